use crate::input::Input;
use alloc::vec::Vec;
use karuta_io::internal::{array, part, to_usize};
use karuta_io::{Result, bail, ensure, error, limits};

pub(crate) const MAGIC: &[u8] = b"BPS1";
const FOOTER_SIZE: u64 = 12;

/// Where the bytes of a command come from.
pub(crate) const SOURCE_IN_PLACE: u64 = 0;
pub(crate) const PATCH: u64 = 1;
pub(crate) const SOURCE_AT_CURSOR: u64 = 2;

/// A patch that builds its target from pieces, and has checksums of both ends.
#[derive(Clone, Debug)]
pub struct Bps {
    pub(crate) bytes: Vec<u8>,
    pub(crate) source_size: u64,
    pub(crate) target_size: u64,
    pub(crate) commands_offset: u64,
}

impl Bps {
    /// Whether `bytes` start as a BPS does.
    pub fn detect(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    /// Reads a BPS, and checks its own checksum.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        ensure!(Self::detect(bytes), Damaged, "it does not start with BPS1");
        let size = limits::PATCH_BYTES.check(bytes.len() as u64)?;
        let mut input = Input::new(part(bytes, 0, size.saturating_sub(FOOTER_SIZE)));
        input.take(MAGIC.len() as u64)?;
        let source_size = limits::PATCH_BYTES.check(number(&mut input)?)?;
        let target_size = limits::PATCH_BYTES.check(number(&mut input)?)?;
        let metadata_size = number(&mut input)?;
        input.take(metadata_size)?;

        let patch = Self {
            bytes: bytes.to_vec(),
            source_size,
            target_size,
            commands_offset: input.offset(),
        };
        let [_, _, own_checksum] = patch.checksums();
        let is_sound = crc32fast::hash(part(bytes, 0, size.saturating_sub(4))) == own_checksum;
        ensure!(is_sound, Damaged, "the patch does not match its own checksum");
        Ok(patch)
    }

    /// The size of the file that it was made for.
    pub fn source_size(&self) -> u64 {
        self.source_size
    }

    /// The CRC-32 of the file that it was made for.
    pub fn source_crc32(&self) -> u32 {
        let [source, ..] = self.checksums();
        source
    }

    /// The size of the file that it makes.
    pub fn target_size(&self) -> u64 {
        self.target_size
    }

    /// The file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The target, if `source` is the file that it was made for.
    pub fn apply(&self, source: &[u8]) -> Result<Vec<u8>> {
        let [source_checksum, target_checksum, _] = self.checksums();
        let found = crc32fast::hash(source);
        ensure!(
            source.len() as u64 == self.source_size && found == source_checksum,
            WrongBase,
            "it is for a file of {} bytes with the CRC-32 {source_checksum:08x}, but this one has {} bytes and {found:08x}",
            self.source_size,
            source.len()
        );
        let target = self.run(source)?;
        let is_right =
            target.len() as u64 == self.target_size && crc32fast::hash(&target) == target_checksum;
        ensure!(is_right, Damaged, "what the patch makes does not match its checksum");
        Ok(target)
    }

    fn run(&self, source: &[u8]) -> Result<Vec<u8>> {
        let mut input =
            Input::new(part(&self.bytes, 0, (self.bytes.len() as u64).saturating_sub(FOOTER_SIZE)));
        input.take(self.commands_offset)?;
        let mut target = Vec::with_capacity(to_usize(self.target_size));
        let (mut in_source, mut in_target) = (0, 0);
        while !input.is_empty() {
            let place = input.offset();
            let malformed = || {
                error!(
                    Damaged,
                    "the command at {place:#x} reaches outside the source or the target"
                )
            };
            let command = number(&mut input)?;
            let (size, written) = ((command >> 2).saturating_add(1), target.len() as u64);
            if written.saturating_add(size) > self.target_size {
                return Err(malformed());
            }
            let of_source = |offset| {
                Some(part(source, offset, size)).filter(|bytes| bytes.len() as u64 == size)
            };
            match command & 3 {
                SOURCE_IN_PLACE => target.extend(of_source(written).ok_or_else(malformed)?),
                PATCH => target.extend(input.take(size)?),
                SOURCE_AT_CURSOR => {
                    let from = moved(in_source, number(&mut input)?).ok_or_else(malformed)?;
                    target.extend(of_source(from).ok_or_else(malformed)?);
                    in_source = from.saturating_add(size);
                }
                _ => {
                    let from = moved(in_target, number(&mut input)?).filter(|&from| from < written);
                    let from = from.ok_or_else(malformed)?;
                    repeat(&mut target, to_usize(from), to_usize(size));
                    in_target = from.saturating_add(size);
                }
            }
        }
        Ok(target)
    }

    /// Of the source, the target and the patch.
    fn checksums(&self) -> [u32; 3] {
        let footer =
            part(&self.bytes, (self.bytes.len() as u64).saturating_sub(FOOTER_SIZE), FOOTER_SIZE);
        [0, 4, 8].map(|offset| u32::from_le_bytes(array(part(footer, offset, 4))))
    }
}

/// Appends `size` bytes from `from` on, which may run into what they append.
fn repeat(target: &mut Vec<u8>, from: usize, size: usize) {
    let end = target.len().saturating_add(size);
    while target.len() < end {
        let available = target.len().saturating_sub(from).min(end.saturating_sub(target.len()));
        target.extend_from_within(from..from.saturating_add(available));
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
fn number(input: &mut Input<'_>) -> Result<u64> {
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
