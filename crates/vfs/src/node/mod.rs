//! The tree as its users see it: paths, and what lies at them.

mod paths;
mod views;

use crate::abilities::Saves;
use crate::context::Context;
use crate::encrypting::Encrypting;
use crate::folder::{AnyFolder, Child};
use crate::format::Format;
use crate::listed::Form;
use crate::place::Place;
use crate::save::FoundSave;
use crate::title::Title;
use crate::walk::Walk;
use crate::whole_hash::checked_stream;
use karuta_io::{Error, ErrorKind, Heap, Remedy, Result, Runner, Source, error};
use std::collections::HashMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

/// An image, or a file or folder within one. It is cheap to clone, and threads can share it.
#[derive(Clone)]
pub struct Node(Arc<Inner>);

struct Inner {
    child: Child,
    place: Place,
    image: Arc<Image>,
    /// The context of the container that it lies in, or nothing at the top.
    around: Option<Context>,
    opened: OnceLock<AnyFolder>,
    /// The children that paths went through, whose caches and cursors are worth keeping.
    kept: Mutex<HashMap<String, Node>>,
}

struct Image {
    name: String,
    source: Source,
    /// In its heap.
    files: Vec<PathBuf>,
    context: Context,
    /// Whether `source` only has its size.
    is_folder: bool,
}

impl Image {
    fn files_on_disk(&self) -> Vec<PathBuf> {
        self.context.on_disk(&self.files)
    }
}

impl Node {
    pub(crate) fn top(
        name: &str,
        source: Source,
        files: Vec<PathBuf>,
        context: Context,
    ) -> Result<Self> {
        let folder = context.detect(&source).map_err(|error| error.at(name))?;
        Ok(Self::top_as(folder, name, source, files, context))
    }

    /// An image that is open as `folder` already.
    pub(crate) fn top_as(
        folder: AnyFolder,
        name: &str,
        source: Source,
        files: Vec<PathBuf>,
        context: Context,
    ) -> Self {
        Self(Arc::new(Inner {
            place: Place::top_of(name),
            image: Arc::new(Image {
                name: name.into(),
                source: source.clone(),
                files,
                context,
                is_folder: false,
            }),
            child: Child::file(name, source),
            around: None,
            opened: OnceLock::from(folder),
            kept: Mutex::default(),
        }))
    }

    /// Its name in its folder. At the top, that is the name of the image.
    pub fn name(&self) -> &str {
        &self.0.child.name
    }

    /// Its path within the image, which is empty at the top.
    pub fn path(&self) -> &str {
        &self.0.place.path
    }

    /// The image's name and then the path, as errors give them.
    pub fn location(&self) -> String {
        self.0.place.to_string()
    }

    /// The location of what lies at `path` within it.
    #[doc(hidden)]
    pub fn location_of(&self, path: &str) -> String {
        self.0.place.join(path).to_string()
    }

    /// Whether it is only a folder. A container is a file, although paths can go through it.
    pub fn is_dir(&self) -> bool {
        self.0.child.data.is_none()
    }

    /// The size of a file.
    pub fn size(&self) -> Option<u64> {
        self.0.child.data.as_ref().map(Source::size)
    }

    /// What it is as a folder.
    pub fn format(&self) -> Result<Format> {
        Ok(self.folder()?.format())
    }

    /// The name of its format, which for [`Format::Other`] is the only way to tell.
    pub fn format_name(&self) -> Result<String> {
        Ok(self.folder()?.format_name())
    }

    /// The bytes of a file, to read anywhere.
    pub fn data(&self) -> Result<Source> {
        self.0.child.data.clone().ok_or_else(|| {
            let error = error!(InvalidInput, "this is a folder");
            self.locate(error.with_hint("name a file in it, or extract it"))
        })
    }

