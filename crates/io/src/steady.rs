//! A source that gives the same bytes each time, or fails. A card or a cable that is failing does not.

use crate::lock::{Mutex, lock};
use crate::util::{attempt, copy, in_pieces, locate, part, part_mut, put, to_usize};
use crate::{Error, Result, Source};
use alloc::{boxed::Box, format, vec, vec::Vec};
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// So many bytes have one checksum, and are read together.
const PIECE: u64 = 16 << 10;
const PIECES_IN_GROUP: u64 = 4096;

/// Stands for a piece that was never read.
const UNREAD: u32 = 0;
const NOWHERE: u64 = u64::MAX;

impl Source {
    /// The same bytes, for one who reads them twice: to check and then to copy them, or to hash and then to
    /// store them. Once a piece has read differently than before, every read fails, with
    /// an error that calls it `name`.
    #[doc(hidden)]
    #[must_use]
    pub fn steady(&self, name: &str) -> Self {
        let seen = Seen {
            name: name.into(),
            groups: Mutex::default(),
            changed_at: AtomicU64::new(NOWHERE),
        };
        self.layered(move |below, buf, offset| {
            in_pieces(buf, offset, |rest, offset| seen.read_some(below, rest, offset))
        })
    }
}

struct Seen {
    name: Box<str>,
    /// The checksums, sorted by the number of their group. Only what was read takes memory.
    groups: Mutex<Vec<(u64, Vec<u32>)>>,
    changed_at: AtomicU64,
}

impl Seen {
    /// Fills `buf` up to the end of a piece, and says how much that was.
    fn read_some(&self, below: &Source, buf: &mut [u8], offset: u64) -> Result<usize> {
        let (index, within) = locate(offset, PIECE);
        let size = buf.len() as u64;
        let ends_the_source = offset.saturating_add(size) == below.present();
        let in_whole_pieces = if ends_the_source { size } else { size & !(PIECE - 1) };
        if within == 0 && in_whole_pieces > 0 {
            let pieces = part_mut(buf, 0, in_whole_pieces);
            below.read_exact_at(pieces, offset)?;
            return self.compare(index, pieces).map(|()| pieces.len());
        }
        let start = offset.saturating_sub(within);
        let mut piece = vec![0; to_usize(below.present().saturating_sub(start).min(PIECE))];
        if attempt(below.read_exact_at(&mut piece, start))?.is_none() {
            // The fault may lie in a part of the piece that nobody has asked for, such as the next file.
            let wanted = part_mut(buf, 0, PIECE.saturating_sub(within));
            below.read_exact_at(wanted, offset)?;
            read_what_is_there(below, &mut piece, start)?;
            put(&mut piece, within, wanted);
        }
        self.compare(index, &piece)?;
        Ok(copy(buf, part(&piece, within, PIECE)))
    }

    fn compare(&self, first: u64, pieces: &[u8]) -> Result<()> {
        for (piece, index) in pieces.chunks(PIECE as usize).zip(first..u64::MAX) {
            let checksum = crc32fast::hash(piece).max(UNREAD + 1);
            if self.first_checksum(index, checksum) != checksum {
                self.changed_at.fetch_min(index.saturating_mul(PIECE), Relaxed);
            }
        }
        match self.changed_at.load(Relaxed) {
            NOWHERE => Ok(()),
            offset => Err(changed(offset).at(&self.name)),
        }
    }

    /// That of the piece's first reading, which may be this one.
    fn first_checksum(&self, index: u64, checksum: u32) -> u32 {
        let (number, within) = locate(index, PIECES_IN_GROUP);
        let mut groups = lock(&self.groups);
        let position = groups.binary_search_by_key(&number, |(number, _)| *number);
        let position = position.unwrap_or_else(|position| {
            groups.reserve_exact(1);
            groups.insert(position, (number, Vec::new()));
            position
        });
        let Some((_, group)) = groups.get_mut(position) else { return checksum };
        group.resize(group.len().max(to_usize(within.saturating_add(1))), UNREAD);
        let Some(known) = group.get_mut(to_usize(within)) else { return checksum };
        if *known == UNREAD {
            *known = checksum;
        }
        *known
    }
}

/// Each byte that cannot be read becomes a zero.
fn read_what_is_there(below: &Source, buf: &mut [u8], offset: u64) -> Result<()> {
    if attempt(below.read_exact_at(buf, offset))?.is_some() {
        return Ok(());
    }
    let (first, second) = buf.split_at_mut(buf.len() / 2);
    if first.is_empty() {
        second.fill(0);
        return Ok(());
    }
    read_what_is_there(below, first, offset)?;
    read_what_is_there(below, second, offset.saturating_add(first.len() as u64))
}

fn changed(offset: u64) -> Error {
    let message = format!("the bytes near {offset:#x} have changed between two readings");
    Error::new(crate::ErrorKind::System, message).with_hint(
        "check the drive, the card and the cable, and that nothing else is writing to the file",
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;
    use alloc::sync::Arc;
    use core::sync::atomic::AtomicBool;
    use proptest::prelude::*;

    const SIZE: u64 = 3 * PIECE + 100;

    #[test]
    fn what_lies_beside_an_unreadable_part_can_be_read() {
        let unreadable = Source::failing(100, crate::error!(Damaged, "lost"));
        let steady = Source::filled(SIZE, 7).overlaid(1000, unreadable).steady("card");
        assert_eq!(steady.read_array(998).unwrap(), [7; 2]);
        assert_eq!(steady.read_array(1100).unwrap(), [7; 2]);
        assert_eq!(steady.read_array::<2>(999).unwrap_err().message(), "lost");
    }

    proptest! {
        #[test]
        fn no_byte_comes_out_with_two_values(flipped in 0..SIZE, offset in 0..SIZE, size in 1..SIZE) {
            let bytes = Vec::from_iter((0..SIZE).map(|n| (n % 251) as u8));
            let sound = Source::new(bytes.clone());
            let changed = sound.overlaid(flipped, vec![bytes[flipped as usize] ^ 1]);
            let has_changed = Arc::new(AtomicBool::new(false));
            let flag = has_changed.clone();
            let steady = sound.layered(move |below, buf, offset| {
                if flag.load(Relaxed) { &changed } else { below }.read_exact_at(buf, offset)
            }).steady("it");

            let size = size.min(SIZE - offset);
            prop_assert_eq!(steady.read_vec(offset, size).unwrap(), part(&bytes, offset, size));
            prop_assert_eq!(steady.to_vec().unwrap(), bytes);
            has_changed.store(true, Relaxed);
            prop_assert_eq!(steady.read_vec(flipped, 1).unwrap_err().kind(), ErrorKind::System);
            has_changed.store(false, Relaxed);
            prop_assert!(steady.read_vec(offset, size).is_err());
        }
    }
}
