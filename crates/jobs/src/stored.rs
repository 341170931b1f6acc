//! How reports serialise the paths of files.
//!
//! A path is text. A byte of it that is not UTF-8 stands as `%XX`, and a second field then has all its bytes in
//! hex, so that no two paths look alike, and each comes back as it was.

use karuta_io::internal::decode_name;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub(crate) fn text_of(path: &Path) -> String {
    decode_name(path.as_os_str().as_encoded_bytes())
}

pub(crate) fn digits_of(path: &Path) -> Option<String> {
    path.to_str().is_none().then(|| hex::encode(bytes_of(path)))
}

pub(crate) fn path_of(text: String, digits: Option<String>) -> PathBuf {
    let exact = digits.and_then(|digits| of_bytes(hex::decode(digits).ok()?));
    exact.unwrap_or_else(|| text.into()).into()
}

#[cfg(not(windows))]
fn bytes_of(path: &Path) -> Vec<u8> {
    path.as_os_str().as_encoded_bytes().into()
}

#[cfg(windows)]
fn bytes_of(path: &Path) -> Vec<u8> {
    std::os::windows::ffi::OsStrExt::encode_wide(path.as_os_str())
        .flat_map(u16::to_le_bytes)
        .collect()
}

#[cfg(unix)]
fn of_bytes(bytes: Vec<u8>) -> Option<OsString> {
    Some(std::os::unix::ffi::OsStringExt::from_vec(bytes))
}

#[cfg(windows)]
fn of_bytes(bytes: Vec<u8>) -> Option<OsString> {
    let units = Vec::from_iter(karuta_io::internal::utf16_units(&bytes));
    Some(std::os::windows::ffi::OsStringExt::from_wide(&units))
}

#[cfg(not(any(unix, windows)))]
fn of_bytes(_: Vec<u8>) -> Option<OsString> {
    None
}

/// For a path that is flattened into a report as `file` and `file_bytes`.
pub(crate) mod file {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use std::path::{Path, PathBuf};

    #[derive(Serialize, Deserialize)]
    #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
    pub(crate) struct Fields {
        file: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        file_bytes: Option<String>,
    }

    pub(crate) fn serialize<S: Serializer>(path: &Path, to: S) -> Result<S::Ok, S::Error> {
        Fields { file: super::text_of(path), file_bytes: super::digits_of(path) }.serialize(to)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<PathBuf, D::Error> {
        let Fields { file, file_bytes } = Fields::deserialize(from)?;
        Ok(super::path_of(file, file_bytes))
    }
}

/// Any value, in a schema.
#[cfg(feature = "schema")]
pub(crate) type Anything = serde_json::Value;
