//! The commands of a BPS.

use crate::input::Input;
use karuta_io::internal::part;
use karuta_io::{Result, bail, error};

/// Where the bytes of a command come from.
pub(super) const SOURCE_IN_PLACE: u64 = 0;
pub(super) const PATCH: u64 = 1;
pub(super) const SOURCE_AT_CURSOR: u64 = 2;

/// It is known to stay within the source and the target.
pub(super) struct Command<'a> {
    /// Where its bytes go in the target.
    pub(super) offset: u64,
    pub(super) size: u64,
    pub(super) from: Origin<'a>,
}

pub(super) enum Origin<'a> {
    Patch(&'a [u8]),
    Source(u64),
    /// It may run into what it makes itself.
    Target(u64),
}

/// The commands of one patch, with the sizes that they must stay within.
#[derive(Clone, Copy)]
pub(super) struct Commands<'a> {
    /// All of the patch but its footer.
    pub(super) bytes: &'a [u8],
    pub(super) source_size: u64,
    pub(super) target_size: u64,
}

/// All that it takes to go on from one command.
#[derive(Clone, Copy)]
pub(super) struct Cursors {
    in_patch: u64,
    in_source: u64,
    in_target: u64,
    pub(super) made: u64,
}

impl Cursors {
    pub(super) fn at(first_command: u64) -> Self {
        Self { in_patch: first_command, in_source: 0, in_target: 0, made: 0 }
    }

    /// Nothing after the last.
    pub(super) fn next<'a>(&mut self, patch: Commands<'a>) -> Result<Option<Command<'a>>> {
        let place = self.in_patch;
        let mut input = Input::at(part(patch.bytes, place, u64::MAX), place);
        if input.is_empty() {
            return Ok(None);
        }
        let outside = || {
            error!(Damaged, "the command at {place:#x} reaches outside the source or the target")
        };
        let code = number(&mut input)?;
        let (offset, size) = (self.made, (code >> 2).saturating_add(1));
        let from = match code & 3 {
            SOURCE_IN_PLACE => Origin::Source(offset),
            PATCH => Origin::Patch(input.take(size)?),
            SOURCE_AT_CURSOR => {
                let from = moved(self.in_source, number(&mut input)?).ok_or_else(outside)?;
                self.in_source = from.saturating_add(size);
                Origin::Source(from)
            }
            _ => {
                let from = moved(self.in_target, number(&mut input)?).ok_or_else(outside)?;
                self.in_target = from.saturating_add(size);
                Origin::Target(from)
            }
        };
        (self.in_patch, self.made) = (input.offset(), offset.saturating_add(size));
        let is_within = match from {
            Origin::Patch(_) => true,
            Origin::Source(from) => from.saturating_add(size) <= patch.source_size,
            Origin::Target(from) => from < offset,
        };
        if !is_within || self.made > patch.target_size {
            return Err(outside());
        }
        Ok(Some(Command { offset, size, from }))
    }
}

fn moved(cursor: u64, distance: u64) -> Option<u64> {
    if distance & 1 == 1 {
        cursor.checked_sub(distance >> 1)
    } else {
        cursor.checked_add(distance >> 1)
    }
}

/// Seven bits to a byte, of which the last has bit 7 set. Each further byte also adds one.
pub(super) fn number(input: &mut Input<'_>) -> Result<u64> {
    let (mut number, mut scale) = (0u128, 1u128);
    while number <= u64::MAX.into() {
        let byte = input.number(1)?;
        number = number.saturating_add(scale.saturating_mul((byte & 0x7F).into()));
        if byte & 0x80 != 0 {
            return Ok(u64::try_from(number).unwrap_or(u64::MAX));
        }
        scale = scale.saturating_mul(128);
        number = number.saturating_add(scale);
    }
    bail!(Damaged, "the number before {:#x} is too large", input.offset())
}
