//! Yaz0, LZ10 and LZ11. Each is groups of a byte of flags and eight items: a byte, or a copy from earlier output.

use crate::input::Input;
use karuta_io::internal::{CHUNK, part, to_usize};
use karuta_io::{Result, Sink};

/// No copy reaches further back.
const HISTORY: usize = 0x1000;

#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Variant {
    Yaz0,
    Lz10,
    Lz11,
}

enum Item {
    Byte(u8),
    Copy { distance: usize, size: usize },
}

impl Variant {
    /// Reads the header, and gives the size that it states.
    fn header(self, input: &mut Input<'_>) -> Option<u64> {
        if self == Self::Yaz0 {
            let [_magic, size, _, _] = [(); 4].map(|()| input.array());
            return Some(u32::from_be_bytes(size?).into());
        }
        match u32::from_le_bytes(input.array()?) >> 8 {
            0 if self == Self::Lz11 => Some(u32::from_le_bytes(input.array()?).into()),
            size => Some(size.into()),
        }
    }

    fn item(self, flag: bool, input: &mut Input<'_>) -> Option<Item> {
        if flag == (self == Self::Yaz0) {
            return input.byte().map(Item::Byte);
        }
        let mut next = || input.byte().map(usize::from);
        let mut code = next()? << 8 | next()?;
        // The code ends in twelve bits of distance. The longer ones of LZ11 start with a 0 or a 1.
        let (count, shortest) = match (self, code >> 12) {
            (Self::Yaz0, 0) => (next()?, 0x12),
            (Self::Yaz0, count) => (count, 2),
            (Self::Lz10, count) => (count, 3),
            (Self::Lz11, 0) => {
                code = code << 8 | next()?;
                (code >> 12, 0x11)
            }
            (Self::Lz11, 1) => {
                code = (code & 0xFFF) << 16 | next()? << 8 | next()?;
                (code >> 12, 0x111)
            }
            (Self::Lz11, count) => (count, 1),
        };
        let distance = (code & 0xFFF).saturating_add(1);
        Some(Item::Copy { distance, size: count.saturating_add(shortest) })
    }

    /// Says whether the stream is sound.
    pub(crate) fn unpack(self, input: &mut Input<'_>, sink: &mut Sink<'_>) -> Result<bool> {
        let Some(size) = self.header(input) else { return Ok(false) };
        let mut output = Output { recent: Vec::new(), handed_on: 0, left: size };
        while output.left > 0 {
            let Some(flags) = input.byte() else { return Ok(false) };
            for bit in (0..8).rev() {
                if output.left == 0 {
                    break;
                }
                let item = self.item(flags >> bit & 1 == 1, input);
                if !item.is_some_and(|item| output.add(item)) {
                    return Ok(false);
                }
            }
            if output.recent.len() as u64 >= CHUNK {
                output.hand_on(sink)?;
            }
        }
        output.hand_on(sink).map(|()| true)
    }
}

struct Output {
    recent: Vec<u8>,
    /// So many at the start of those are only kept to be copied from.
    handed_on: usize,
    /// How many bytes are still to come.
    left: u64,
}

impl Output {
    /// Says whether the item stays within what there is.
    fn add(&mut self, item: Item) -> bool {
        let before = self.recent.len();
        match item {
            Item::Byte(byte) => self.recent.push(byte),
            Item::Copy { distance, size } => {
                let Some(from) = before.checked_sub(distance) else { return false };
                let end = before.saturating_add(size.min(to_usize(self.left)));
                // A copy may run into what it makes.
                while self.recent.len() < end {
                    let missing = end.saturating_sub(self.recent.len());
                    let until = from.saturating_add(missing).min(self.recent.len());
                    self.recent.extend_from_within(from..until);
                }
            }
        }
        self.left = self.left.saturating_sub(self.recent.len().saturating_sub(before) as u64);
        true
    }

    fn hand_on(&mut self, sink: &mut Sink<'_>) -> Result<()> {
        sink(part(&self.recent, self.handed_on as u64, u64::MAX))?;
        self.recent.drain(..self.recent.len().saturating_sub(HISTORY));
        self.handed_on = self.recent.len();
        Ok(())
    }
}
