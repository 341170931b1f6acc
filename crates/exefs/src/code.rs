//! The LZ of `.code`, which runs from the end to the start so that the console can unpack it in place.

use alloc::{vec, vec::Vec};
use karuta_io::internal::{array, part, to_usize};
use karuta_io::{Result, Source, ensure, error, limits};

const MIN_MATCH: usize = 3;
const MAX_MATCH: usize = 18;
const MIN_DISTANCE: usize = 3;
const MAX_DISTANCE: usize = 0x1002;
const MAX_TAIL: usize = 0xFF_FFFF;

/// What the last eight bytes say.
struct Footer {
    /// The bytes at the start that are stored as they are.
    head: u64,
    /// The compressed bytes after them.
    body: u64,
    plain_size: u64,
}

impl Footer {
    fn parse(end: &[u8], size: u64) -> Result<Self> {
        // For code that does not shrink, makerom stores it as it is, followed by four zeros.
        if end.ends_with(&[0; 4]) {
            let head = size.saturating_sub(4);
            return Ok(Self { head, body: 0, plain_size: head });
        }
        let word = |offset| u64::from(u32::from_le_bytes(array(part(end, offset, 4))));
        let (footer, tail, growth) = (word(0) >> 24, word(0) & 0xFF_FFFF, word(4));
        let fits = end.len() == 8 && footer >= 8 && footer <= tail && tail <= size;
        ensure!(fits, Damaged, "the footer of the compressed code does not fit its size");
        let body = tail.saturating_sub(footer);
        ensure!(
            growth <= body.saturating_mul(9),
            Damaged,
            "the compressed code cannot grow by {growth} bytes"
        );
        let plain_size = limits::CODE_BYTES.check(size.saturating_add(growth))?;
        Ok(Self { head: size.saturating_sub(tail), body, plain_size })
    }
}

/// The size that `stored` will have when it is decompressed.
pub fn decompressed_size(stored: &Source) -> Result<u64> {
    let end = stored.skip(stored.size().saturating_sub(8)).to_vec()?;
    limits::CODE_BYTES.check(Footer::parse(&end, stored.size())?.plain_size)
}

/// The code, as the console runs it.
pub fn decompress(stored: &[u8]) -> Result<Vec<u8>> {
    let size = stored.len() as u64;
    let Footer { head, body, plain_size } =
        Footer::parse(part(stored, size.saturating_sub(8), 8), size)?;
    let wanted = to_usize(plain_size.saturating_sub(head));
    let malformed = || error!(Damaged, "the compressed code is malformed");

    // The output is gathered backwards, and turned at the end.
    let mut plain = Vec::with_capacity(to_usize(plain_size));
    let mut input = part(stored, head, body).iter().rev().copied();
    while let Some(flags) = input.next() {
        for bit in (0..8).rev() {
            let Some(byte) = input.next() else { break };
            if flags >> bit & 1 == 0 {
                plain.push(byte);
                continue;
            }
            let token =
                usize::from(u16::from_be_bytes([byte, input.next().ok_or_else(malformed)?]));
            for _ in 0..(token >> 12).saturating_add(MIN_MATCH) {
                let from = plain.len().checked_sub((token & 0xFFF).saturating_add(MIN_DISTANCE));
                plain.push(from.and_then(|from| plain.get(from).copied()).ok_or_else(malformed)?);
            }
        }
        if plain.len() > wanted {
            break;
        }
    }
    if plain.len() != wanted {
        return Err(malformed());
    }
    plain.extend(part(stored, 0, head).iter().rev());
    plain.reverse();
    Ok(plain)
}

/// The compressed form, or nothing if that would be no smaller.
#[expect(clippy::arithmetic_side_effects, reason = "all are lengths of vectors in memory")]
pub fn compress(plain: &[u8]) -> Option<Vec<u8>> {
    let backwards: Vec<u8> = plain.iter().rev().copied().collect();
    let mut finder = Finder {
        bytes: &backwards,
        latest: vec![usize::MAX; 1 << 15],
        earlier: vec![usize::MAX; 1 << 13],
    };
    let (mut body, mut taken, mut flags_at) = (Vec::new(), 0, 0);
    // Unpacking in place must never overtake its input. It does not if compression stops where it has
    // saved most, and the rest is stored as it is.
    let (mut best_taken, mut best_size) = (0, 0);
    for bit in (0..8).rev().cycle() {
        if taken == backwards.len() || body.len() + 16 > MAX_TAIL {
            break;
        }
        if bit == 7 {
            flags_at = body.len();
            body.push(0);
        }
        let size = if let Some((size, distance)) = finder.longest(taken) {
            *body.get_mut(flags_at)? |= 1 << bit;
            body.extend(
                (((size - MIN_MATCH) << 12 | (distance - MIN_DISTANCE)) as u16).to_be_bytes(),
            );
            size
        } else {
            body.push(*backwards.get(taken)?);
            1
        };
        (taken..taken + size).for_each(|position| finder.note(position));
        taken += size;
        if taken + best_size > best_taken + body.len() {
            (best_taken, best_size) = (taken, body.len());
        }
    }

    let mut stored = plain.get(..plain.len() - best_taken)?.to_vec();
    stored.extend(body.get(..best_size)?.iter().rev());
    let footer = stored.len().next_multiple_of(4) - stored.len() + 8;
    stored.resize(stored.len() + footer - 8, 0xFF);
    let growth = plain.len().checked_sub(stored.len() + 8).filter(|&growth| growth > 0)?;
    stored.extend(((footer << 24 | (best_size + footer)) as u32).to_le_bytes());
    stored.extend(u32::try_from(growth).ok()?.to_le_bytes());
    Some(stored)
}

/// Chains of the earlier places at which three bytes hash alike.
struct Finder<'a> {
    bytes: &'a [u8],
    latest: Vec<usize>,
    earlier: Vec<usize>,
}

impl Finder<'_> {
    fn slot(&self, position: usize) -> usize {
        (u32::from_le_bytes(array(part(self.bytes, position as u64, 3))).wrapping_mul(0x9E37_79B1)
            >> 17) as usize
    }

    fn note(&mut self, position: usize) {
        let slot = self.slot(position);
        if let (Some(latest), Some(earlier)) =
            (self.latest.get_mut(slot), self.earlier.get_mut(position & 0x1FFF))
        {
            *earlier = core::mem::replace(latest, position);
        }
    }

    /// The size and the distance of the longest match.
    fn longest(&self, position: usize) -> Option<(usize, usize)> {
        let wanted = part(self.bytes, position as u64, MAX_MATCH as u64);
        let first = self.latest.get(self.slot(position)).copied();
        core::iter::successors(first, |place| self.earlier.get(place & 0x1FFF).copied())
            .map_while(|place| {
                Some((place, position.checked_sub(place).filter(|&it| it <= MAX_DISTANCE)?))
            })
            .take(48)
            .filter(|&(_, distance)| distance >= MIN_DISTANCE)
            .map(|(place, distance)| {
                let offered = part(self.bytes, place as u64, MAX_MATCH as u64);
                (wanted.iter().zip(offered).take_while(|(a, b)| a == b).count(), distance)
            })
            .max()
            .filter(|&(size, _)| size >= MIN_MATCH)
    }
}
