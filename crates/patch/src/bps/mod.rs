mod commands;
mod target;
mod writer;

use crate::copying::repeat;
use crate::input::Input;
use alloc::{vec, vec::Vec};
use commands::{Command, Commands, Cursors, Origin, number};
use karuta_io::internal::{array, part, part_mut, put, to_usize};
use karuta_io::{Result, ensure, limits};

const MAGIC: &[u8] = b"BPS1";
const FOOTER_SIZE: u64 = 12;

/// A patch that builds its target from pieces, and has checksums of both ends.
#[derive(Clone, Debug)]
pub struct Bps {
    bytes: Vec<u8>,
    source_size: u64,
    target_size: u64,
    commands_offset: u64,
}

impl Bps {
    /// Whether `bytes` start as a BPS does.
    pub fn detect(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    /// Reads a BPS, and checks its own checksum.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        limits::PATCH_BYTES.check(bytes.len() as u64)?;
        let patch = Self::of_any_size(bytes.to_vec())?;
        limits::PATCH_BYTES.check(patch.source_size.max(patch.target_size))?;
        Ok(patch)
    }

    /// One whose source and target need not fit into memory.
    pub(crate) fn of_any_size(bytes: Vec<u8>) -> Result<Self> {
        ensure!(Self::detect(&bytes), Damaged, "it does not start with BPS1");
        let size = bytes.len() as u64;
        let mut input = Input::new(part(&bytes, 0, size.saturating_sub(FOOTER_SIZE)));
        input.take(MAGIC.len() as u64)?;
        let (source_size, target_size) = (number(&mut input)?, number(&mut input)?);
        let metadata_size = number(&mut input)?;
        input.take(metadata_size)?;

        let patch = Self { source_size, target_size, commands_offset: input.offset(), bytes };
        let [_, _, stated] = patch.checksums();
        let found = crc32fast::hash(part(&patch.bytes, 0, size.saturating_sub(4)));
        ensure!(found == stated, Damaged, "the patch does not match its own checksum");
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
        self.ensure_for(source.len() as u64, crc32fast::hash(source))?;
        let (mut target, mut cursors) =
            (vec![0; to_usize(self.target_size)], Cursors::at(self.commands_offset));
        while let Some(Command { offset, size, from }) = cursors.next(self.commands())? {
            match from {
                Origin::Patch(bytes) => put(&mut target, offset, bytes),
                Origin::Source(from) => put(&mut target, offset, part(source, from, size)),
                Origin::Target(from) => {
                    let period = offset.saturating_sub(from);
                    repeat(part_mut(&mut target, from, period.saturating_add(size)), period);
                }
            }
        }
        let is_right =
            cursors.made == self.target_size && crc32fast::hash(&target) == self.target_crc32();
        ensure!(is_right, Damaged, "what the patch makes does not match its checksum");
        Ok(target)
    }

    /// Fails unless it was made for a file of this size and checksum.
    pub(crate) fn ensure_for(&self, size: u64, crc32: u32) -> Result<()> {
        ensure!(
            size == self.source_size && crc32 == self.source_crc32(),
            WrongBase,
            "it is for a file of {} bytes with the CRC-32 {:08x}, but this one has {size} bytes and {crc32:08x}",
            self.source_size,
            self.source_crc32()
        );
        Ok(())
    }

    pub(crate) fn target_crc32(&self) -> u32 {
        let [_, target, _] = self.checksums();
        target
    }

    fn commands(&self) -> Commands<'_> {
        let bytes = part(&self.bytes, 0, (self.bytes.len() as u64).saturating_sub(FOOTER_SIZE));
        Commands { bytes, source_size: self.source_size, target_size: self.target_size }
    }

    /// Of the source, the target and the patch.
    fn checksums(&self) -> [u32; 3] {
        let footer =
            part(&self.bytes, (self.bytes.len() as u64).saturating_sub(FOOTER_SIZE), FOOTER_SIZE);
        [0, 4, 8].map(|offset| u32::from_le_bytes(array(part(footer, offset, 4))))
    }
}
