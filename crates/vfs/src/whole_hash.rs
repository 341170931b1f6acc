//! The one hash that a package has over all of a file.

use karuta_crypto::{Digest, HashAlgorithm, Hasher};
use karuta_io::internal::{Tee, span};
use karuta_io::{ErrorKind, ReadAt, Result, Runner, Serial, Source, error};
use karuta_layout::ContentId;
use std::fmt;
use std::sync::Arc;

/// What a package says of the SHA-256 of a whole file.
#[derive(Clone)]
pub struct WholeHash {
    expected: Expected,
    explain: Option<Arc<Explain>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Expected {
    Listed(Digest),
    InName(ContentId),
}

/// Hears of a file that fails its hash, and fails with a better reason if it knows one.
type Explain = dyn Fn(&WholeHash, Inside) -> Result<()> + Send + Sync;

/// What is known of the hashes within a file that fails the one over all of it.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[expect(clippy::exhaustive_enums, reason = "internal")]
pub enum Inside {
    /// They all hold.
    Sound,
    /// One fails.
    Damaged,
    /// Nobody has looked.
    Unchecked,
}

impl WholeHash {
    /// A list of the package's contents has this hash.
    pub fn listed(hash: &Digest) -> Self {
        Self { expected: Expected::Listed(*hash), explain: None }
    }

    /// No list has the file, but it is named after the first half of its hash.
    pub fn in_name(id: ContentId) -> Self {
        Self { expected: Expected::InName(id), explain: None }
    }

    /// Lets `explain` give a better reason than damage for a file that fails.
    #[must_use]
    pub fn explained_by(
        self,
        explain: impl Fn(&Self, Inside) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self { explain: Some(Arc::new(explain)), ..self }
    }

    /// Whether a file with this hash passes.
    pub fn is_met_by(&self, found: &Digest) -> bool {
        match self.expected {
            Expected::Listed(hash) => *found == hash,
            Expected::InName(id) => ContentId::of_hash(found) == id,
        }
    }

    /// Holds the hash that was `found` against this one.
    pub fn check(&self, found: &Digest, inside: Inside) -> Result<()> {
        if self.is_met_by(found) {
            return Ok(());
        }
        if let Some(explain) = &self.explain {
            explain(self, inside)?;
        }
        let error = match self.expected {
            Expected::Listed(_) => {
                error!(Damaged, "its SHA-256 is not the one that its package lists")
            }
            Expected::InName(_) => {
                error!(Damaged, "its SHA-256 does not start with the ID in its name")
            }
        };
        if inside != Inside::Sound {
            return Err(error);
        }
        Err(error.with_hint(
            "every hash within it holds, so its files are sound: if no tool has changed or renamed it, copy or dump it again",
        ))
    }

    /// Like [`check`](Self::check), for who goes on unless the data is known to be damaged.
    pub fn check_data(&self, found: &Digest) -> Result<()> {
        match self.check(found, Inside::Unchecked) {
            Err(error) if matches!(error.kind(), ErrorKind::Altered | ErrorKind::MissingKey) => {
                Ok(())
            }
            verdict => verdict,
        }
    }
}

impl PartialEq for WholeHash {
    fn eq(&self, other: &Self) -> bool {
        self.expected == other.expected
    }
}

impl fmt::Debug for WholeHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.expected.fmt(f)
    }
}

/// The SHA-256 of a file, taken from the reads that are made of it anyway.
pub(crate) struct TeeHash(Arc<Tee<Hasher>>);

impl TeeHash {
    pub(crate) fn new(file: &Source) -> Self {
        Self(Tee::new(file, HashAlgorithm::Sha256.hasher(), |hash, _, bytes| hash.update(bytes)))
    }

    /// The file, whose reads feed the hash.
    pub(crate) fn source(&self) -> Source {
        self.0.source()
    }

    /// Reads what is left, and gives the hash.
    pub(crate) fn finish(&self, runner: &dyn Runner) -> Result<Digest> {
        self.0.finish(runner, |hash| hash.clone().finish())
    }
}

/// `data`, whose last byte can only be read if all of it has the `expected` hash.
pub(crate) fn checked_stream(data: &Source, expected: Option<WholeHash>) -> Source {
    match expected {
        Some(expected) if data.ensure_whole().is_ok() => {
            let hash = TeeHash::new(data);
            Source::new(CheckedStream { size: data.size(), hash, expected })
        }
        _ => data.clone(),
    }
}

struct CheckedStream {
    size: u64,
    hash: TeeHash,
    expected: WholeHash,
}

impl ReadAt for CheckedStream {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        self.hash.0.read(buf, offset)?;
        let has_last_byte = span(offset, buf.len() as u64).end == self.size;
        if has_last_byte {
            self.expected.check_data(&self.hash.finish(&Serial)?)?;
        }
        Ok(())
    }

    fn prefers_order(&self) -> bool {
        true
    }
}
