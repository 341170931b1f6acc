use crate::Job;
use karuta_dat::Checksums;
use karuta_io::{Heap, Result};
use karuta_tree::OpenOptions;
use std::path::{Path, PathBuf};

/// The checksums of a file, or of one member of a package, in hex.
#[derive(Clone, Debug, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Hashed {
    #[cfg_attr(feature = "serde", serde(flatten, with = "crate::stored::file"))]
    file: PathBuf,
    member: Option<String>,
    size: u64,
    crc32: String,
    md5: String,
    sha1: String,
    sha256: String,
}

impl Hashed {
    /// `sums` has all four.
    fn new(file: &Path, member: Option<String>, sums: &Checksums) -> Self {
        Self {
            file: file.into(),
            member,
            size: sums.size(),
            crc32: format!("{:08x}", sums.crc32().unwrap_or_default()),
            md5: hex::encode(sums.md5().unwrap_or_default()),
            sha1: hex::encode(sums.sha1().unwrap_or_default()),
            sha256: hex::encode(sums.sha256().unwrap_or_default()),
        }
    }

    /// The file.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// The member, if these are not of the whole file.
    pub fn member(&self) -> Option<&str> {
        self.member.as_deref()
    }

    /// How many bytes were hashed.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The CRC-32.
    pub fn crc32(&self) -> &str {
        &self.crc32
    }

    /// The MD5.
    pub fn md5(&self) -> &str {
        &self.md5
    }

    /// The SHA-1.
    pub fn sha1(&self) -> &str {
        &self.sha1
    }

    /// The SHA-256.
    pub fn sha256(&self) -> &str {
        &self.sha256
    }
}

impl Job {
    /// Hashes a file as it is. With `as_image`, it opens it so, and hashes it [as catalogues list it](Self::hash_full).
    pub fn hash(
        &self,
        heap: &Heap,
        file: &Path,
        as_image: Option<&OpenOptions>,
    ) -> Result<Vec<Hashed>> {
        let sums = match as_image {
            Some(options) => self.hash_full(&options.open_in(heap, file)?)?,
            None => vec![(None, Checksums::of(&heap.open(file)?, self)?)],
        };
        Ok(sums.into_iter().map(|(member, sums)| Hashed::new(file, member, &sums)).collect())
    }
}
