//! The windows of a VCDIFF, each of which makes one stretch of the target.

use crate::input::Input;
use core::ops::Range;
use karuta_io::internal::span;
use karuta_io::{Error, Result, Source, ensure, limits};

const COPIES_FROM_SOURCE: u64 = 1;
const COPIES_FROM_TARGET: u64 = 2;
const HAS_CHECKSUM: u64 = 4;

pub(super) struct Window {
    /// Where it starts in the patch.
    pub(super) offset: u64,
    end: u64,
    /// The stretch that it may copy from.
    pub(super) source: Range<u64>,
    pub(super) target_size: u64,
    /// That of what it makes.
    pub(super) adler32: Option<u32>,
    /// The new bytes, the instructions and the addresses.
    pub(super) sections: [Section; 3],
}

pub(super) struct Section {
    pub(super) stored: Source,
    pub(super) is_compressed: bool,
}

impl Window {
    /// `header` is the start of it, and perhaps more.
    fn parse(header: &[u8], file: &Source, offset: u64) -> Result<Self> {
        let mut input = Input::at(header, offset);
        let flags = input.number(1)?;
        let known_flags = COPIES_FROM_SOURCE | COPIES_FROM_TARGET | HAS_CHECKSUM;
        let copies_from_both = flags & COPIES_FROM_SOURCE != 0 && flags & COPIES_FROM_TARGET != 0;
        ensure!(flags & !known_flags == 0 && !copies_from_both, Damaged, "it has unknown flags");
        ensure!(
            flags & COPIES_FROM_TARGET == 0,
            Unsupported,
            "it copies from earlier windows, which neither xdelta3 nor karuta does"
        );
        let mut source = 0..0;
        if flags & COPIES_FROM_SOURCE != 0 {
            let size = input.varint()?;
            source = span(input.varint()?, size);
        }

        let size_of_rest = input.varint()?;
        let end = input.offset().saturating_add(size_of_rest);
        ensure!(end <= file.size(), Damaged, "the patch is cut short within it");
        let target_size = limits::XDELTA_WINDOW_BYTES.check(input.varint()?)?;
        let compressed_sections = input.number(1)?;
        ensure!(compressed_sections < 8, Damaged, "its sections have unknown flags");
        let sizes = [(input.varint()?, 1), (input.varint()?, 2), (input.varint()?, 4)];
        let adler32 = if flags & HAS_CHECKSUM != 0 { Some(input.number(4)? as u32) } else { None };

        let mut next = input.offset();
        let sections = sizes.map(|(size, flag)| {
            let stored = file.slice(next, size);
            next = next.saturating_add(size);
            Section { stored, is_compressed: compressed_sections & flag != 0 }
        });
        ensure!(next == end, Damaged, "its sections disagree with its length");
        Ok(Self { offset, end, source, target_size, adler32, sections })
    }

    pub(super) fn locate(&self, error: Error) -> Error {
        within_window(error, self.offset)
    }
}

fn within_window(error: Error, offset: u64) -> Error {
    error.within(format_args!("the window at {offset:#x}"))
}

/// The windows from one of them to the end of the patch. They end at the first error.
pub(super) struct Windows {
    file: Source,
    /// For the headers, which may lie close together.
    cached: Source,
    next: u64,
}

impl Windows {
    pub(super) fn from(file: &Source, offset: u64) -> Self {
        Self { file: file.clone(), cached: file.cached(4096, 8192), next: offset }
    }

    /// Where the next one starts.
    pub(super) fn offset(&self) -> u64 {
        self.next
    }
}

impl Iterator for Windows {
    type Item = Result<Window>;

    fn next(&mut self) -> Option<Self::Item> {
        const LONGEST_HEADER: u64 = 80;
        let offset = self.next;
        let left = self.file.size().checked_sub(offset).filter(|&left| left > 0)?;
        let header = self.cached.read_vec(offset, left.min(LONGEST_HEADER));
        let window = header.and_then(|header| Window::parse(&header, &self.file, offset));
        self.next = window.as_ref().map_or(u64::MAX, |window| window.end);
        Some(window.map_err(|error| within_window(error, offset)))
    }
}
