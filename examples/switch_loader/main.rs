//! Reads what an emulator starts a Switch game from: `switch_loader prod.keys game.xci [update.nsp]`.

use karuta_title::nso::{Nso, Segment};
use karuta_title::{Keys, PackageOptions, Spill};
use std::{error::Error, io::Write, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    load(&Vec::from_iter(std::env::args_os().skip(1).map(PathBuf::from)), &mut std::io::stdout())
}

pub(crate) fn load(arguments: &[PathBuf], out: &mut impl Write) -> Result<(), Box<dyn Error>> {
    let [key_file, game, update @ ..] = arguments else {
        return Err("usage: switch_loader KEYS GAME [UPDATE]".into());
    };
    let mut keys = Keys::new();
    keys.add_file(key_file)?;

    // A game reads its files in any order, which a solid NSZ allows only from a copy.
    let mut options = PackageOptions::new(&keys);
    let mut package = options.spill(Spill::at_once()).open_path(game)?;
    if let Some(update) = update.first() {
        package = options.base(&package).open_path(update)?;
    }

    let nacp = package.main_control(None)?.nacp()?;
    let name = nacp.title().map_or("", |title| title.name());
    let save_size = nacp.settings().user_save_size();
    writeln!(out, "{name} {}, with saves of {save_size} bytes", nacp.display_version())?;

    let program = package.main_content(None)?;
    let npdm = program.npdm()?;
    let (header, asked) = (npdm.header(), npdm.permissions());
    writeln!(out, "{:?} at priority {}", header.address_space(), header.priority())?;
    writeln!(out, "{} system calls", asked.kernel().system_calls().len())?;

    for file in program.exefs()?.entries() {
        if Nso::detect(&file.data())? {
            let module = Nso::open(file.data())?;
            for segment in Segment::ALL {
                let bytes = module.segment(segment).to_vec()?;
                writeln!(out, "{}: {segment:?}, {} bytes", file.name(), bytes.len())?;
            }
        }
    }
    let romfs = program.romfs()?;
    writeln!(out, "{} files and folders", romfs.walk(&romfs.root()?).count())?;
    Ok(())
}
