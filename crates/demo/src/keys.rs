//! Throwaway keys: each is the hash of its name. For karuta's own tests, and no part of the stable interface.

use karuta_crypto::{Key, sha256};
use karuta_io::internal::array;
use karuta_keys::{KeyGeneration, Keys};
use karuta_layout::TitleId;

pub const GENERATION: KeyGeneration = KeyGeneration::new(0x12);

/// The 3DS title whose seed is among the keys.
pub(crate) const SEEDED_TITLE: TitleId = TitleId::new(0x0004_0000_0CA2_D000);

pub fn made_up<const N: usize>(name: &str) -> Key<N> {
    Key::new(array(
        &[0, 1].map(|half| sha256(format!("a throwaway key: {name} {half}").as_bytes())).concat(),
    ))
}

fn text(names: impl Iterator<Item = String>) -> String {
    let line = |name: String| {
        let size = if name == "header_key" { 32 } else { 16 };
        format!("{name} = {}\n", hex::encode(&made_up::<32>(&name).expose()[..size]))
    };
    names.map(line).fold(
        "# Made-up keys. They open karuta's demo and nothing else.\n".into(),
        |all: String, it| all + &it,
    )
}

pub fn switch_text() -> String {
    let of_revision = |revision| {
        ["key_area_key_application", "titlekek"].map(|family| format!("{family}_{revision:02x}"))
    };
    let revisions = (0..=GENERATION.master_key_revision()).flat_map(of_revision);
    text(
        ["header_key", "xci_header_key", "save_mac_key"]
            .map(String::from)
            .into_iter()
            .chain(revisions),
    )
}

pub fn ctr_text() -> String {
    let slots = [0x18, 0x1B, 0x25, 0x2C, 0x3B, 0x3D].map(|slot| format!("slot0x{slot:02X}KeyX"));
    text(
        slots
            .into_iter()
            .chain(["common0", "common1", "fixedSystemKey", "generatorConstant"].map(String::from)),
    )
}

/// A `seeddb.bin` with a seed for one program.
pub fn seeddb(id: TitleId) -> Vec<u8> {
    [&1u128.to_le_bytes()[..], &id.get().to_le_bytes(), made_up::<16>("seed").expose(), &[0; 8]]
        .concat()
}

pub fn all() -> Keys {
    static KEYS: std::sync::LazyLock<Keys> = std::sync::LazyLock::new(|| {
        let mut keys = Keys::new();
        let files = [switch_text().into_bytes(), ctr_text().into_bytes(), seeddb(SEEDED_TITLE)];
        for (name, bytes) in ["switch.keys", "3ds.keys", "seeddb.bin"].into_iter().zip(files) {
            keys.add_bytes(name, &bytes).expect("the made-up key files are well formed");
        }
        keys
    });
    KEYS.clone()
}
