//! A new content of a package, which the package lists by its SHA-256.

use crate::tap::Seal;
use karuta_crypto::{AesCbc, Digest, Key, Tandem};
use karuta_io::{Result, Runner, Sink, Source};
use std::sync::OnceLock;

pub(crate) struct Content {
    plain: Source,
    /// What it replaces. Some of that has no other hash than its package's, and is about to get a new one.
    old: Option<(Source, Seal)>,
    /// The key and the IV, if it is stored under CBC.
    cbc: Option<(Key, [u8; 16])>,
    stored: Source,
    /// Those of the new bytes and of the old.
    hashes: OnceLock<[Digest; 2]>,
}

impl Content {
    pub(crate) fn new(
        plain: Source,
        old: Option<(Source, Seal)>,
        cbc: Option<(Key, [u8; 16])>,
    ) -> Self {
        // Either way it is a layer, and so one part that can be found again in its package.
        let stored = match &cbc {
            Some((key, iv)) => AesCbc::new(key).encrypting(&plain, *iv),
            None => plain.layered(Source::read_exact_at),
        };
        Self { plain, old, cbc, stored, hashes: OnceLock::new() }
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.plain.is_same_window(&other.plain)
    }

    pub(crate) fn stored(&self) -> &Source {
        &self.stored
    }

    /// Gives the stored bytes to `sink`, and takes the hashes on the way.
    pub(crate) fn stream(&self, runner: &dyn Runner, sink: &mut Sink<'_>) -> Result<[Digest; 2]> {
        let mut tandem = Tandem::new(self.cbc.as_ref().map(|(key, iv)| (key, *iv)));
        let old = self.old.as_ref().map(|(data, _)| data.clone()).unwrap_or_default();
        runner.stream_beside(&self.plain, &old, &mut |new, old| tandem.update(new, old), sink)?;
        Ok(*self.hashes.get_or_init(|| tandem.finish()))
    }

    /// Its SHA-256, unless what it replaces is damaged. This takes a pass, unless it was streamed before.
    pub(crate) fn hash(&self, runner: &dyn Runner) -> Result<Digest> {
        let known = self.hashes.get().copied();
        let [new, old] = known.map_or_else(|| self.stream(runner, &mut |_| Ok(())), Ok)?;
        self.old.iter().try_for_each(|(_, seal)| seal.check(&old)).map(|()| new)
    }
}
