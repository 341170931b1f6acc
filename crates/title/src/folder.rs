//! A folder on disk as a package.

use crate::files::{is_content_name, is_ticket_name};
use crate::package::{Package, PackageOptions};
use karuta_io::{Error, Result, Source};
use std::path::Path;

impl PackageOptions {
    /// The package of the files that lie straight in `folder`, such as an unpacked NSP. They are open only
    /// while they are read.
    pub fn open_folder(&self, folder: impl AsRef<Path>) -> Result<Package> {
        let folder = folder.as_ref();
        let unlisted = |cause| Error::system("cannot list", cause).at(folder.display());
        let mut files = Vec::new();
        for entry in folder.read_dir().map_err(unlisted)? {
            let entry = entry.map_err(unlisted)?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if (is_content_name(&name) || is_ticket_name(&name)) && entry.path().is_file() {
                files.push((name, Source::lazy(entry.path())?));
            }
        }
        files.sort_by(|(one, _), (other, _)| one.cmp(other));
        Ok(self.open(files))
    }
}
