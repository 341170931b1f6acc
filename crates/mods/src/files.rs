use karuta_io::internal::{decode_name, has_extension, is_plain_name, unescape_name};
use karuta_io::{Error, Heap, Item, Result, Source, ensure, error, limits};
use karuta_tree::OpenOptions;
use karuta_tree::vfs::internal::patch_kind;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The files of a mod or of an edited copy, by their paths.
#[derive(Clone, Debug, Default)]
pub struct Files {
    /// What messages call the folder.
    pub(crate) name: String,
    /// The folder's own name, which may be a title's ID.
    pub(crate) own_name: String,
    pub(crate) by_path: BTreeMap<String, Source>,
    pub(crate) keeps_litter: bool,
    /// Whether `name` is that of its only file.
    is_one_file: bool,
}

impl Files {
    /// Starts with none. Messages will call them `name`.
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), own_name: name.into(), ..Self::default() }
    }

    /// All that a folder on disk holds. A link is refused, unless it leads to a file within that folder.
    /// With the feature `archive` of `karuta-tree`, a ZIP or a 7z does as well. A patch by itself stands for a folder with that one file.
    pub fn from_folder(folder: impl AsRef<Path>) -> Result<Self> {
        Self::from_heap(&Heap::disk(), folder)
    }

    /// Like [`from_folder`](Self::from_folder), for a path in any heap.
    pub fn from_heap(heap: &Heap, folder: impl AsRef<Path>) -> Result<Self> {
        let (heap, folder) = (&OpenOptions::new().with_archives(heap), folder.as_ref());
        let (top, is_archive) = (heap.real_path(folder)?, heap.is_archive(folder)?);
        if !is_archive && !heap.is_folder(folder) {
            return Self::of_lone_patch(heap, folder).map_err(|error| error.at(folder.display()));
        }
        let mut files = Self::new(&folder.display().to_string());
        let own_name = if is_archive { top.file_stem() } else { top.file_name() };
        files.own_name = own_name.unwrap_or_default().to_string_lossy().into();
        heap.walk(folder, &mut |steps, item| {
            ensure_stays_within(heap, &top, item)?;
            if item.is_file() {
                let mut data = heap.open_file(item.path())?;
                if heap.member_of(item.path()).is_some() {
                    let location = item.path().display().to_string();
                    data = data.located(move || location.clone());
                }
                files
                    .insert(&steps.join("/"), data)
                    .map_err(|error| error.at(item.path().display()))?;
            }
            Ok(())
        })?;
        Ok(files)
    }

    fn of_lone_patch(heap: &Heap, path: &Path) -> Result<Self> {
        let data = heap.open_file(path)?;
        let name = decode_name(path.file_name().unwrap_or_default().as_encoded_bytes());
        if patch_kind(&data)?.is_none() && !has_extension(&name, "pchtxt") {
            let error = error!(
                InvalidInput,
                "this is neither a folder, a patch nor an archive that is read"
            );
            return Err(error.with_hint("unpack it first"));
        }
        let mut files =
            Self { name: path.display().to_string(), is_one_file: true, ..Self::default() };
        files.insert(&name, data)?;
        Ok(files)
    }

    /// Adds a file. Archives from Windows may part the steps of a path by `\`.
    pub fn insert(&mut self, path: &str, data: impl Into<Source>) -> Result<&mut Self> {
        let path = path.replace('\\', "/");
        ensure!(
            path.split('/').all(is_plain_name),
            InvalidInput,
            "{path:?} cannot be the path of a mod's file"
        );
        self.by_path
            .insert(Vec::from_iter(path.split('/').map(unescape_name)).join("/"), data.into());
        Ok(self)
    }

    /// Makes what file managers leave in folders, such as `.DS_Store`, count like any other file.
    pub fn keep_litter(&mut self) -> &mut Self {
        self.keeps_litter = true;
        self
    }

    /// Says that `error` lies in the file at `path`.
    pub(crate) fn locate(&self, path: &str, error: Error) -> Error {
        if self.is_one_file {
            return error.at(&self.name);
        }
        error.at(Path::new(&self.name)
            .join(path.replace('/', std::path::MAIN_SEPARATOR_STR))
            .display())
    }
}

fn ensure_stays_within(heap: &Heap, top: &Path, item: &Item) -> Result<()> {
    let is_within = |target: PathBuf| target.starts_with(top);
    if !item.is_link() || item.is_file() && heap.real_path(item.path()).is_ok_and(is_within) {
        return Ok(());
    }
    let error = error!(InvalidInput, "this link does not lead to one of the folder's own files");
    Err(error.at(item.path().display()).with_hint("remove it, or put a copy in its place"))
}

/// All of a file that is a patch, or is to be patched.
pub(crate) fn read(file: &Source) -> Result<Vec<u8>> {
    file.read_vec(0, limits::PATCH_BYTES.check(file.size())?)
}

/// Such as "a, b, c and 4 more".
pub(crate) fn some_of(names: &[String]) -> String {
    const NAMED: usize = 3;
    match names.split_at_checked(NAMED) {
        Some((named, rest)) if !rest.is_empty() => {
            format!("{} and {} more", named.join(", "), rest.len())
        }
        _ => names.join(", "),
    }
}
