use karuta_io::internal::{decode_name, is_plain_name, unescape_name};
use karuta_io::{Error, Result, Source, ensure, error, limits};
use karuta_tree::vfs::internal::patch_kind;
use std::collections::BTreeMap;
use std::path::Path;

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
    /// A patch by itself stands for a folder with that one file.
    pub fn from_folder(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        let top = folder.canonicalize().map_err(|cause| unreadable(folder, cause))?;
        if !top.is_dir() {
            return Self::of_lone_patch(folder).map_err(|error| error.at(folder.display()));
        }
        let mut files = Self::new(&folder.display().to_string());
        files.own_name = top.file_name().unwrap_or_default().to_string_lossy().into();
        files.gather(&top, folder, "", 0)?;
        Ok(files)
    }

    fn of_lone_patch(path: &Path) -> Result<Self> {
        let data = Source::lazy(path)?;
        let name = decode_name(path.file_name().unwrap_or_default().as_encoded_bytes());
        if patch_kind(&data)?.is_none() && !has_extension(&name, "pchtxt") {
            let error = error!(InvalidInput, "this is neither a folder nor a patch");
            return Err(error.with_hint("unpack an archive first"));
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

    fn gather(&mut self, top: &Path, folder: &Path, prefix: &str, depth: u64) -> Result<()> {
        limits::FOLDER_DEPTH.check(depth).map_err(|error| error.at(folder.display()))?;
        let entries =
            folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let paths: Vec<std::path::PathBuf> = entries.map_err(|cause| unreadable(folder, cause))?;
        for on_disk in paths {
            let path = format!(
                "{prefix}{}",
                decode_name(on_disk.file_name().unwrap_or_default().as_encoded_bytes())
            );
            let leads_to_own_file = || {
                on_disk
                    .canonicalize()
                    .is_ok_and(|target| target.starts_with(top) && target.is_file())
            };
            if on_disk.is_symlink() && !leads_to_own_file() {
                let error = error!(
                    InvalidInput,
                    "this link does not lead to one of the folder's own files"
                );
                return Err(error
                    .at(on_disk.display())
                    .with_hint("remove it, or put a copy in its place"));
            }
            if on_disk.is_dir() {
                self.gather(top, &on_disk, &format!("{path}/"), depth.saturating_add(1))?;
            } else if on_disk.is_file() {
                self.insert(&path, Source::lazy(&on_disk)?)
                    .map_err(|error| error.at(on_disk.display()))?;
            }
        }
        Ok(())
    }
}

fn unreadable(path: &Path, cause: std::io::Error) -> Error {
    Error::system("cannot read", cause).at(path.display())
}

pub(crate) fn has_extension(path: &str, extension: &str) -> bool {
    path.rsplit_once('.').is_some_and(|(_, own)| own.eq_ignore_ascii_case(extension))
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
