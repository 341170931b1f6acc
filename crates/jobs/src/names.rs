//! The names of files on disk.

use karuta_io::internal::is_forbidden_on_windows;
use karuta_io::whole_name;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// A name without its extension. The end of `Game v1.2` is none.
pub(crate) fn stem(name: &Path) -> &OsStr {
    let extension = name.extension().and_then(OsStr::to_str).unwrap_or_default();
    let is_extension = extension.len() <= 5
        && extension.chars().all(|letter| letter.is_ascii_alphanumeric())
        && extension.chars().filter(char::is_ascii_alphabetic).count() >= 2;
    if is_extension { name.file_stem() } else { name.file_name() }.unwrap_or_default()
}

/// The path beside the image at `path` that has its name, and this extension.
pub(crate) fn with_extension(path: &Path, extension: &str) -> PathBuf {
    let mut whole = whole_name(path);
    if whole.file_name().is_none() {
        whole = std::path::absolute(&whole).and_then(|it| it.canonicalize()).unwrap_or(whole);
    }
    let mut name = OsString::from(stem(&whole));
    name.push(format!(".{extension}"));
    whole.with_file_name(name)
}

/// Whether Windows forbids it in a name, or a terminal would act on it.
pub(crate) fn is_forbidden(letter: char) -> bool {
    letter.is_control()
        || is_forbidden_on_windows(letter)
        || matches!(letter, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}
