//! What the files are called.

use karuta_io::internal::decode_name;
use karuta_tree::Format;
use karuta_tree::vfs::internal::folded;
use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// An ending that stands for no format, as in `Game v1.2`, is a part of the name.
pub(crate) fn with_extension_of(name: &OsStr, format: Format) -> OsString {
    let path = Path::new(name);
    let own = path.extension().unwrap_or_default().to_string_lossy();
    let is_loaded = format.is_dump() || format.compressed() != format;
    match format.extensions().first().filter(|_| is_loaded) {
        Some(new) if new.eq_ignore_ascii_case(&own) => name.into(),
        Some(new) if Format::of_extension(&own).is_some() => path.with_extension(new).into(),
        Some(new) => path.with_added_extension(new).into(),
        None => name.into(),
    }
}

/// The paths that are given out. Letter case does not tell two apart, since it does not to a file server's clients.
#[derive(Default)]
pub(crate) struct Taken(HashSet<String>);

impl Taken {
    /// Says whether it was free.
    pub(crate) fn take(&mut self, path: &Path) -> bool {
        self.0.insert(folded(&decode_name(path.as_os_str().as_encoded_bytes())))
    }

    /// Takes `wanted`, or else the same with a remark on its `origin`, as in `game (nsz).nsp` and `game (nsz 2).nsp`.
    pub(crate) fn take_like(&mut self, wanted: &Path, origin: &str) -> PathBuf {
        let with_remark = |count: u64| {
            let remark = if count == 1 { origin.into() } else { format!("{origin} {count}") };
            let mut name = shortened(wanted.file_stem().unwrap_or_default());
            name.push(format!(" ({remark})"));
            wanted.with_file_name(name).with_added_extension(wanted.extension().unwrap_or_default())
        };
        let mut candidates = [wanted.into()].into_iter().chain((1..u64::MAX).map(with_remark));
        candidates.find(|path| self.take(path)).unwrap_or_default()
    }
}

/// With room for a remark and an extension within the 255 bytes that a name may have.
fn shortened(stem: &OsStr) -> OsString {
    const MOST: usize = 230;
    if stem.len() <= MOST {
        return stem.into();
    }
    let text = stem.to_string_lossy();
    text.split_at(text.floor_char_boundary(MOST)).0.into()
}
