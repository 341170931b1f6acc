use crate::{MIN_DISTANCE, MIN_MATCH};
use alloc::{vec, vec::Vec};
use karuta_io::internal::{array, part};

const MAX_MATCH: usize = 18;
const MAX_DISTANCE: usize = 0x1002;

/// Compressed bytes, still without a footer.
#[derive(Clone, Debug)]
pub struct Packed<'a> {
    head: &'a [u8],
    body: Vec<u8>,
}

impl Packed<'_> {
    /// The start of the input, which stays as it is.
    pub fn head(&self) -> &[u8] {
        self.head
    }

    /// The rest of the input, compressed.
    pub fn body(&self) -> &[u8] {
        &self.body
    }
}

/// Compresses the end of `plain`, into a body of at most `most` bytes.
#[expect(clippy::arithmetic_side_effects, reason = "all are lengths of vectors in memory")]
pub fn compress(plain: &[u8], most: usize) -> Packed<'_> {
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
        if taken == backwards.len() || body.len() + 16 > most {
            break;
        }
        if bit == 7 {
            flags_at = body.len();
            body.push(0);
        }
        let size = if let Some((size, distance)) = finder.longest(taken) {
            if let Some(flags) = body.get_mut(flags_at) {
                *flags |= 1 << bit;
            }
            body.extend(
                (((size - MIN_MATCH) << 12 | (distance - MIN_DISTANCE)) as u16).to_be_bytes(),
            );
            size
        } else {
            body.extend(backwards.get(taken));
            1
        };
        (taken..taken + size).for_each(|position| finder.note(position));
        taken += size;
        if taken + best_size > best_taken + body.len() {
            (best_taken, best_size) = (taken, body.len());
        }
    }

    body.truncate(best_size);
    body.reverse();
    Packed { head: part(plain, 0, (plain.len() - best_taken) as u64), body }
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
