//! What the engine lends a container that is being repacked or decrypted.

use crate::place::Place;
use crate::repack::new_content::NewContent;
use karuta_crypto::{Digest, sha256};
use karuta_io::internal::Notes;
use karuta_io::{Advice, Error, Result, Runner, Source};
use std::fmt;
use std::sync::Arc;

/// A package lists its contents' hashes before the contents, so it is laid out twice.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Pass {
    /// With stand-ins for the hashes, which are taken while this draft is written.
    Draft,
    /// With the true hashes.
    Final,
}

/// A content as its package is to store and list it.
#[derive(Debug)]
#[non_exhaustive]
pub struct HashedContent {
    /// The bytes to store.
    pub stored: Source,
    /// Its SHA-256, or in a draft a stand-in for that.
    pub hash: Digest,
}

/// Serves the containers of one image while they are laid out.
pub struct Repacker<'a> {
    runner: &'a dyn Runner,
    pass: Pass,
    /// The container that is being laid out.
    pub(super) place: Place,
    pub(super) breaks_signatures: bool,
    pub(super) notes: Notes,
    /// The contents that the draft has stand-ins for.
    pub(super) unhashed: Vec<Arc<NewContent>>,
}

impl<'a> Repacker<'a> {
    pub(super) fn new(pass: Pass, place: &Place, runner: &'a dyn Runner) -> Self {
        Self {
            runner,
            pass,
            place: place.clone(),
            breaks_signatures: false,
            notes: Notes::default(),
            unhashed: Vec::new(),
        }
    }

    /// What long passes are made with.
    pub fn runner(&self) -> &'a dyn Runner {
        self.runner
    }

    /// Hears that something has changed which the vendor signs.
    pub fn break_signatures(&mut self) {
        self.breaks_signatures = true;
    }

    /// Hears of something that the user should know of the result.
    pub fn note(&mut self, note: impl Into<Advice>) {
        self.notes.push(note);
    }

    /// Says that `error` lies at `path` within the container.
    pub fn locate(&self, path: &str, error: Error) -> Error {
        error.at(self.place.join(path))
    }

    /// Takes the hash of a content now, or in a draft puts that off.
    pub fn hash(&mut self, content: NewContent) -> Result<HashedContent> {
        if self.pass == Pass::Draft {
            let stored = content.stored().clone();
            self.unhashed.push(Arc::new(content));
            let stand_in = sha256(&self.unhashed.len().to_le_bytes());
            return Ok(HashedContent { stored, hash: stand_in });
        }
        // The draft's twin of this content has its hash already, if the draft was written.
        let twin = self.unhashed.iter().position(|drafted| drafted.has_same_bytes(&content));
        let content = match twin {
            Some(index) => self.unhashed.remove(index),
            None => Arc::new(content),
        };
        Ok(HashedContent { stored: content.stored().clone(), hash: content.hash(self.runner)? })
    }
}

impl fmt::Debug for Repacker<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Repacker").field("pass", &self.pass).finish_non_exhaustive()
    }
}