    /// The bytes of a file, to read from start to end. Where its container has one hash over all of it,
    /// that is checked too: the read of the last byte fails if it differs.
    ///
    /// In an image that was opened [raw](crate::OpenOptions::raw), a file system has bytes too.
    pub fn stream(&self) -> Result<Source> {
        match &self.0.child.as_one_file {
            Some(bytes) if self.0.image.context.is_raw() => {
                bytes().map_err(|error| self.locate(error))
            }
            Some(_) => {
                Err(self
                    .locate(error!(InvalidInput, "this is a folder").with_advice(Remedy::ReadRaw)))
            }
            None => Ok(checked_stream(&self.data()?, self.0.child.whole_hash.clone())),
        }
    }

    /// All of the file at `path`.
    pub fn read(&self, path: &str) -> Result<Vec<u8>> {
        let file = self.get(path)?;
        file.stream()?.to_vec().map_err(|error| file.locate(error))
    }

    /// What the folder or container at `path` holds.
    pub fn read_dir(&self, path: &str) -> Result<Vec<Self>> {
        let node = self.get(path)?;
        Ok(node.children()?.into_iter().map(|child| node.adopt(child)).collect())
    }

    /// Everything in this folder or container, and in the folders below it. An executable within an
    /// image counts as a file here, although paths can go through it.
    pub fn walk(&self) -> Result<Walk> {
        let folder = self.folder()?;
        if folder.format().is_document() && self.0.around.is_some() {
            return Err(self.no_container());
        }
        Walk::new(&folder, self.0.place.clone())
    }

    /// The files of this folder or container, in which to look for images, mods and keys as on a disk.
    pub fn heap(&self) -> Result<Heap> {
        let mut files = Vec::new();
        for entry in self.walk()? {
            let entry = entry?;
            entry.ensure_plain_name().map_err(|error| error.at(self.location_of(entry.path())))?;
            files.extend(entry.data().map(|data| (entry.path().to_owned(), data.clone())));
        }
        Ok(Heap::of_files(files))
    }

    /// The titles that it holds.
    pub fn titles(&self) -> Result<Vec<Title>> {
        self.folder()?.titles().map_err(|error| self.locate(error))
    }

    /// The title's icon, as a JPEG or PNG file.
    pub fn icon(&self) -> Result<Source> {
        self.folder()?.icon().map_err(|error| self.locate(error))
    }

    /// Like [`titles`](Self::titles), but it tells what it can and never fails. With no key, that is the IDs and
    /// kinds that tickets or a dumper's XML give. An NRO or a 3DSX with names has a [title](Title::is_homebrew) too.
    pub fn known_titles(&self) -> Vec<Title> {
        let Ok(folder) = self.folder() else { return Vec::new() };
        folder.with_hinted_titles(folder.titles().unwrap_or_default())
    }

    /// The icon for the language with this [tag](crate::LocalName::language), in any letter case. Only a Switch game has
    /// several, and any other image gives its one.
    pub fn icon_in(&self, language: &str) -> Result<Source> {
        let folder = self.folder()?;
        let Some(icons) = folder.abilities().icons else { return self.icon() };
        let mut tags = Vec::new();
        for (name, icon) in icons.icons().map_err(|error| self.locate(error))? {
            let tag = karuta_meta::language_tag(&name);
            if tag.is_some_and(|tag| tag.eq_ignore_ascii_case(language)) {
                return Ok(icon);
            }
            tags.extend(tag);
        }
        let error = error!(NotFound, "it has no icon for the language {language:?}");
        let hint = if tags.is_empty() {
            "it has none".into()
        } else {
            format!("it has {}", tags.join(", "))
        };
        Err(self.locate(error.with_hint(hint)))
    }

