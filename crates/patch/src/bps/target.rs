//! What a BPS makes of a source, as it is read.
//!
//! A command may copy from anywhere in the target before it. So the pages that are copied from are made once, in
//! order, and kept. Nothing else of the target is.

use super::Bps;
use super::commands::{Command, Cursors, Origin};
use crate::copying::{Copier, repeat};
use alloc::collections::BTreeMap;
use alloc::{sync::Arc, vec, vec::Vec};
use karuta_io::internal::{copy, in_pieces, locate, part, part_mut, to_usize};
use karuta_io::{ReadAt, Result, Source, ensure, limits};

const PAGE: u64 = 4096;
/// A read passes over at most so many commands before its own.
const COMMANDS_PER_MARK: u64 = 256;

/// What one pass over the commands has found.
pub(crate) struct Index {
    marks: Vec<Cursors>,
    /// The stretches of the target that are copied from: for the first page of each, its last.
    copied: BTreeMap<u64, u64>,
}

struct Target {
    patch: Arc<Bps>,
    source: Copier,
    marks: Vec<Cursors>,
    /// By their numbers.
    pages: BTreeMap<u64, Vec<u8>>,
}

impl Bps {
    /// It fails for a command that is malformed.
    pub(crate) fn index(&self) -> Result<Index> {
        let mut index = Index { marks: Vec::new(), copied: BTreeMap::new() };
        let mut cursors = Cursors::at(self.commands_offset);
        for count in 0u64.. {
            if count.is_multiple_of(COMMANDS_PER_MARK) {
                index.marks.push(cursors);
            }
            let Some(Command { offset, size, from }) = cursors.next(self.commands())? else {
                break;
            };
            if let Origin::Target(from) = from {
                let last = from.saturating_add(size).min(offset).saturating_sub(1);
                let known = index.copied.entry(from / PAGE).or_default();
                *known = (last / PAGE).max(*known);
                ensure_can_keep(index.copied.len())?;
            }
        }
        ensure!(cursors.made == self.target_size, Damaged, "the patch makes less than it states");
        Ok(index)
    }

    pub(crate) fn target(self: &Arc<Self>, source: &Source) -> Result<Source> {
        let Index { marks, copied } = self.index()?;
        let (patch, source) = (self.clone(), Copier::new(source));
        let (mut target, mut next) = (Target { patch, source, marks, pages: BTreeMap::new() }, 0);
        for (first, last) in copied {
            for number in first.max(next)..=last {
                ensure_can_keep(target.pages.len())?;
                let offset = number.saturating_mul(PAGE);
                let mut page = vec![0; to_usize(self.target_size.saturating_sub(offset).min(PAGE))];
                target.read_exact_at(&mut page, offset)?;
                target.pages.insert(number, page);
                next = number.saturating_add(1);
            }
        }
        Ok(Source::new(target))
    }
}

fn ensure_can_keep(pages: usize) -> Result<()> {
    limits::BPS_KEPT_BYTES.check((pages as u64).saturating_mul(PAGE)).map(drop)
}

/// The bytes of the target that a read has made so far.
struct Made<'a> {
    bytes: &'a [u8],
    offset: u64,
}

impl Target {
    /// Fills `piece` with the bytes of `command`, but for the first `skipped`.
    fn run(
        &self,
        command: &Command<'_>,
        skipped: u64,
        piece: &mut [u8],
        made: &Made<'_>,
    ) -> Result<()> {
        let from = match command.from {
            Origin::Source(from) => return self.source.copy(from.saturating_add(skipped), piece),
            Origin::Patch(bytes) => return bytes.read_exact_at(piece, skipped),
            Origin::Target(from) => from,
        };
        // What lies between there and the command comes round again and again.
        let period = command.offset.saturating_sub(from);
        let phase = locate(skipped, period).1;
        let to_turn = period.saturating_sub(phase);
        self.read_earlier(part_mut(piece, 0, to_turn), from.saturating_add(phase), made)?;
        self.read_earlier(part_mut(piece, to_turn, phase), from, made)?;
        repeat(piece, period);
        Ok(())
    }

    fn read_earlier(&self, buf: &mut [u8], offset: u64, made: &Made<'_>) -> Result<()> {
        in_pieces(buf, offset, |rest, offset| {
            let (number, within) = locate(offset, PAGE);
            Ok(match self.pages.get(&number) {
                Some(page) => copy(rest, part(page, within, u64::MAX)),
                // It is the page that is being made.
                None => copy(rest, part(made.bytes, offset.wrapping_sub(made.offset), u64::MAX)),
            })
        })
    }
}

impl ReadAt for Target {
    fn size(&self) -> u64 {
        self.patch.target_size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        let begun = self.marks.partition_point(|mark| mark.made <= offset);
        let mark = self.marks.get(begun.saturating_sub(1)).copied();
        let (mut cursors, mut filled) =
            (mark.unwrap_or(Cursors::at(self.patch.commands_offset)), 0);
        while filled < buf.len()
            && let Some(command) = cursors.next(self.patch.commands())?
        {
            let skipped = offset.saturating_sub(command.offset);
            if skipped >= command.size {
                continue;
            }
            let (bytes, rest) = buf.split_at_mut(filled);
            let piece = part_mut(rest, 0, command.size.saturating_sub(skipped));
            self.run(&command, skipped, piece, &Made { bytes, offset })?;
            filled = filled.saturating_add(piece.len());
        }
        Ok(())
    }
}
