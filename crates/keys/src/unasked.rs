//! Tells key files from the other files of a folder, where nobody has said which is which.

use crate::{Keys, binary, text};
use karuta_io::internal::has_extension;
use karuta_io::{Result, Source, error};

impl Keys {
    /// Whether `file` starts as an `essential.exefs`, which is a key file although it is an ExeFS too.
    #[doc(hidden)]
    pub fn is_essential(file: &Source) -> bool {
        file.read_array::<16>(0).is_ok_and(|start| binary::is_essential(&start))
    }

    /// Adds the file at `path` if it is a key file, and says whether it is. Only one that is named like a key file
    /// can fail.
    ///
    /// [`add_bytes`](Self::add_bytes) would also take an empty file, a list of checksums, or any file of a boot ROM's size.
    #[doc(hidden)]
    pub fn add_if_key_file(&mut self, path: &str, bytes: &[u8]) -> Result<bool> {
        if !is_named_like_key_file(path) && !has_known_keys(bytes) {
            return Ok(false);
        }
        let mut trial = Self::new();
        trial.add_bytes(path, bytes)?;
        if trial.files().iter().all(|file| file.entries() == 0) {
            let error = error!(BadKeyFile, "this key file holds no key");
            return Err(error.at(path).with_hint("copy or dump it again"));
        }
        self.add_bytes(path, bytes).map(|()| true)
    }
}

fn is_named_like_key_file(path: &str) -> bool {
    const STARTS: [&str; 5] = ["aes_keys", "aeskeydb", "boot9", "cetk", "seeddb"];
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path).to_ascii_lowercase();
    let has_usual_end =
        !name.contains('.') || has_extension(&name, "bin") || has_extension(&name, "txt");
    has_extension(&name, "keys")
        || has_extension(&name, "tik")
        || ["movable.sed", "otp.bin", "otp_dec.bin", "essential.exefs"].contains(&name.as_str())
        || has_usual_end && STARTS.iter().any(|start| name.starts_with(start))
}

/// A boot ROM has no mark of its own, and a ticket starts as a TMD or a certificate does. Those go by their names.
fn has_known_keys(bytes: &[u8]) -> bool {
    const EMPTY_SEEDDB: usize = 16;
    binary::is_seeddb(bytes) && bytes.len() > EMPTY_SEEDDB
        || (binary::is_essential(bytes) || bytes.starts_with(b"SEED"))
            && binary::of_console(bytes).is_some()
        || binary::aeskeydb(bytes).is_some_and(|keys| !keys.is_empty())
        || text::parse(bytes).is_some_and(|lines| lines.iter().any(is_known_key))
}

fn is_known_key(line: &text::Line) -> bool {
    const FAMILIES: [&str; 14] = [
        "aes_ke",
        "bis_key_",
        "common",
        "eticket_",
        "fixedsystemkey",
        "generator",
        "header_ke",
        "key_area_key_",
        "master_ke",
        "save_mac_key",
        "sd_seed",
        "slot0x",
        "titlekek",
        "xci_",
    ];
    let is_hex =
        |text: &str| text.len() >= 32 && text.bytes().all(|digit| digit.is_ascii_hexdigit());
    let is_rights_id = line.name.len() == 32 && is_hex(&line.name);
    let is_modulus = line.name.contains("_sign_key");
    let is_of_a_family = FAMILIES.iter().any(|family| line.name.starts_with(family));
    (is_rights_id || is_modulus || is_of_a_family) && is_hex(&line.value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::{format, vec::Vec};

    #[test]
    fn litter_is_no_key_file_and_a_key_file_goes_by_any_name() {
        let is_taken = |name, bytes: &[u8]| Keys::new().add_if_key_file(name, bytes).ok();
        let digits = "0123456789abcdef".repeat(2);
        let noise = Vec::from_iter((0..0x10000u32).map(|index| (index % 251) as u8));
        for (name, bytes) in [
            ("empty.txt", "".as_bytes()),
            ("notes.md", b"# only a heading\n"),
            ("sums.json", format!("\"md5\": \"{digits}\"").as_bytes()),
            ("game.md5", format!("{digits}  game.nsp").as_bytes()),
            ("game.sav", &noise),
            ("zeros", &[0; 16]),
            ("boot9strap.firm", &noise),
        ] {
            assert_eq!(is_taken(name, bytes), Some(false), "{name}");
        }
        assert_eq!(is_taken("mine", format!("slot0x2CKeyX={digits}").as_bytes()), Some(true));
        assert_eq!(is_taken("titles.txt", format!("{digits} = {digits}").as_bytes()), Some(true));
        assert_eq!(is_taken("a/Boot9 (1).bin", &noise), Some(true));
        assert_eq!(is_taken("prod.keys", b""), None);
        assert_eq!(is_taken("boot9.bin", &noise[1..]), None);
    }
}
