//! ZBIC is zstd with another magic number, and another coding of the tables of counts. So a frame is
//! rewritten as plain zstd, and then left to that library. RFC 8878 has the fields.

mod counts;

use counts::Counts;
use karuta_io::internal::to_usize;
use karuta_io::{Result, error};

pub(crate) fn decompress(stored: &[u8], size: u64) -> Result<Vec<u8>> {
    let plain = as_zstd(stored).and_then(|zstd| zstd::bulk::decompress(&zstd, to_usize(size)).ok());
    plain.filter(|plain| plain.len() as u64 == size).ok_or_else(|| {
        error!(UnknownFormat, "its ZBIC is of a kind that is unsupported")
            .with_hint("no hash says that it is damaged; please report the title")
    })
}

/// Takes bytes from `input`, and gathers what stands for them.
struct Rewriter<'a> {
    input: &'a [u8],
    output: Vec<u8>,
}

impl<'a> Rewriter<'a> {
    fn new(input: &'a [u8]) -> Self {
        Self { input, output: Vec::new() }
    }

    fn take(&mut self, size: u64) -> Option<&'a [u8]> {
        self.input.split_off(..to_usize(size))
    }

    /// A little-endian number.
    fn take_number(&mut self, size: u64) -> Option<u64> {
        Some(self.take(size)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    fn put_number(&mut self, number: u64, size: u64) {
        self.output.extend(number.to_le_bytes().iter().take(to_usize(size)));
    }

    fn copy(&mut self, size: u64) -> Option<()> {
        let bytes = self.take(size)?;
        self.output.extend(bytes);
        Some(())
    }

    fn copy_number(&mut self, size: u64) -> Option<u64> {
        let number = self.take_number(size)?;
        self.put_number(number, size);
        Some(number)
    }

    fn rewrite_counts(&mut self) -> Option<()> {
        let head = self.take_number(1)?;
        let counts = Counts::read(self.take(head & 0x7F)?, head >> 7 == 1)?;
        self.output.extend(counts.to_zstd());
        Some(())
    }

    fn finish(mut self) -> Vec<u8> {
        self.output.extend(self.input);
        self.output
    }
}

fn as_zstd(stored: &[u8]) -> Option<Vec<u8>> {
    let mut frames = Rewriter::new(stored);
    while !frames.input.is_empty() {
        rewrite_frame(&mut frames)?;
    }
    Some(frames.finish())
}

fn rewrite_frame(frame: &mut Rewriter<'_>) -> Option<()> {
    const HAS_CHECKSUM: u64 = 0x04;
    const IS_ONE_SEGMENT: u64 = 0x20;
    /// 1 GiB. A block may grow by a few bytes, and must not outgrow a small window.
    const WINDOW: u64 = 20 << 3;
    (frame.take(4)? == b"ZBIC").then_some(())?;
    let descriptor = frame.take_number(1)?;
    let has_dictionary = descriptor & 3 != 0;
    (!has_dictionary).then_some(())?;
    let window_and_size = match (descriptor >> 6, descriptor & IS_ONE_SEGMENT != 0) {
        (0, _) => 1,
        (log2, is_one_segment) => (1u64 << log2).saturating_add((!is_one_segment).into()),
    };
    frame.take(window_and_size)?;
    frame.put_number(0xFD2F_B528, 4);
    frame.put_number(descriptor & HAS_CHECKSUM | WINDOW << 8, 2);

    loop {
        let head = frame.take_number(3)?;
        let (is_last, kind, size) = (head & 1 == 1, head >> 1 & 3, head >> 3);
        if kind == 2 {
            let block = rewrite_block(frame.take(size)?)?;
            frame.put_number(head & 7 | (block.len() as u64) << 3, 3);
            frame.output.extend(block);
        } else {
            frame.put_number(head, 3);
            frame.copy(if kind == 1 { 1 } else { size })?;
        }
        if is_last {
            return frame.copy(descriptor & HAS_CHECKSUM);
        }
    }
}

fn rewrite_block(stored: &[u8]) -> Option<Vec<u8>> {
    let mut block = Rewriter::new(stored);
    rewrite_literals(&mut block)?;
    match block.copy_number(1)? {
        0 => return Some(block.finish()),
        1..0x80 => {}
        0x80..0xFF => block.copy(1)?,
        _ => block.copy(2)?,
    }
    // Of the lengths of literals, the offsets, and the lengths of matches.
    let modes = block.copy_number(1)?;
    for mode in [modes >> 6, modes >> 4 & 3, modes >> 2 & 3] {
        match mode {
            1 => block.copy(1)?,
            2 => block.rewrite_counts()?,
            _ => {}
        }
    }
    Some(block.finish())
}

fn rewrite_literals(block: &mut Rewriter<'_>) -> Option<()> {
    const ONE_BYTE_REPEATED: u64 = 1;
    const WITH_A_TREE: u64 = 2;
    let first = u64::from(*block.input.first()?);
    let (kind, size_format) = (first & 3, first >> 2 & 3);
    if kind < WITH_A_TREE {
        let size = match size_format {
            1 => block.copy_number(2)? >> 4,
            3 => block.copy_number(3)? >> 4,
            _ => block.copy_number(1)? >> 3,
        };
        return block.copy(if kind == ONE_BYTE_REPEATED { 1 } else { size });
    }

    // The stored size is the last field of the head.
    let (head_size, bits_before_stored_size) = match size_format {
        0 | 1 => (3, 14),
        2 => (4, 18),
        _ => (5, 22),
    };
    let head = block.take_number(head_size)?;
    let mut literals = Rewriter::new(block.take(head >> bits_before_stored_size)?);
    // From 0x80 on, the weights of the tree are not compressed, and so have no table.
    if kind == WITH_A_TREE && *literals.input.first()? < 0x80 {
        let size = literals.take_number(1)?;
        let mut weights = Rewriter::new(literals.take(size)?);
        weights.rewrite_counts()?;
        let weights = weights.finish();
        literals.output.push(u8::try_from(weights.len()).ok().filter(|&size| size < 0x80)?);
        literals.output.extend(weights);
    }
    let literals = literals.finish();
    let head = head & !(u64::MAX << bits_before_stored_size)
        | (literals.len() as u64) << bits_before_stored_size;
    (head >> head_size.saturating_mul(8) == 0).then_some(())?;
    block.put_number(head, head_size);
    block.output.extend(literals);
    Some(())
}
