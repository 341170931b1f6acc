//! Lists an NSP with one crate, which brings no cipher: `list_nsp game.nsp`.

use karuta_pfs0::{Pfs0, Source};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: list_nsp FILE")?;
    for entry in Pfs0::open(Source::open(path)?)?.entries() {
        // The name comes from a stranger, so `{:?}` keeps its control codes from the terminal.
        println!("{:>12} {:?}", entry.data().size(), entry.name());
    }
    Ok(())
}
