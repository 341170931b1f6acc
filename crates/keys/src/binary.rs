//! The key files that are not text.

use alloc::{format, string::String, vec::Vec};
use karuta_crypto::Key;
use karuta_io::internal::{array, part, span};
use karuta_io::{Result, ensure};
use karuta_layout::TitleId;

/// The keys in a dump of the ARM9 boot ROM, whole or its protected half. It holds those of retail and
/// of development units, and both are given.
pub(crate) fn boot9(bytes: &[u8]) -> Option<Vec<(String, Key)>> {
    // A text file may have the same size, but has next to no control codes.
    let controls = bytes.iter().filter(|byte| matches!(byte, 1..=8 | 0x0E..=0x1F)).count();
    let retail: u64 = match bytes.len() {
        _ if controls < bytes.len() / 128 => return None,
        0x10000 => 0xD9D0,
        0x8000 => 0x59D0,
        _ => return None,
    };
    // Four slots share each of the first four keys.
    let xs = (0x2C..0x40u64).map(|slot| match slot {
        ..0x3C => (slot, 'x', slot.saturating_sub(0x2C) / 4),
        _ => (slot, 'x', slot.saturating_sub(0x38)),
    });
    let ys = span(4, 8).map(|slot| (slot, 'y', slot.saturating_add(4)));
    let mut keys = Vec::new();
    for (slot, half, index) in xs.chain(ys) {
        for table in [retail, retail.saturating_add(0x400)] {
            let key = part(bytes, table.saturating_add(index.saturating_mul(16)), 16);
            keys.push((format!("slot0x{slot:02x}key{half}"), Key::new(array(key))));
        }
    }
    Some(keys)
}

pub(crate) fn is_seeddb(bytes: &[u8]) -> bool {
    part(bytes, 4, 12) == [0; 12] && (bytes.len() as u64) == seeddb_size(bytes)
}

fn seeddb_size(bytes: &[u8]) -> u64 {
    u64::from(u32::from_le_bytes(array(bytes))).saturating_mul(32).saturating_add(16)
}

pub(crate) fn seeddb(bytes: &[u8]) -> Result<Vec<(TitleId, Key)>> {
    let (size, found) = (seeddb_size(bytes), bytes.len() as u64);
    ensure!(
        size <= found,
        BadKeyFile,
        "not a seeddb.bin: its count needs {size} bytes, but it has {found}"
    );
    let entries = part(part(bytes, 0, size), 16, u64::MAX).as_chunks::<32>().0;
    let seed = |entry: &[u8; 32]| {
        (TitleId::new(u64::from_le_bytes(array(entry))), Key::new(array(part(entry, 8, 16))))
    };
    Ok(entries.iter().map(seed).collect())
}

/// The keys in GodMode9's `aeskeydb.bin`, each with the name and the bytes to keep it under.
///
/// A sealed key is kept after its counter, since what opens it may come from a later file.
pub(crate) fn aeskeydb(bytes: &[u8]) -> Option<Vec<(String, &[u8])>> {
    let (entries, []) = bytes.as_chunks::<32>() else { return None };
    let mut keys = Vec::new();
    for entry in entries {
        let [slot @ ..0x40, half @ (b'X' | b'Y' | b'N' | b'I'), .., is_sealed @ (0 | 1)] =
            array::<16>(entry)
        else {
            return None;
        };
        // A key with an ID of its own is for a special use, and is not the slot's.
        if part(entry, 2, 10) != [0; 10] {
            continue;
        }
        let name = format!("slot0x{slot:02x}key{}", char::from(half.to_ascii_lowercase()));
        keys.push(match is_sealed {
            1 => (format!("sealed {name}"), entry.as_slice()),
            _ => (name, part(entry, 16, 16)),
        });
    }
    (!entries.is_empty()).then_some(keys)
}

/// Whether it starts as a ticket of either console does: with a signature and then an issuer.
pub(crate) fn is_ticket(bytes: &[u8]) -> bool {
    let body_offset = match array(bytes) {
        [3, 0, 1, 0] | [0, 1, 0, 3] => 0x240,
        [4, 0, 1, 0] | [0, 1, 0, 4] => 0x140,
        [5, 0, 1, 0] | [0, 1, 0, 5] => 0x80,
        _ => return false,
    };
    part(bytes, body_offset, 0x180).len() == 0x180
}
