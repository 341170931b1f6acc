use crate::Job;
use crate::site::Site;
use karuta_dat::Checksums;
use karuta_io::{Heap, Result};
use karuta_shelf::Shelf;
use karuta_tree::OpenOptions;
use std::path::{Path, PathBuf};

/// The checksums of a file, or of one member of a package, in hex.
#[derive(Clone, Debug, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Hashed {
    #[cfg_attr(feature = "serde", serde(flatten, with = "crate::stored::file"))]
    #[cfg_attr(feature = "schema", schemars(with = "crate::stored::file::Fields"))]
    file: PathBuf,
    /// The NCA or content of a package. For a file that is hashed as it is, its path in an archive.
    member: Option<String>,
    /// For an image that is hashed as catalogues list it, its path in an archive.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Option::is_none"))]
    entry: Option<String>,
    size: u64,
    crc32: String,
    md5: String,
    sha1: String,
    sha256: String,
}

impl Hashed {
    /// `sums` has all four.
    fn new(site: Site, member: Option<String>, sums: &Checksums) -> Self {
        Self {
            file: site.file,
            member,
            entry: site.member,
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

    /// For an image that was hashed as catalogues list it, its path in the archive that the file is.
    pub fn entry(&self) -> Option<&str> {
        self.entry.as_deref()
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
        let Some(options) = as_image else {
            let Site { file: outer, member } = Site::of(heap, file);
            let sums = Checksums::of(&heap.open(file)?, self)?;
            return Ok(vec![Hashed::new(Site::of_file(&outer), member, &sums)]);
        };
        let heap = options.with_archives(heap);
        let image = Shelf::open_one(&heap, file, options)?;
        let sums = self.hash_full(&image)?;
        image.check_in_archive(self)?;
        let site = Site::of(&heap, file);
        Ok(sums
            .into_iter()
            .map(|(member, sums)| Hashed::new(site.clone(), member, &sums))
            .collect())
    }
}
