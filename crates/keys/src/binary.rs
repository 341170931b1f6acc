//! The key files that are not text.

use alloc::{format, string::String, vec, vec::Vec};
use karuta_crypto::Key;
use karuta_io::internal::{array, part, span, until_nul};
use karuta_io::{Result, ensure};
use karuta_layout::TitleId;
use zeroize::Zeroizing;

/// The names that the values of one 3DS are kept under. Each has a space, which no line of a key file can give.
pub(crate) const MOVABLE: &str = "movable keyy";
pub(crate) const OTP: &str = "stored otp";
pub(crate) const CID: &str = "nand cid";
pub(crate) const OF_BOOT9: &str = "boot9 console";

pub(crate) const OTP_SIZE: usize = 0x100;

/// Each with the name to keep it under.
pub(crate) type Values = Vec<(String, Zeroizing<Vec<u8>>)>;

/// The keys in a dump of the ARM9 boot ROM, whole or its protected half. It holds those of retail and
/// of development units, and both are given.
pub(crate) fn boot9(bytes: &[u8]) -> Option<Values> {
    // A text file may have the same size, but has next to no control codes.
    let controls = count_controls(bytes);
    let protected = match bytes.len() {
        _ if controls < bytes.len() / 128 => return None,
        0x10000 => part(bytes, 0x8000, 0x8000),
        0x8000 => bytes,
        _ => return None,
    };
    // Four slots share each of the first four keys.
    let xs = (0x2C..0x40u64).map(|slot| match slot {
        ..0x3C => (slot, 'x', slot.saturating_sub(0x2C) / 4),
        _ => (slot, 'x', slot.saturating_sub(0x38)),
    });
    // What it has for slot 5 is not what a New 3DS uses.
    let ys = span(4, 8).filter(|&slot| slot != 5).map(|slot| (slot, 'y', slot.saturating_add(4)));
    let mut keys = Vec::new();
    for (slot, half, index) in xs.chain(ys) {
        for table in [0x59D0u64, 0x5DD0] {
            let key = part(protected, table.saturating_add(index.saturating_mul(16)), 16);
            keys.push((format!("slot0x{slot:02x}key{half}"), key.to_vec().into()));
        }
    }
    for (of_otp, of_console) in [(0x56E0, 0x5860), (0x5700, 0x5C60)] {
        let both = [part(protected, of_otp, 0x20), part(protected, of_console, 0x44)];
        keys.push((OF_BOOT9.into(), both.concat().into()));
    }
    Some(keys)
}

/// The keys of one 3DS in a `movable.sed`, an `otp.bin` or an `essential.exefs`.
pub(crate) fn of_console(bytes: &[u8]) -> Option<Values> {
    let value = |name: &str, bytes: &[u8]| (name.into(), bytes.to_vec().into());
    if bytes.starts_with(b"SEED") && matches!(bytes.len(), 0x120 | 0x140) {
        return Some(vec![value(MOVABLE, part(bytes, 0x110, 16))]);
    }
    // An encrypted OTP is noise. A text file of that size has no control codes.
    if bytes.len() == OTP_SIZE && count_controls(bytes) > 2 && aeskeydb(bytes).is_none() {
        return Some(vec![value(OTP, bytes)]);
    }
    if !is_essential(bytes) {
        return None;
    }
    let mut values = Values::new();
    for row in part(bytes, 0, 0xA0).as_chunks::<16>().0 {
        let [offset, size] = [8, 12].map(|at| u32::from_le_bytes(array(part(row, at, 4))));
        let file = part(part(bytes, 0x200, u64::MAX), offset.into(), size.into());
        match until_nul(part(row, 0, 8)) {
            b"nand_cid" if file.len() == 16 => values.push(value(CID, file)),
            b"movable" | b"otp" if !is_essential(file) => {
                values.extend(of_console(file).into_iter().flatten())
            }
            _ => {}
        }
    }
    Some(values)
}

/// Whether it starts as GodMode9's `essential.exefs` does.
pub(crate) fn is_essential(bytes: &[u8]) -> bool {
    bytes.starts_with(b"nand_hdr\0\0\0\0")
}

/// Whether it starts as a backup of a 3DS's NAND does: as a game card without an ID.
pub(crate) fn is_nand(bytes: &[u8]) -> bool {
    part(bytes, 0x100, 4) == b"NCSD" && part(bytes, 0x108, 8) == [0; 8]
}

fn count_controls(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| matches!(byte, 1..=8 | 0x0E..=0x1F)).count()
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
