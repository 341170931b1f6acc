//! Reads what an emulator starts a 3DS game from: `ctr_loader aes_keys.txt game.cia`.

use karuta_ctr_title::{Keys, Program};
use std::{error::Error, io::Write, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    load(&Vec::from_iter(std::env::args_os().skip(1).map(PathBuf::from)), &mut std::io::stdout())
}

pub(crate) fn load(arguments: &[PathBuf], out: &mut impl Write) -> Result<(), Box<dyn Error>> {
    let [key_file, game] = arguments else { return Err("usage: ctr_loader KEYS GAME".into()) };
    let mut keys = Keys::new();
    keys.add_file(key_file)?;
    let program = Program::open(game, &keys)?;

    if let Some(title) = program.icon()?.as_ref().and_then(|icon| icon.title()) {
        writeln!(out, "{} by {}", title.name(), title.publisher())?;
    }
    let exheader = program.exheader();
    let asked = exheader.access_control();
    writeln!(out, "{:?} at priority {}", asked.memory_mode(), asked.priority())?;
    writeln!(out, "{} system calls", asked.kernel().system_calls().len())?;

    let code = program.code()?;
    let places = [exheader.text(), exheader.read_only(), exheader.data()];
    for (place, bytes) in places.into_iter().zip(exheader.segments_of(&code)?) {
        writeln!(out, "{} bytes at {:#x}", bytes.len(), place.address())?;
    }
    if let Some(romfs) = program.romfs()? {
        writeln!(out, "{} files and folders", romfs.walk(&romfs.root()?).count())?;
    }
    Ok(())
}
