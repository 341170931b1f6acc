//! The names of files on disk.

use karuta_io::internal::whole_name;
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
#[doc(hidden)]
pub fn with_extension(path: &Path, extension: &str) -> PathBuf {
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
        || "<>:\"/\\|?*".contains(letter)
        || matches!(letter, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Whether Windows takes this name for a device, whatever its extension.
pub(crate) fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let number = stem.strip_prefix("COM").or_else(|| stem.strip_prefix("LPT"));
    let is_port =
        number.is_some_and(|number| number.chars().count() == 1 && "123456789¹²³".contains(number));
    is_port || ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
}
