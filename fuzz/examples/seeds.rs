//! Writes each target's seeds into a folder of its name, under the folder that is given.

use std::{fs, io, path::PathBuf};

fn main() -> io::Result<()> {
    let corpus = PathBuf::from(std::env::args_os().nth(1).ok_or(io::ErrorKind::InvalidInput)?);
    for target in karuta_fuzz::TARGETS {
        fs::create_dir_all(corpus.join(target.name))?;
        for (number, seed) in (target.seeds)().iter().enumerate() {
            fs::write(corpus.join(target.name).join(format!("seed-{number}")), seed)?;
        }
    }
    Ok(())
}
