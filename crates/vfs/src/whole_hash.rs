//! The one hash that a package has over all of a file.

use crate::riding_hash::RidingHash;
use karuta_crypto::Digest;
use karuta_io::internal::span;
use karuta_io::{ReadAt, Result, Serial, Source, ensure};
use karuta_layout::ContentId;
use std::sync::Arc;

/// What a package says of the SHA-256 of a whole file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum WholeHash {
    /// A list of the package's contents has it.
    Listed(Digest),
    /// No list has the file, but it is named after the first half of its hash.
    InName(ContentId),
}

impl WholeHash {
    pub(crate) fn check(self, found: &Digest) -> Result<()> {
        match self {
            Self::Listed(hash) => ensure!(
                *found == hash,
                Damaged,
                "its SHA-256 is not the one that its package lists"
            ),
            Self::InName(id) => ensure!(
                ContentId::of_hash(found) == id,
                Damaged,
                "its SHA-256 does not start with the ID in its name"
            ),
        }
        Ok(())
    }
}

/// `data`, whose last byte can only be read if all of it has the `expected` hash.
pub(crate) fn checked_stream(data: &Source, expected: Option<WholeHash>) -> Source {
    match expected {
        Some(expected) if data.ensure_whole().is_ok() => {
            Source::new(CheckedStream { size: data.size(), hash: RidingHash::new(data), expected })
        }
        _ => data.clone(),
    }
}

struct CheckedStream {
    size: u64,
    hash: Arc<RidingHash>,
    expected: WholeHash,
}

impl ReadAt for CheckedStream {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        self.hash.read(buf, offset)?;
        let has_last_byte = span(offset, buf.len() as u64).end == self.size;
        if has_last_byte {
            self.expected.check(&self.hash.finish(&Serial)?)?;
        }
        Ok(())
    }

    fn prefers_order(&self) -> bool {
        true
    }
}
