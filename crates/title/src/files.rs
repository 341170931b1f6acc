//! The files of a package. Their names are part of the format: the console goes by them too.

use karuta_io::Source;
use karuta_io::internal::has_extension;

/// A file of a package.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct File {
    /// Its name, without a path.
    pub name: String,
    /// Its bytes.
    pub data: Source,
}

/// Whether it is the name of an NCA or NCZ.
pub fn is_content_name(name: &str) -> bool {
    has_extension(name, "nca") || has_extension(name, "ncz")
}

/// Whether it is the usual name of a Meta NCA, or of a file that goes with one.
pub fn is_meta_name(name: &str) -> bool {
    name.to_ascii_lowercase().contains(".cnmt.")
}

pub(crate) fn is_ticket_name(name: &str) -> bool {
    has_extension(name, "tik")
}

/// Whether it is the start of the usual name of a Meta NCA, and no more.
pub(crate) fn is_cut_short(name: &str) -> bool {
    let (id, ending) = name.split_at_checked(32).unwrap_or((name, ""));
    id.bytes().all(|byte| byte.is_ascii_hexdigit()) && ".cnmt.nc".starts_with(ending)
}
