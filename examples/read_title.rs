//! Prints a file of an updated game with `karuta-title` alone, as an emulator would read it:
//! `read_title prod.keys game.nsp update.nsp text/en.txt`.

use karuta_title::{Keys, PackageOptions, Source};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [key_file, game, update, path] = &arguments[..] else {
        return Err("usage: read_title KEYS GAME UPDATE PATH".into());
    };
    let mut keys = Keys::new();
    keys.add_file(key_file)?;

    let game = PackageOptions::new(&keys).open_nsp(Source::open(game)?)?;
    let update = PackageOptions::new(&keys).base(&game).open_nsp(Source::open(update)?)?;
    let romfs = update.main_content(None)?.romfs()?;
    let file = romfs.get(path)?.data().ok_or("that is a folder")?;
    std::io::copy(&mut file.reader(), &mut std::io::stdout())?;
    Ok(())
}
