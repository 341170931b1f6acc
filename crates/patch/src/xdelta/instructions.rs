//! The instructions of one window, in the standard code table.

use super::sections::Sections;
use super::window::Window;
use crate::input::Input;
use core::ops::Range;
use karuta_io::internal::{length, to_usize};
use karuta_io::{Result, ensure, error};

/// What comes next in the target. Each is known to stay within its window.
pub(super) enum Instruction<'a> {
    Add(&'a [u8]),
    Run {
        byte: u8,
        size: u64,
    },
    /// From this offset of the whole source.
    CopySource {
        from: u64,
        size: u64,
    },
    /// From this offset of what the window has made. It may run into what it makes itself.
    CopyTarget {
        from: u64,
        size: u64,
    },
}

/// Half of a code. A size of zero stands for one that follows the code.
#[derive(Clone, Copy)]
enum Half {
    Add { size: u8 },
    Run,
    Copy { size: u8, mode: u8 },
}

/// The table of RFC 3284, section 5.6.
#[expect(clippy::arithmetic_side_effects, reason = "each arm bounds its code")]
fn halves_of(code: u8) -> (Half, Option<Half>) {
    match code {
        0 => (Half::Run, None),
        1..=18 => (Half::Add { size: code - 1 }, None),
        19..=162 => {
            let (mode, step) = ((code - 19) / 16, (code - 19) % 16);
            (Half::Copy { size: if step == 0 { 0 } else { step + 3 }, mode }, None)
        }
        163..=234 => {
            let (mode, step) = ((code - 163) / 12, (code - 163) % 12);
            (Half::Add { size: step / 3 + 1 }, Some(Half::Copy { size: step % 3 + 4, mode }))
        }
        235..=246 => {
            let (mode, step) = ((code - 235) / 4 + 6, (code - 235) % 4);
            (Half::Add { size: step + 1 }, Some(Half::Copy { size: 4, mode }))
        }
        247..=255 => (Half::Copy { size: 4, mode: code - 247 }, Some(Half::Add { size: 1 })),
    }
}

const SAME_SLOTS: usize = 3 * 256;

/// Addresses count through the window's stretch of the source, and on through its target.
struct Addresses<'a> {
    input: Input<'a>,
    /// The last four, in a ring.
    near: [u64; 4],
    next_near: usize,
    /// The last of each remainder.
    same: [u64; SAME_SLOTS],
}

impl Addresses<'_> {
    /// `here` is the address of the next byte of the target.
    fn next(&mut self, mode: u8, here: u64) -> Result<u64> {
        let address = match usize::from(mode) {
            0 => Some(self.input.varint()?),
            1 => here.checked_sub(self.input.varint()?),
            mode @ 2..=5 => {
                let distance = self.input.varint()?;
                self.near.get(mode.saturating_sub(2)).and_then(|near| near.checked_add(distance))
            }
            mode => {
                let slot = mode.saturating_sub(6) << 8 | to_usize(self.input.number(1)?);
                self.same.get(slot).copied()
            }
        };
        let address = address.filter(|&address| address < here);
        let address = address.ok_or_else(|| error!(Damaged, "a copy starts outside of it"))?;

        let slots = [self.near.get_mut(self.next_near), self.same.get_mut(slot_of(address))];
        slots.into_iter().flatten().for_each(|slot| *slot = address);
        self.next_near = self.next_near.wrapping_add(1) % 4;
        Ok(address)
    }
}

fn slot_of(address: u64) -> usize {
    address.checked_rem(SAME_SLOTS as u64).map_or(0, to_usize)
}

pub(super) struct Instructions<'a> {
    window: &'a Window,
    data: Input<'a>,
    codes: Input<'a>,
    addresses: Addresses<'a>,
    /// How much of the target those so far have made.
    made: u64,
}

impl<'a> Instructions<'a> {
    pub(super) fn new(window: &'a Window, sections: &'a Sections) -> Self {
        let [data, codes, input] = sections.each_ref().map(|bytes| Input::of_section(bytes));
        let addresses = Addresses { input, near: [0; 4], next_near: 0, same: [0; SAME_SLOTS] };
        Self { window, data, codes, addresses, made: 0 }
    }

    /// Gives each to `take`, and fails unless they use up the sections and fill the window.
    pub(super) fn each(
        mut self,
        mut take: impl FnMut(Instruction<'a>) -> Result<()>,
    ) -> Result<()> {
        let window = self.window;
        while !self.codes.is_empty() {
            let (first, second) = halves_of(self.codes.number(1)? as u8);
            for half in [Some(first), second].into_iter().flatten() {
                take(self.decode(half).map_err(|error| window.locate(error))?)?;
            }
        }
        let is_used_up = self.data.is_empty() && self.addresses.input.is_empty();
        if !is_used_up || self.made != window.target_size {
            return Err(window.locate(error!(Damaged, "its sections disagree with each other")));
        }
        Ok(())
    }

    fn decode(&mut self, half: Half) -> Result<Instruction<'a>> {
        let size = match half {
            Half::Add { size } | Half::Copy { size, .. } if size > 0 => size.into(),
            _ => self.codes.varint()?,
        };
        let (source, here) = (&self.window.source, self.made);
        self.made = here.saturating_add(size);
        ensure!(self.made <= self.window.target_size, Damaged, "it makes more than it states");
        match half {
            Half::Add { .. } => Ok(Instruction::Add(self.data.take(size)?)),
            Half::Run => Ok(Instruction::Run { byte: self.data.number(1)? as u8, size }),
            Half::Copy { mode, .. } => {
                let address = self.addresses.next(mode, length(source).saturating_add(here))?;
                copy(address, size, source)
            }
        }
    }
}

fn copy(address: u64, size: u64, source: &Range<u64>) -> Result<Instruction<'static>> {
    if let Some(from) = address.checked_sub(length(source)) {
        return Ok(Instruction::CopyTarget { from, size });
    }
    ensure!(address.saturating_add(size) <= length(source), Damaged, "a copy ends outside of it");
    Ok(Instruction::CopySource { from: source.start.saturating_add(address), size })
}
