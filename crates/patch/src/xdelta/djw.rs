//! DJW, the Huffman coder of xdelta3.
//!
//! A section is cut into sectors, each of which uses one of up to eight codes. First come the lengths of those
//! codes, then which one each sector uses, and then the bytes. The two lists are coded alike: as moves to the front
//! of a list of values, with runs of the value at the front.

use alloc::vec::Vec;
use karuta_io::{Error, Result, error};

const BYTE_VALUES: usize = 256;
const LONGEST_CODE: usize = 20;

/// The order in which the lengths of codes stand before any is moved to the front.
const USUAL_LENGTHS: [u8; LONGEST_CODE + 1] =
    [0, 4, 5, 6, 7, 8, 9, 10, 3, 11, 2, 12, 13, 1, 14, 15, 16, 17, 18, 19, 20];

pub(super) fn decode(packed: &[u8], size: usize) -> Result<Vec<u8>> {
    let mut bits = Bits { rest: packed, current: 0, left: 0 };
    // No code is shorter than a bit.
    if size == 0 || size > packed.len().saturating_mul(8) {
        return Err(malformed());
    }
    let code_count = bits.number(3)?.saturating_add(1);
    let sector_size = match code_count {
        1 => size,
        _ => bits.number(5)?.saturating_add(1).saturating_mul(5),
    };
    let codes = read_codes(&mut bits, code_count)?;
    let choices = read_choices(&mut bits, code_count, size.div_ceil(sector_size))?;

    let mut plain = Vec::with_capacity(size);
    for choice in choices {
        let code = codes.get(usize::from(choice)).ok_or_else(malformed)?;
        for _ in 0..sector_size.min(size.saturating_sub(plain.len())) {
            plain.push(code.symbol(&mut bits)?);
        }
    }
    if bits.rest.is_empty() { Ok(plain) } else { Err(malformed()) }
}

fn read_codes(bits: &mut Bits<'_>, count: usize) -> Result<Vec<Code>> {
    const ALWAYS_STATED: usize = 7;
    let stated = bits.number(4)?.saturating_add(ALWAYS_STATED);
    let mut list = List::new(Code::read(bits, stated, 4)?, USUAL_LENGTHS.into());
    let mut lengths: Vec<u8> = Vec::new();
    for index in 0..count.saturating_mul(BYTE_VALUES) {
        // A byte that one code lacks is lacking in the next too, and is not stated again.
        let in_code_before = index.checked_sub(BYTE_VALUES).and_then(|index| lengths.get(index));
        let length = if in_code_before == Some(&0) { 0 } else { list.next(bits)? };
        lengths.push(length);
    }
    list.finish()?;
    Ok(lengths.chunks(BYTE_VALUES).map(Code::of_lengths).collect())
}

/// Which code each sector uses.
fn read_choices(bits: &mut Bits<'_>, code_count: usize, sectors: usize) -> Result<Vec<u8>> {
    if code_count == 1 {
        return Ok([0].into());
    }
    let code = Code::read(bits, code_count.saturating_add(1), 3)?;
    let mut list = List::new(code, (0..code_count as u8).collect());
    let choices = (0..sectors).map(|_| list.next(bits)).collect::<Result<_>>()?;
    list.finish().map(|()| choices)
}

/// Takes each byte from its lowest bit on.
struct Bits<'a> {
    rest: &'a [u8],
    current: u8,
    left: u8,
}

impl Bits<'_> {
    fn bit(&mut self) -> Result<usize> {
        if self.left == 0 {
            let (&byte, rest) = self.rest.split_first().ok_or_else(malformed)?;
            (self.current, self.rest, self.left) = (byte, rest, 8);
        }
        let bit = self.current & 1;
        (self.current, self.left) = (self.current >> 1, self.left.wrapping_sub(1));
        Ok(bit.into())
    }

    /// Its highest bit comes first.
    fn number(&mut self, width: usize) -> Result<usize> {
        (0..width).try_fold(0, |number, _| Ok(number << 1 | self.bit()?))
    }
}

/// A canonical Huffman code.
struct Code {
    /// How many symbols have a length of 1, of 2, and so on.
    counts: [usize; LONGEST_CODE],
    /// By length, and then by value.
    symbols: Vec<u8>,
}

impl Code {
    fn read(bits: &mut Bits<'_>, symbol_count: usize, width: usize) -> Result<Self> {
        let lengths = (0..symbol_count).map(|_| Ok(bits.number(width)? as u8));
        Ok(Self::of_lengths(&lengths.collect::<Result<Vec<_>>>()?))
    }

    fn of_lengths(lengths: &[u8]) -> Self {
        let mut code = Self { counts: [0; LONGEST_CODE], symbols: Vec::new() };
        for (count, wanted) in code.counts.iter_mut().zip(1u8..) {
            let before = code.symbols.len();
            let symbols = (0..=u8::MAX).zip(lengths).filter(|&(_, &length)| length == wanted);
            code.symbols.extend(symbols.map(|(symbol, _)| symbol));
            *count = code.symbols.len().saturating_sub(before);
        }
        code
    }

    fn symbol(&self, bits: &mut Bits<'_>) -> Result<u8> {
        // `rank` counts from the first code of the length that has been read.
        let (mut rank, mut shorter) = (0usize, 0usize);
        for &count in &self.counts {
            rank = rank << 1 | bits.bit()?;
            match rank.checked_sub(count) {
                Some(beyond) => (rank, shorter) = (beyond, shorter.wrapping_add(count)),
                None => {
                    let symbol = self.symbols.get(shorter.wrapping_add(rank));
                    return symbol.copied().ok_or_else(malformed);
                }
            }
        }
        Err(malformed())
    }
}

/// Values that are coded as moves to the front, and runs.
struct List {
    code: Code,
    values: Vec<u8>,
    /// How often the value at the front is still to come.
    repeats: usize,
    /// The length of a run comes in digits of 1 and 2, each worth twice the one before.
    digit_worth: usize,
}

impl List {
    fn new(code: Code, values: Vec<u8>) -> Self {
        Self { code, values, repeats: 0, digit_worth: 1 }
    }

    fn next(&mut self, bits: &mut Bits<'_>) -> Result<u8> {
        if self.repeats == 0 {
            match usize::from(self.code.symbol(bits)?) {
                digit @ (0 | 1) => {
                    self.repeats = self.digit_worth.saturating_mul(digit.saturating_add(1));
                    self.digit_worth = self.digit_worth.saturating_mul(2);
                }
                // The symbol 2 moves the second value.
                count => {
                    self.values.get_mut(..count).ok_or_else(malformed)?.rotate_right(1);
                    (self.repeats, self.digit_worth) = (1, 1);
                }
            }
        }
        self.repeats = self.repeats.saturating_sub(1);
        self.values.first().copied().ok_or_else(malformed)
    }

    fn finish(self) -> Result<()> {
        if self.repeats == 0 { Ok(()) } else { Err(malformed()) }
    }
}

fn malformed() -> Error {
    error!(Damaged, "its DJW is malformed")
}
