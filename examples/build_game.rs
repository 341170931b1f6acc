//! Builds a Switch game of the folders `exefs`, `control` and `romfs`: `build_game prod.keys my-game game.nsp`.

use karuta::pack::{ImageKind, PackOptions};
use karuta::{Job, Keys};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [key_file, folder, nsp] = &arguments[..] else {
        return Err("usage: build_game KEYS FOLDER OUT".into());
    };
    let mut keys = Keys::new();
    keys.add_file(key_file)?;

    let job = Job::new();
    let game = PackOptions::new(ImageKind::Nsp).keys(&keys).pack(folder, &job)?;
    for note in game.notes() {
        eprintln!("note: {note}");
    }
    // The file gets its name only when it is whole.
    let mut output = job.create(nsp, game.protected_files())?;
    game.write(&mut output, &job)?;
    output.commit()?;
    println!("built {}", game.id());
    Ok(())
}
