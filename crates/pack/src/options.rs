//! What is asked for, and what comes of it.

use crate::parts::Parts;
use crate::{ctr, switch};
use karuta_io::{Result, Runner, Source, TitleId};
use karuta_keys::Keys;
use std::path::{Path, PathBuf};

/// The images that can be built from folders. A CIA is none, since it needs a ticket.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum ImageKind {
    /// A Switch game: from `exefs/` with `main` and `main.npdm`, `control/` with `control.nacp` and its icons,
    /// and perhaps `romfs/` and `logo/`.
    Nsp,
    /// A 3DS program: from `exheader.bin` and `exefs/` with `.code`, and perhaps `romfs/`, `logo.bin` and
    /// `plain.bin`.
    Cxi,
    /// Data for the 3DS: from `romfs/`, and perhaps `exefs/` with an icon.
    Cfa,
}

/// How a folder becomes an image.
#[derive(Clone, Debug)]
pub struct PackOptions {
    kind: ImageKind,
    keys: Keys,
    title: Option<TitleId>,
    keeps_litter: bool,
}

impl PackOptions {
    /// For an image of this kind, with no keys, under the ID that its files have.
    pub fn new(kind: ImageKind) -> Self {
        Self { kind, keys: Keys::new(), title: None, keeps_litter: false }
    }

    /// The keys for an NSP. The 3DS's images are not encrypted, and need none.
    pub fn keys(&mut self, keys: &Keys) -> &mut Self {
        self.keys = keys.clone();
        self
    }

    /// The title's ID. An NSP gets it in all that bears one, and a CFA has no other. A CXI has that of its
    /// extended header, or if this says so the ID of that game's update.
    pub fn title(&mut self, id: TitleId) -> &mut Self {
        self.title = Some(id);
        self
    }

    /// Whether what file managers leave in folders goes in too, such as `.DS_Store` and `Thumbs.db`.
    pub fn keep_litter(&mut self, keeps_litter: bool) -> &mut Self {
        self.keeps_litter = keeps_litter;
        self
    }

    /// Hashes what `folder` holds and lays the image out, unless it could not start. The same folder always
    /// gives the same bytes.
    pub fn pack(&self, folder: impl AsRef<Path>, runner: &dyn Runner) -> Result<Packed> {
        let folder = folder.as_ref();
        let mut parts = Parts::in_folder(folder, self.keeps_litter)?;
        let built = match self.kind {
            ImageKind::Nsp => switch::game(&mut parts, self.title, &self.keys, runner),
            ImageKind::Cxi => ctr::program(&mut parts, self.title, runner),
            ImageKind::Cfa => ctr::archive(&mut parts, self.title, runner),
        };
        // A key is missing from its file, and not from the folder.
        let (id, data) = built.map_err(|error| match error.kind().is_about_keys() {
            true => error,
            false => error.at(folder.display()),
        })?;
        let (mut protected_files, notes) = parts.finish();
        protected_files.extend_from_slice(self.keys.paths());
        Ok(Packed { id, data, notes, protected_files })
    }
}

/// An image that is ready to be written.
#[derive(Clone, Debug)]
pub struct Packed {
    id: TitleId,
    data: Source,
    notes: Vec<String>,
    protected_files: Vec<PathBuf>,
}

impl Packed {
    /// Its title.
    pub fn id(&self) -> TitleId {
        self.id
    }

    /// Its bytes, which are made as they are read. A read fails if a file has changed since it was hashed.
    pub fn data(&self) -> &Source {
        &self.data
    }

    /// What a person should know: what was passed over, and what may keep it from working as meant.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The files and folders that it is made of, and its key files. No output may replace one.
    pub fn protected_files(&self) -> &[PathBuf] {
        &self.protected_files
    }
}
