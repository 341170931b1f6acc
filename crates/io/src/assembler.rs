use crate::util::{align_up, in_pieces, length, part_mut};
use crate::{ReadAt, Result, Source};
use alloc::vec::Vec;
use core::ops::Range;

/// Joins parts into one [`Source`] without reading them. What lies between the parts reads as zeros.
#[derive(Clone, Debug, Default)]
pub struct Assembler {
    parts: Vec<(u64, Source)>,
    size: u64,
}

impl Assembler {
    /// Starts with no bytes.
    pub fn new() -> Self {
        Self::default()
    }

    /// The size so far, and so the offset of the next part.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Appends a part.
    pub fn push(&mut self, part: impl Into<Source>) -> &mut Self {
        let (start, part) = (self.size, part.into());
        self.size = start.saturating_add(part.size());
        if part.size() > 0 {
            self.parts.push((start, part));
        }
        self
    }

    /// Appends zeros up to `offset`, unless that is passed already.
    pub fn pad_to(&mut self, offset: u64) -> &mut Self {
        self.size = self.size.max(offset);
        self
    }

    /// Appends what `template` has from here up to `offset`, and zeros where it has nothing.
    #[doc(hidden)]
    pub fn copy_to(&mut self, offset: u64, template: &Source) -> &mut Self {
        let size = offset.min(template.size()).saturating_sub(self.size);
        self.push(template.slice(self.size, size)).pad_to(offset)
    }

    /// Puts `part` at `offset`, less whatever of it lies before the end so far.
    #[doc(hidden)]
    pub fn place(&mut self, offset: u64, part: &Source) -> &mut Self {
        let passed = self.size.saturating_sub(offset);
        self.pad_to(offset).push(part.skip(passed))
    }

    /// Appends zeros up to the next multiple of `unit`.
    pub fn align(&mut self, unit: u64) -> &mut Self {
        self.pad_to(align_up(self.size, unit))
    }

    /// Takes the parts, as one source.
    pub fn finish(&mut self) -> Source {
        let Self { parts, size } = core::mem::take(self);
        let in_order = parts.iter().any(|(_, part)| part.prefers_order());
        Source::new(Joined { parts, size, in_order })
    }
}

impl Source {
    /// These bytes with `patch` laid over them at `offset`.
    #[must_use]
    pub fn overlaid(&self, offset: u64, patch: impl Into<Source>) -> Self {
        Assembler::new().copy_to(offset, self).push(patch).copy_to(self.size(), self).finish()
    }

    /// These ranges of it, one after the other. What follows the first byte that is not present is not either.
    #[doc(hidden)]
    #[must_use]
    pub fn gathered(&self, ranges: &[Range<u64>]) -> Self {
        let part = |range: &Range<u64>| self.slice(range.start, length(range));
        if let [only] = ranges {
            return part(only);
        }
        let (mut joined, mut present) = (Assembler::new(), 0u64);
        for part in ranges.iter().map(part) {
            if present == joined.size() {
                present = present.saturating_add(part.present());
            }
            joined.push(part);
        }
        let size = joined.size();
        joined.finish().slice(0, present).slice(0, size)
    }

    /// These bytes, filled up with 0xFF to `size`, or else to that of a `full` dump.
    #[doc(hidden)]
    pub fn padded_as_card(
        &self,
        size: Option<u64>,
        full: impl FnOnce() -> Result<u64>,
    ) -> Result<Self> {
        let wanted = size.map_or_else(full, Ok)?;
        crate::ensure!(
            size.is_none() || wanted >= self.size(),
            InvalidInput,
            "the image has more than {wanted} bytes already"
        );
        Ok(Assembler::new().push(self).copy_to(wanted, &Self::filled(wanted, 0xFF)).finish())
    }
}

struct Joined {
    parts: Vec<(u64, Source)>,
    size: u64,
    in_order: bool,
}

impl Joined {
    /// The parts that end after `offset`.
    fn parts_from(&self, offset: u64) -> &[(u64, Source)] {
        let first =
            self.parts.partition_point(|(start, part)| start.saturating_add(part.size()) <= offset);
        self.parts.get(first..).unwrap_or_default()
    }

    fn read(
        &self,
        buf: &mut [u8],
        offset: u64,
        read: fn(&Source, &mut [u8], u64) -> Result<()>,
    ) -> Result<()> {
        let mut parts = self.parts_from(offset).iter().peekable();
        in_pieces(buf, offset, |rest, offset| {
            if let Some((start, part)) = parts.next_if(|(start, _)| *start <= offset) {
                let within = offset.saturating_sub(*start);
                let piece = part_mut(rest, 0, part.size().saturating_sub(within));
                return read(part, piece, within).map(|()| piece.len());
            }
            let end = parts.peek().map_or(self.size, |(start, _)| *start);
            let gap = part_mut(rest, 0, end.saturating_sub(offset));
            gap.fill(0);
            Ok(gap.len())
        })
    }
}

impl ReadAt for Joined {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        self.read(buf, offset, Source::read_exact_at)
    }

    fn read_again_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        self.read(buf, offset, Source::read_again_at)
    }

    fn parts(&self) -> &[(u64, Source)] {
        &self.parts
    }

    fn prefers_order(&self) -> bool {
        self.in_order
    }

    fn prefetch(&self, offset: u64, size: u64) {
        let end = offset.saturating_add(size);
        for (start, part) in self.parts_from(offset).iter().take_while(|(start, _)| *start < end) {
            part.slice(0, end.saturating_sub(*start))
                .skip(offset.saturating_sub(*start))
                .prefetch();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn an_overlay_replaces_and_extends() {
        let base = Source::new(b"abcdef".to_vec());
        assert_eq!(base.overlaid(2, b"XY".to_vec()).to_vec().unwrap(), b"abXYef");
        assert_eq!(base.overlaid(7, b"Z".to_vec()).to_vec().unwrap(), b"abcdef\0Z");
    }

    #[test]
    fn shared_parts_are_known_without_reading() {
        let body = Source::failing(100, crate::error!(System, "it must not be read"));
        let [a, b] = [1, 2].map(|byte| {
            Assembler::new().push(vec![byte; 10]).push(&body).finish().overlaid(50, vec![byte])
        });
        assert_eq!(a.shared_with(&b), [10..50, 51..110]);
        assert_eq!(a.skip(1).shared_with(&b), []);
        assert_eq!((a.offset_of(&body.skip(41)), a.offset_of(&body)), (Some(51), None));
    }

    proptest! {
        #[test]
        fn parts_and_gaps_read_as_one_vector(
            parts in prop::collection::vec((prop::collection::vec(any::<u8>(), 0..40), 1..9u64), 0..12),
            offset in 0..300u64,
            size in 0..300u64,
        ) {
            let (mut model, mut joined) = (Vec::new(), Assembler::new());
            for (bytes, unit) in parts {
                model.extend(&bytes);
                model.resize(model.len().next_multiple_of(unit as usize), 0);
                joined.push(bytes).align(unit);
            }
            let expected = Source::new(model).read_vec(offset, size).ok();
            prop_assert_eq!(joined.finish().read_vec(offset, size).ok(), expected);
        }
    }
}
