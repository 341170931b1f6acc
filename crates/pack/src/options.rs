//! What is asked for, and what comes of it.

use crate::ctr::{self, BuiltNcch};
use crate::parts::Parts;
use crate::switch;
use karuta_io::internal::copy_range;
use karuta_io::{Result, Runner, Source, TitleId};
use karuta_keys::Keys;
use karuta_title::BuiltTitle;
use std::io::{Seek, Write};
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
            ImageKind::Nsp => switch::game(&mut parts, self.title, &self.keys, runner)
                .map(Box::new)
                .map(Image::Nsp),
            ImageKind::Cxi => ctr::program(&mut parts, self.title, runner).map(Image::Ncch),
            ImageKind::Cfa => ctr::archive(&mut parts, self.title, runner).map(Image::Ncch),
        };
        // A key is missing from its file, and not from the folder.
        let image = built.map_err(|error| match error.kind().is_about_keys() {
            true => error,
            false => error.at(folder.display()),
        })?;
        let (mut protected_files, notes) = parts.finish();
        protected_files.extend_from_slice(self.keys.paths());
        Ok(Packed { image, notes, protected_files })
    }
}

#[derive(Clone, Debug)]
enum Image {
    Nsp(Box<BuiltTitle>),
    Ncch(BuiltNcch),
}

/// An image that is made as it is written or read. That fails if a file has changed since it was hashed.
#[derive(Clone, Debug)]
pub struct Packed {
    image: Image,
    notes: Vec<String>,
    protected_files: Vec<PathBuf>,
}

impl Packed {
    /// Its title.
    pub fn id(&self) -> TitleId {
        match &self.image {
            Image::Nsp(game) => game.id(),
            Image::Ncch(ncch) => ncch.id,
        }
    }

    /// Its size.
    pub fn size(&self) -> u64 {
        match &self.image {
            Image::Nsp(game) => game.size(),
            Image::Ncch(ncch) => ncch.data.size(),
        }
    }

    /// Its bytes. For an NSP this takes a pass of its own, which [`write`](Self::write) saves.
    pub fn data(&self, runner: &dyn Runner) -> Result<Source> {
        match &self.image {
            Image::Nsp(game) => game.data(runner),
            Image::Ncch(ncch) => Ok(ncch.data.clone()),
        }
    }

    /// Writes it from the start of `output`, which must be empty.
    pub fn write(
        &self,
        output: &mut (impl Write + Seek + Send),
        runner: &dyn Runner,
    ) -> Result<()> {
        match &self.image {
            Image::Nsp(game) => game.write(output, runner),
            Image::Ncch(ncch) => copy_range(&ncch.data, 0..self.size(), output, runner),
        }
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