    /// A decrypted 3DS card, CIA or NCCH as it was before, or nothing if it is so already. Signatures tell how it was
    /// encrypted. That of a Z3DS is not compressed. For a CIA this takes a pass.
    pub fn encrypted(&self, how: Encrypting, runner: &dyn Runner) -> Result<Option<Source>> {
        let folder = self.folder()?;
        let cannot = || {
            error!(Unsupported, "this {} cannot be encrypted", folder.format_name())
                .with_hint("only a 3DS card, CIA, CXI or CFA can")
        };
        let image = folder.abilities().encrypt.ok_or_else(cannot);
        image.and_then(|image| image.encrypt(how, runner)).map_err(|error| self.locate(error))
    }

    /// A card without its padding. It refuses to cut anything else.
    pub fn trimmed(&self, runner: &dyn Runner) -> Result<Source> {
        self.folder()?
            .padding()
            .and_then(|card| card.trim(runner))
            .map_err(|error| self.locate(error))
    }

    /// A card with padding up to `size`, or else to the size of a full dump.
    pub fn padded(&self, size: Option<u64>) -> Result<Source> {
        self.folder()?.padding().and_then(|card| card.pad(size)).map_err(|error| self.locate(error))
    }

    /// The files on disk that it is read from, those of its bases too. No output may replace one.
    pub fn input_files(&self) -> Vec<PathBuf> {
        let image = &self.0.image;
        let of_bases = image.context.bases().iter().flat_map(|base| &base.input_files);
        image.files_on_disk().into_iter().chain(of_bases.cloned()).collect()
    }

    /// All files on disk that no output may replace: its [inputs](Self::input_files), keys and tickets.
    pub fn protected_files(&self) -> Vec<PathBuf> {
        [self.0.image.files_on_disk(), self.0.image.context.other_files()].concat()
    }

    /// The size of the image that it lies in, and of that image's bases.
    #[doc(hidden)]
    pub fn input_size(&self) -> u64 {
        let image = &self.0.image;
        let of_bases = image.context.bases().iter().map(|base| base.input_size);
        of_bases.fold(image.source.size(), u64::saturating_add)
    }

    /// Whether its reads are checked against their hashes.
    pub fn is_checked(&self) -> bool {
        self.0.image.context.is_checked()
    }

    /// What reading the image has brought to light that is no fault, since this was last asked.
    pub fn take_notes(&self) -> Vec<String> {
        self.0.image.context.take_notes()
    }

    /// The keys that it was opened with.
    #[doc(hidden)]
    pub fn keys(&self) -> &karuta_keys::Keys {
        self.0.image.context.keys()
    }

    /// Adds to its [notes](Self::take_notes).
    #[doc(hidden)]
    pub fn note(&self, note: String) {
        self.0.image.context.note(note);
    }

