//! Adds a format from outside karuta, and extracts one that lies within a game:
//! `own_format prod.keys game.nsp romfs/doom.wad out`.
//!
//! The format is the WAD of Doom: a magic number, the count of its files and the offset of their table,
//! whose rows are an offset, a size and a name of eight bytes.

use karuta::vfs::{Child, Context, Describer, Folder, Verifier};
use karuta::{Filter, Job, Keys, OpenOptions, Result, Source};

const ROW_SIZE: u64 = 16;

struct Wad {
    files: Vec<(String, Source)>,
}

impl Wad {
    fn detect(source: &Source) -> Result<bool> {
        Ok(source.holds_at(0, b"IWAD")? || source.holds_at(0, b"PWAD")?)
    }

    /// A `Source` checks the bounds of every read, so a count that lies ends in an error.
    fn open(source: &Source, _: &Context) -> Result<Self> {
        let (count, table) = (number_at(source, 4)?, number_at(source, 8)?);
        let mut files = Vec::new();
        for index in 0..count {
            let row = source.slice(table + index * ROW_SIZE, ROW_SIZE);
            let data = source.slice(number_at(&row, 0)?, number_at(&row, 4)?);
            let name = String::from_utf8_lossy(&row.read_array::<8>(8)?).replace('\0', "");
            files.push((name, data));
        }
        Ok(Self { files })
    }
}

fn number_at(source: &Source, offset: u64) -> Result<u64> {
    Ok(u32::from_le_bytes(source.read_array(offset)?).into())
}

/// Only `list` is needed. The others have defaults.
impl Folder for Wad {
    fn list(&self) -> Result<Vec<Child>> {
        Ok(self.files.iter().map(|(name, data)| Child::file(name, data)).collect())
    }

    fn format_name(&self) -> String {
        "WAD".into()
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        out.summary("files", self.files.len());
        Ok(())
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        for (name, data) in &self.files {
            out.check(name, data.ensure_whole());
        }
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [key_file, image, path, folder] = &arguments[..] else {
        return Err("usage: own_format KEYS IMAGE PATH FOLDER".into());
    };
    let mut keys = Keys::new();
    keys.add_file(key_file)?;
    let wad =
        OpenOptions::new().keys(&keys).format(Wad::detect, Wad::open).open(image)?.get(path)?;

    let job = Job::new();
    if let Some(fault) = wad.verify(&job).gravest() {
        return Err(fault.clone().into());
    }
    let extracted = job.extract(&wad, folder, &Filter::new())?.into_result()?;
    println!("{} files from this {}", extracted.files(), wad.format_name()?);
    Ok(())
}
