use crate::ctr::NcsdFolder;
use crate::folder::{AnyFolder, Child, Context, Place, downcast, steps};
use crate::switch::XciFolder;
use crate::{Format, OpenOptions, Title, Walk, detect, tap};
use karuta_io::internal::lock;
use karuta_io::{Error, ErrorKind, Result, Runner, Source, error};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

/// An image, or a file or folder within one. It is cheap to clone, and threads can share it.
#[derive(Clone)]
pub struct Node(Arc<Inner>);

struct Inner {
    child: Child,
    place: Place,
    image: Arc<Image>,
    /// The folders that paths went through, whose caches and cursors are worth keeping.
    passed: Mutex<HashMap<String, Node>>,
}

struct Image {
    files: Vec<PathBuf>,
    source: Source,
    context: Context,
}

impl Node {
    pub(crate) fn root(
        name: &str,
        source: Source,
        files: Vec<PathBuf>,
        context: Context,
    ) -> Result<Self> {
        let folder = detect::open(&source, &context).map_err(|error| error.at(name))?;
        let child = Child::folder(name, move || Ok(folder.clone())).with_data(source.clone());
        let place = Place { file: name.into(), path: String::new() };
        Ok(Self::new(child, place, Arc::new(Image { files, source, context })))
    }

    fn new(child: Child, place: Place, image: Arc<Image>) -> Self {
        Self(Arc::new(Inner { child, place, image, passed: Mutex::default() }))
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

    /// The bytes of a file, to read anywhere.
    pub fn data(&self) -> Result<Source> {
        let refusal = || {
            error!(InvalidInput, "this is a folder").with_hint("name a file in it, or extract it")
        };
        self.0.child.data.clone().ok_or_else(|| self.locate(refusal()))
    }

    /// The bytes of a file, to read from start to end. Where its container has one hash over all of it,
    /// as over an NCA in an NSP, that is checked too: the read of the last byte fails if it differs.
    pub fn stream(&self) -> Result<Source> {
        Ok(tap::sealed(&self.data()?, self.0.child.seal))
    }

    /// What lies at `path`, whose steps are parted by `/`.
    pub fn get(&self, path: &str) -> Result<Self> {
        let (mut node, mut steps) = (self.clone(), steps(path).peekable());
        while let Some(name) = steps.next() {
            node = node.step(name, steps.peek().is_some())?;
        }
        Ok(node)
    }

    /// All of the file at `path`.
    pub fn read(&self, path: &str) -> Result<Vec<u8>> {
        let file = self.get(path)?;
        file.stream()?.to_vec().map_err(|error| file.locate(error))
    }

    /// What the folder or container at `path` holds.
    pub fn read_dir(&self, path: &str) -> Result<Vec<Self>> {
        let node = self.get(path)?;
        let children = node.folder()?.list().map_err(|error| node.locate(error))?;
        Ok(children.into_iter().map(|child| node.adopt(child)).collect())
    }

    /// Everything in this folder or container, and in the folders below it.
    pub fn walk(&self) -> Result<Walk> {
        Walk::new(self.folder()?, self.0.place.clone())
    }

    /// The titles that it holds.
    pub fn titles(&self) -> Result<Vec<Title>> {
        self.folder()?.titles().map_err(|error| self.locate(error))
    }

    /// The title's icon as a picture file: a JPEG from the Switch, a PNG from the 3DS.
    pub fn icon(&self) -> Result<Source> {
        self.folder()?.icon().map_err(|error| self.locate(error))
    }

    /// A card without its padding. It refuses to cut anything else.
    pub fn trimmed(&self, runner: &dyn Runner) -> Result<Source> {
        self.as_card(|xci| xci.trimmed(runner), |ncsd| ncsd.trimmed(runner))
    }

    /// A card with padding up to `size`, or else to the size of a full dump.
    pub fn padded(&self, size: Option<u64>) -> Result<Source> {
        self.as_card(|xci| xci.padded(size), |ncsd| ncsd.padded(size))
    }

    /// The files on disk that it is read from, those of its bases too. No output may replace one.
    pub fn input_files(&self) -> Vec<PathBuf> {
        self.0
            .image
            .files
            .iter()
            .cloned()
            .chain(self.options().bases.iter().flat_map(Self::input_files))
            .collect()
    }

    /// The size of the image that it lies in, and of that image's bases.
    #[doc(hidden)]
    pub fn input_size(&self) -> u64 {
        self.options()
            .bases
            .iter()
            .map(Self::input_size)
            .fold(self.0.image.source.size(), u64::saturating_add)
    }

    /// Whether its reads are checked against their hashes.
    pub fn is_checked(&self) -> bool {
        self.options().is_checked
    }

    pub(crate) fn options(&self) -> &OpenOptions {
        self.context()
    }

    pub(crate) fn context(&self) -> &Context {
        &self.0.image.context
    }

    pub(crate) fn place(&self) -> &Place {
        &self.0.place
    }

    pub(crate) fn folder(&self) -> Result<AnyFolder> {
        self.0.child.open().map_err(|error| {
            let is_plain_file = error.kind() == ErrorKind::UnknownFormat && !self.is_dir();
            self.locate(if is_plain_file {
                error!(InvalidInput, "this is a file, and no container")
                    .with_hint("use cat to read it")
            } else {
                error
            })
        })
    }

    pub(crate) fn locate(&self, error: Error) -> Error {
        error.at(&self.0.place)
    }

    fn adopt(&self, child: Child) -> Self {
        let place = self.0.place.join(&child.name);
        Self::new(child, place, self.0.image.clone())
    }

    fn step(&self, name: &str, goes_on: bool) -> Result<Self> {
        const MOST_KEPT: usize = 64;
        let passed = || lock(&self.0.passed);
        if let Some(known) = passed().get(name) {
            return Ok(known.clone());
        }
        let node = self.adopt(self.look_up(name)?);
        if goes_on || node.is_dir() {
            let mut passed = passed();
            if passed.len() >= MOST_KEPT {
                passed.clear();
            }
            passed.insert(name.into(), node.clone());
        }
        Ok(node)
    }

    fn look_up(&self, name: &str) -> Result<Child> {
        let folder = self.folder()?;
        if let Some(child) = folder.clone().find(name).map_err(|error| self.locate(error))? {
            return Ok(child);
        }
        if let Some(path) = folder.clone().shortcut(name).map_err(|error| self.locate(error))? {
            let target = self.get(&path)?;
            return Ok(Child::folder(name, move || target.0.child.open()));
        }
        let hint = match folder.format() {
            Format::Nsp | Format::Nsz | Format::Xci | Format::Xcz | Format::Cci | Format::Cia => {
                "the game's files lie under `romfs` and `exefs`, and `karuta ls` shows what else there is"
            }
            _ => "`karuta ls` shows what there is",
        };
        Err(self.locate(
            error!(NotFound, "there is no {name:?} in this {}", folder.format()).with_hint(hint),
        ))
    }

    fn as_card(
        &self,
        switch: impl FnOnce(&karuta_xci::Xci) -> Result<Source>,
        ctr: impl FnOnce(&karuta_ncsd::Ncsd) -> Result<Source>,
    ) -> Result<Source> {
        let folder = self.folder()?;
        let done = downcast::<XciFolder>(&folder)
            .map(|it| switch(&it.xci))
            .or_else(|| downcast::<NcsdFolder>(&folder).map(|it| ctr(&it.ncsd)));
        let refusal = || {
            Err(error!(
                Unsupported,
                "only a game card has padding, and this {} is none",
                folder.format()
            ))
        };
        done.unwrap_or_else(refusal).map_err(|error| self.locate(error))
    }
}

impl std::fmt::Debug for Node {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Node").field(&self.location()).finish()
    }
}
