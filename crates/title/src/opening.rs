//! From a file or a list of files to its package.

use crate::package::{Package, PackageOptions};
use karuta_hfs0::Hfs0;
use karuta_io::{Heap, Result, Source, error};
use karuta_pfs0::{Entry, Pfs0};
use karuta_xci::Xci;
use std::path::Path;

/// What errors call a package that has no name.
const UNNAMED: &str = "the package";

impl PackageOptions {
    /// The package at `path`: an NSP, NSZ, XCI or XCZ, the parts of a split one, or a
    /// [folder](Self::open_folder).
    ///
    /// ```
    /// # use karuta_title::PackageOptions;
    /// # let (keys, folder) = (karuta_demo::keys::all(), tempfile::tempdir()?);
    /// # let path = folder.path().join("game.xci");
    /// # std::fs::write(&path, karuta_demo::files()?["game.xci"].to_vec()?)?;
    /// let card = PackageOptions::new(&keys).open_path(&path)?;
    /// assert!(card.main_content(None)?.exefs()?.entry("main").is_some());
    /// # Ok::<(), karuta_title::Error>(())
    /// ```
    pub fn open_path(&self, path: impl AsRef<Path>) -> Result<Package> {
        let (heap, path) = (Heap::disk(), path.as_ref());
        if heap.is_folder(path) && heap.parts(path).is_err() {
            return self.open_folder(path);
        }
        self.open_source(&path.display().to_string(), heap.open(path)?)
    }

    /// The package in an NSP, NSZ, XCI or XCZ, whichever its content shows. Errors will call it `name`.
    pub fn open_source(&self, name: &str, image: impl Into<Source>) -> Result<Package> {
        let image = image.into();
        let open = || {
            let entries = if Pfs0::detect(&image)? {
                Pfs0::open(&image)?.entries().to_vec()
            } else if Xci::detect(&image)? {
                self.secure_partition(&image)?.entries().to_vec()
            } else {
                return Err(error!(UnknownFormat, "it is neither an NSP nor a card of the Switch"));
            };
            Ok(self.open_entries(name, &entries, &image))
        };
        open().map_err(|error| error.at(name))
    }

    /// The package of the files in an NSP or NSZ.
    pub fn open_nsp(&self, nsp: impl Into<Source>) -> Result<Package> {
        let nsp = nsp.into();
        let name = nsp.file_name().unwrap_or_else(|| UNNAMED.into());
        let open = || {
            if !Pfs0::detect(&nsp)? {
                let error = error!(UnknownFormat, "it is no NSP");
                return Err(error.with_hint("`open_source` and `open_path` take a card too"));
            }
            Ok(self.open_entries(&name, Pfs0::open(&nsp)?.entries(), &nsp))
        };
        open().map_err(|error| error.at(&name))
    }

    /// The package of these files. Only NCAs, NCZs and tickets count, by their names. Nothing is read yet.
    pub fn open(
        &self,
        files: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Source>)>,
    ) -> Package {
        self.open_within(Some(UNNAMED), files, u64::MAX)
    }

    fn open_entries(&self, name: &str, entries: &[Entry], image: &Source) -> Package {
        let files = entries.iter().map(|entry| (entry.name(), entry.data()));
        self.open_within(Some(name), files, image.present())
    }

    fn secure_partition(&self, card: &Source) -> Result<Hfs0> {
        if self.is_checked {
            Hfs0::open(Xci::open(card, &self.keys)?.partition("secure")?)
        } else {
            Hfs0::open_unchecked(Xci::open_unchecked(card, &self.keys)?.partition("secure")?)
        }
    }
}
