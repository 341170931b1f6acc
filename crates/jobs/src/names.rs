//! The names of files on disk.

use karuta_io::internal::is_forbidden_on_windows;
use karuta_io::{Heap, whole_name};
use karuta_tree::Format;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// A name without its extension. The end of `Game v1.2` is none.
pub(crate) fn stem(name: &Path) -> &OsStr {
    let extension = name.extension().and_then(OsStr::to_str).unwrap_or_default();
    let is_extension = extension.len() <= 5
        && extension.chars().all(|letter| letter.is_ascii_alphanumeric())
        && (extension.chars().filter(char::is_ascii_alphabetic).count() >= 2
            || Format::of_extension(extension).is_some());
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

/// The path that the image at `path` would have as one file beside its archive, if it is in one. `in_archive` are all the
/// images there. The only one is named after the archive, and each of several after itself.
pub(crate) fn unpacked_path(heap: &Heap, path: &Path, in_archive: &[PathBuf]) -> PathBuf {
    let whole = whole_name(path);
    let Some((archive, _)) = heap.member_of(path) else { return whole };
    let has_its_name = |other: &&PathBuf| whole_name(other).file_name() == whole.file_name();
    if in_archive.len() == 1 {
        let name = archive_stem(archive);
        return match whole.extension() {
            Some(extension) => name.with_added_extension(extension),
            None => name,
        };
    }
    if in_archive.iter().filter(has_its_name).count() <= 1 {
        return archive.with_file_name(whole.file_name().unwrap_or_default());
    }
    let steps = Vec::from_iter(whole.strip_prefix(archive).unwrap_or(&whole));
    archive.with_file_name(steps.join(OsStr::new(" - ")))
}

/// `game` of `game.zip`, `game.7z.001` and `game.nsp.zip`.
fn archive_stem(archive: &Path) -> PathBuf {
    let mut path = whole_name(archive);
    let says_what_it_is = |path: &Path| {
        let format = path.extension().and_then(OsStr::to_str).and_then(Format::of_extension);
        format.is_some_and(|format| format.is_archive() || format.is_dump())
    };
    while says_what_it_is(&path) {
        path.set_extension("");
    }
    path
}
