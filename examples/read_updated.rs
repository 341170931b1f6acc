//! Prints a file of an updated game: `read_updated prod.keys game.xci update.nsp romfs/text/en.txt`.

use karuta::{Keys, OpenOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [key_file, game, update, path] = &arguments[..] else {
        return Err("usage: read_updated KEYS GAME UPDATE PATH".into());
    };
    let mut keys = Keys::new();
    keys.add_file(key_file)?;

    let game = OpenOptions::new().keys(&keys).open(game)?;
    let updated = OpenOptions::new().keys(&keys).base(&game).open(update)?;
    std::io::copy(&mut updated.get(path)?.stream()?.reader(), &mut std::io::stdout())?;
    Ok(())
}