    /// The unlisted names that lead from a package to its main program's files.
    pub fn shortcuts(&self) -> &'static [&'static str] {
        self.folder().map_or(&[], |folder| folder.shortcuts())
    }

    /// The main program of a package, or else itself.
    pub fn program(&self) -> Result<Self> {
        if self.shortcuts().is_empty() {
            return Ok(self.clone());
        }
        self.get(&self.folder()?.main_program().map_err(|error| self.locate(error))?)
    }

    /// The forms in which catalogues may list it, beside its own bytes. The usual one comes first.
    #[doc(hidden)]
    pub fn listed_forms(&self) -> Result<Vec<Form>> {
        let folder = self.folder()?;
        let forms = folder.abilities().listed_forms.map_or(Ok(Vec::new()), |it| it.listed_forms());
        forms.map_err(|error| self.locate(error))
    }

    /// The files of its heap that the image is made of.
    #[doc(hidden)]
    pub fn own_files(&self) -> &[PathBuf] {
        &self.0.image.files
    }

    /// Whether it is a package that was made of a folder's loose contents.
    #[doc(hidden)]
    pub fn is_of_loose_contents(&self) -> bool {
        self.0.image.context.is_of_loose_contents()
    }

    /// The saves that it is or holds, or nothing if it is of no kind that has any.
    #[doc(hidden)]
    pub fn saves(&self) -> Result<Option<Vec<FoundSave>>> {
        let folder = self.folder()?;
        folder.abilities().saves.map(Saves::saves).transpose().map_err(|error| self.locate(error))
    }

    /// The folders on the disk of the SD card that it lies on. Nothing may be written below them.
    #[doc(hidden)]
    pub fn card_folders(&self) -> Vec<PathBuf> {
        let context = &self.0.image.context;
        context.on_disk(context.card_folders())
    }

    /// Whether it is a console's storage, or lies on an SD card, and so is never renamed or removed.
    #[doc(hidden)]
    pub fn is_read_only(&self) -> bool {
        !self.0.image.context.card_folders().is_empty()
            || self.format().is_ok_and(Format::is_storage)
    }

    /// Whether it was opened with a base.
    #[doc(hidden)]
    pub fn has_bases(&self) -> bool {
        !self.0.image.context.bases().is_empty()
    }

    /// Holds the files of the image against the checksums of the archive that they lie in. It gives nothing if
    /// there are none.
    #[doc(hidden)]
    pub fn check_in_archive(&self, runner: &dyn Runner) -> Result<Option<()>> {
        let Image { files, context, .. } = &*self.0.image;
        let Some(heap) = context.heap().filter(|_| self.0.around.is_none()) else {
            return Ok(None);
        };
        let mut has_checksum = false;
        for path in files.iter().filter(|path| heap.member_of(path).is_some()) {
            let file = heap.open_file(path)?;
            has_checksum |= file.has_checksum();
            file.ensure_checksum(runner).map_err(|error| error.at(path.display()))?;
        }
        Ok(has_checksum.then_some(()))
    }

    /// What the sizes of the image's parts say, if it is split and cut short.
    pub(crate) fn suspect_part(&self) -> Option<String> {
        let Image { files, context, .. } = &*self.0.image;
        context.path()?.0.suspect_part(files)
    }

    /// The context that it has as a folder.
    pub(crate) fn context(&self) -> Context {
        match &self.0.around {
            Some(around) => around.for_child(&self.0.child),
            None => self.0.image.context.clone(),
        }
    }

    pub(crate) fn place(&self) -> &Place {
        &self.0.place
    }

    pub(crate) fn locate(&self, error: Error) -> Error {
        error.at(&self.0.place)
    }

    /// Opens it as a folder, once. The error does not say where it lies.
    fn open(&self) -> Result<AnyFolder> {
        if let Some(folder) = self.0.opened.get() {
            return Ok(folder.clone());
        }
        let around = self.0.around.as_ref().unwrap_or(&self.0.image.context);
        let folder = around.open_child(&self.0.child)?;
        Ok(self.0.opened.get_or_init(|| folder).clone())
    }

    /// It as a folder, or nothing if it is a file and no container.
    pub(crate) fn as_folder(&self) -> Result<Option<AnyFolder>> {
        match self.open() {
            Ok(folder) => Ok(Some(folder)),
            Err(error) if error.kind() == ErrorKind::UnknownFormat && !self.is_dir() => Ok(None),
            Err(error) => Err(self.locate(error)),
        }
    }

    pub(crate) fn folder(&self) -> Result<AnyFolder> {
        self.as_folder()?.ok_or_else(|| self.no_container())
    }

    fn no_container(&self) -> Error {
        let error = error!(InvalidInput, "this is a file, and no container");
        self.locate(error.with_advice(Remedy::ReadAsFile))
    }

    pub(crate) fn children(&self) -> Result<Vec<Child>> {
        self.folder()?.list().map_err(|error| self.locate(error))
    }

    /// The node of one of its children.
    pub(crate) fn adopt(&self, child: Child) -> Self {
        Self(Arc::new(Inner {
            place: self.0.place.join(&child.name),
            image: self.0.image.clone(),
            child,
            around: Some(self.context()),
            opened: OnceLock::new(),
            kept: Mutex::default(),
        }))
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Node").field(&self.location()).finish()
    }
}
