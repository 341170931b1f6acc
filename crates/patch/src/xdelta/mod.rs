//! VCDIFF (RFC 3284), with what xdelta3 adds to it: a checksum for each window, and compressed sections.

mod djw;
mod instructions;
mod sections;
mod target;
#[cfg(test)]
mod tests;
mod window;

use crate::input::Input;
use alloc::vec::Vec;
use instructions::{Instruction, Instructions};
use karuta_io::{Result, Source, bail, ensure};
use sections::{Compressor, Unpacker};
use window::{Window, Windows};

const MAGIC: &[u8] = b"\xD6\xC3\xC4";

const HAS_COMPRESSOR: u64 = 1;
const HAS_CODE_TABLE: u64 = 2;
const HAS_FILE_NAMES: u64 = 4;

/// Small windows are decoded together until they make this much, so that a few runs serve all threads of a pass.
const SMALLEST_RUN: u64 = 4 << 20;

#[derive(Debug)]
pub(crate) struct Xdelta {
    file: Source,
    compressor: Option<Compressor>,
    runs: Vec<Run>,
    pub(crate) target_size: u64,
    pub(crate) has_checksums: bool,
    /// The end of the furthest stretch of the source that a window names. It need not copy all of that.
    pub(crate) reach: u64,
    /// No smaller source can fit.
    pub(crate) least_source_size: u64,
    /// Where the target first depends on the source, and where on its furthest stretch.
    first_copy_at: Option<u64>,
    furthest_copy_at: u64,
}

/// Windows that follow each other.
#[derive(Debug)]
struct Run {
    in_patch: u64,
    in_target: u64,
    size: u64,
}

impl Xdelta {
    pub(crate) fn detect(start: &[u8]) -> bool {
        start.starts_with(MAGIC)
    }

    /// Reads the header of each window.
    pub(crate) fn open(file: Source) -> Result<Self> {
        let (compressor, first_window) = read_header(&file)?;
        let mut patch = Self {
            file: file.clone(),
            compressor,
            runs: Vec::new(),
            target_size: 0,
            has_checksums: true,
            reach: 0,
            least_source_size: 0,
            first_copy_at: None,
            furthest_copy_at: 0,
        };
        for window in Windows::from(&file, first_window) {
            patch.add(&window?);
        }
        ensure!(!patch.runs.is_empty(), Damaged, "the patch is cut short after its header");
        Ok(patch)
    }

    fn add(&mut self, window: &Window) {
        let in_target = self.target_size;
        match self.runs.last_mut().filter(|run| run.size < SMALLEST_RUN) {
            Some(run) => run.size = run.size.saturating_add(window.target_size),
            None => {
                self.runs.push(Run { in_patch: window.offset, in_target, size: window.target_size })
            }
        }
        self.target_size = in_target.saturating_add(window.target_size);
        self.has_checksums &= window.adler32.is_some();
        if window.source.is_empty() || window.target_size == 0 {
            return;
        }
        self.first_copy_at.get_or_insert(in_target);
        self.least_source_size = self.least_source_size.max(window.source.start);
        if window.source.end > self.reach {
            (self.reach, self.furthest_copy_at) = (window.source.end, in_target);
        }
    }

    /// The offsets of the target whose windows are the likeliest to fail for a wrong source of this size.
    pub(crate) fn telling_offsets(&self, source_size: u64) -> impl Iterator<Item = u64> {
        let furthest = (self.reach > source_size).then_some(self.furthest_copy_at);
        self.first_copy_at.into_iter().chain(furthest)
    }

    /// Looks for the damage that no source can cause. `go_on` is asked before each window.
    pub(crate) fn ensure_sound(&self, go_on: &dyn Fn() -> Result<()>) -> Result<()> {
        let mut unpacker = Unpacker::new(self.compressor);
        for window in Windows::from(&self.file, self.runs.first().map_or(0, |run| run.in_patch)) {
            go_on()?;
            let window = window?;
            let sections = unpacker.sections_of(&window)?;
            Instructions::new(&window, &sections).each(|_: Instruction<'_>| Ok(()))?;
        }
        Ok(())
    }
}

/// Gives what the sections are compressed with, and where the first window lies.
fn read_header(file: &Source) -> Result<(Option<Compressor>, u64)> {
    const LONGEST: u64 = 16;
    let start = file.read_vec(0, file.size().min(LONGEST))?;
    let mut input = Input::new(&start);
    input.take(MAGIC.len() as u64)?;
    let (version, flags) = (input.number(1)?, input.number(1)?);
    if version != 0 || flags & HAS_CODE_TABLE != 0 {
        bail!(Unsupported, "this VCDIFF has extensions that neither xdelta3 nor karuta reads");
    }
    let known_flags = HAS_COMPRESSOR | HAS_FILE_NAMES;
    ensure!(flags & !known_flags == 0, Damaged, "the patch's header has unknown flags");

    let mut compressor = None;
    if flags & HAS_COMPRESSOR != 0 {
        compressor = Some(Compressor::with_id(input.number(1)?));
    }
    let names_size = if flags & HAS_FILE_NAMES != 0 { input.varint()? } else { 0 };
    Ok((compressor, input.offset().saturating_add(names_size)))
}
