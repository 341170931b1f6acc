//! A new content of a package, which the package lists by its SHA-256.

use crate::whole_hash::WholeHash;
use karuta_crypto::{AesCbc, Digest, Key, RewriteHasher};
use karuta_io::{Result, Runner, Sink, Source};
use std::sync::OnceLock;

/// The content that a new one replaces. Some of it has no other hash than its package's, which is about to
/// be renewed, so this is the last chance to find damage there.
#[derive(Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct OldContent {
    /// Its bytes.
    pub data: Source,
    /// What their hash must be.
    pub expected: WholeHash,
}

/// The cipher that a package puts over a content, after it has hashed it.
#[derive(Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Cbc {
    /// The key.
    pub key: Key,
    /// The IV.
    pub iv: [u8; 16],
}

#[derive(Clone, Copy, Debug)]
struct Hashes {
    new: Digest,
    old: Digest,
}

/// A content whose hash is taken while it is written.
#[derive(Debug)]
pub struct NewContent {
    plain: Source,
    replaces: Option<OldContent>,
    cipher: Option<Cbc>,
    stored: Source,
    hashes: OnceLock<Hashes>,
}

impl NewContent {
    /// `plain` is what the package hashes.
    pub fn new(plain: Source, replaces: Option<OldContent>, cipher: Option<Cbc>) -> Self {
        // With or without a cipher the stored bytes are a layer, and so one part that can be found again
        // in the package.
        let stored = match &cipher {
            Some(Cbc { key, iv }) => AesCbc::new(key).encrypting(&plain, *iv),
            None => plain.layered(Source::read_exact_at),
        };
        Self { plain, replaces, cipher, stored, hashes: OnceLock::new() }
    }

    /// Whether the two have one hash, so that it need be taken only once.
    pub fn has_same_bytes(&self, other: &Self) -> bool {
        self.plain.is_same_window(&other.plain)
    }

    /// What it holds the content that it replaces against.
    pub fn old_hash(&self) -> Option<&WholeHash> {
        self.replaces.as_ref().map(|old| &old.expected)
    }

    /// Its bytes as they lie in the package.
    pub fn stored(&self) -> &Source {
        &self.stored
    }

    /// Gives the stored bytes to `sink`, and takes the hashes on the way.
    pub fn write(&self, runner: &dyn Runner, sink: &mut Sink<'_>) -> Result<()> {
        self.stream(runner, sink).map(drop)
    }

    /// The content's SHA-256, unless the one that it replaces is damaged. This takes a pass of its own,
    /// unless the content was written before.
    pub fn hash(&self, runner: &dyn Runner) -> Result<Digest> {
        let hashes = match self.hashes.get() {
            Some(known) => *known,
            None => self.stream(runner, &mut |_| Ok(()))?,
        };
        if let Some(old) = &self.replaces {
            old.expected.check_data(&hashes.old)?;
        }
        Ok(hashes.new)
    }

    fn stream(&self, runner: &dyn Runner, sink: &mut Sink<'_>) -> Result<Hashes> {
        let mut hasher = RewriteHasher::new(self.cipher.as_ref().map(|cbc| (&cbc.key, cbc.iv)));
        let old = self.replaces.as_ref().map(|old| old.data.clone()).unwrap_or_default();
        runner.stream_beside(&self.plain, &old, &mut |new, old| hasher.update(new, old), sink)?;
        let [new, old] = hasher.finish();
        Ok(*self.hashes.get_or_init(|| Hashes { new, old }))
    }
}
