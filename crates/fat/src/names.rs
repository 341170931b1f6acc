//! The slots of a folder: one for each file, after those that hold its long name.

use alloc::{string::String, vec::Vec};
use karuta_io::internal::{decode_name, decode_utf16_name};
use karuta_layout::internal::{U16, U32};

pub(crate) const LABEL: u8 = 0x08;
pub(crate) const FOLDER: u8 = 0x10;
pub(crate) const ARCHIVE: u8 = 0x20;
/// These attributes together mark a piece of a long name.
pub(crate) const PIECE: u8 = 0x0F;
/// Is added to the number of the last piece, which stands first.
pub(crate) const LAST_PIECE: u8 = 0x40;

karuta_layout::layout! {
    pub(crate) struct Slot: 0x20 {
        0x00 name: [u8; 11],
        0x0B attributes: u8,
        0x0C letter_case: u8,
        0x0D times: [u8; 7],
        0x14 cluster_high: U16 => u16,
        0x16 more_times: [u8; 4],
        0x1A cluster_low: U16 => u16,
        0x1C size: U32 => u64,
    }

    pub(crate) struct Piece: 0x20 {
        0x00 number: u8,
        0x01 start: [u8; 10],
        0x0B attributes: u8,
        0x0C reserved: u8,
        0x0D checksum: u8,
        0x0E middle: [u8; 12],
        0x1A no_cluster: U16,
        0x1C end: [u8; 4],
    }
}

impl Slot {
    /// What the pieces of its long name have.
    pub(crate) fn checksum(&self) -> u8 {
        self.name.iter().fold(0, |sum: u8, byte| sum.rotate_right(1).wrapping_add(*byte))
    }

    fn short_name(&self) -> String {
        let mut name = self.name;
        // A first byte of 0xE5 would mark it as deleted.
        if name[0] == 0x05 {
            name[0] = 0xE5;
        }
        let (stem, ending) = name.split_at(8);
        let text = |bytes: &[u8], lower_case_flag: u8| match self.letter_case & lower_case_flag {
            0 => decode_name(bytes.trim_ascii_end()),
            _ => decode_name(&bytes.trim_ascii_end().to_ascii_lowercase()),
        };
        let (stem, ending) = (text(stem, 0x08), text(ending, 0x10));
        if ending.is_empty() { stem } else { [stem, ending].join(".") }
    }
}

/// The pieces that have come since the last file.
#[derive(Default)]
pub(crate) struct LongName(Vec<Piece>);

impl LongName {
    pub(crate) fn add(&mut self, piece: &Piece) {
        const MOST_PIECES: usize = 20;
        if piece.number & LAST_PIECE != 0 || self.0.len() == MOST_PIECES {
            self.0.clear();
        }
        self.0.push(piece.clone());
    }

    /// The name of the file in `slot`. It is the short one unless all pieces are there, and are its own.
    pub(crate) fn of(self, slot: &Slot) -> String {
        let in_order = || self.0.iter().rev();
        let is_own = |(number, piece): (u8, &Piece)| {
            piece.number & !LAST_PIECE == number && piece.checksum == slot.checksum()
        };
        let has_last = self.0.first().is_some_and(|piece| piece.number & LAST_PIECE != 0);
        if !has_last || !(1..).zip(in_order()).all(is_own) {
            return slot.short_name();
        }
        let bytes =
            Vec::from_iter(in_order().flat_map(|it| [&it.start[..], &it.middle, &it.end].concat()));
        let units = bytes.chunks(2).take_while(|unit| *unit != [0, 0]);
        decode_utf16_name(&Vec::from_iter(units.flatten().copied()))
    }
}

impl Slot {
    /// Whether it has attributes that do not exist, as three of four do in a sector of noise.
    pub(crate) fn is_noise(&self) -> bool {
        self.attributes & 0xC0 != 0
    }
}
