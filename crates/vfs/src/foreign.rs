//! Files that karuta can name, but cannot open.

use karuta_io::internal::decode_name;
use karuta_io::{Error, Result, Source, error};

/// What such a file is.
#[derive(Clone, Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Foreign {
    /// Says so, with the way out.
    pub error: Error,
    /// Whether it is known to stand for an image, which an audit must then not pass over.
    pub holds_image: bool,
}

/// The extensions that promise an image.
pub const IMAGE_EXTENSIONS: [&str; 16] = [
    "xci", "xcz", "nsp", "nsz", "nca", "ncz", "3ds", "cci", "csu", "cia", "cxi", "cfa", "zcci",
    "zcia", "zcxi", "z3dsx",
];

/// Each with the offset of its magic number.
const ARCHIVES: [(&str, u64, &[u8]); 8] = [
    ("ZIP", 0, b"PK\x03\x04"),
    ("7z", 0, b"7z\xBC\xAF\x27\x1C"),
    ("RAR", 0, b"Rar!\x1A\x07"),
    ("gzip", 0, b"\x1F\x8B\x08"),
    ("bzip2", 4, b"1AY&SY"),
    ("xz", 0, b"\xFD7zXZ\0"),
    ("zstd", 0, b"\x28\xB5\x2F\xFD"),
    ("tar", 0x101, b"ustar"),
];

pub(crate) fn archive(file: &Source, name: &str) -> Result<Option<Foreign>> {
    for (kind, offset, magic) in ARCHIVES {
        if file.holds_at(offset, magic)? {
            let first_member = if kind == "ZIP" { first_name_in_zip(file)? } else { String::new() };
            let error =
                error!(UnknownFormat, "this is a {kind} archive").with_hint("unpack it first");
            return Ok(Some(Foreign {
                error,
                holds_image: names_image(name) || names_image(&first_member),
            }));
        }
    }
    Ok(None)
}

fn first_name_in_zip(file: &Source) -> Result<String> {
    if file.present() < 30 {
        return Ok(String::new());
    }
    let size = u16::from_le_bytes(file.read_array(26)?);
    let name = file.skip(30);
    Ok(decode_name(&name.read_vec(0, name.present().min(size.into()))?))
}

/// Such as `game.nsp` and `game.nsp.gz`.
fn names_image(name: &str) -> bool {
    let mut extensions = name.rsplit('.').take(2);
    extensions.any(|found| IMAGE_EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)))
}
