//! An NCA as a package stores it: as it is, or as an NCZ.

use karuta_io::{Result, Source, Spill};
use karuta_ncz::Ncz;

/// A file that should be an NCA or an NCZ. That much is told without a key.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StoredNca {
    /// The file.
    pub file: Source,
    /// The NCA's bytes, which for an NCZ are not the file's.
    pub bytes: Source,
    /// The NCZ, if the file is one.
    pub ncz: Option<Ncz>,
}

impl StoredNca {
    /// Reads the tables of an NCZ, and nothing of an NCA.
    pub fn open(file: &Source, spill: &Spill) -> Result<Self> {
        if !Ncz::detect(file)? {
            return Ok(Self { file: file.clone(), bytes: file.clone(), ncz: None });
        }
        let ncz = Ncz::open_with(file, spill)?;
        Ok(Self { file: file.clone(), bytes: ncz.nca(), ncz: Some(ncz) })
    }
}
