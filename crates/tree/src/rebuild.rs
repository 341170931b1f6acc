//! Carries new bytes up through the containers around them.

use crate::Format;
use crate::changes::Change;
use crate::content::Content;
use crate::folder::{AnyFolder, Edits, Place, downcast};
use crate::switch::NcaFolder;

use karuta_crypto::{Digest, sha256};
use karuta_io::{Result, Runner, Source};
use std::mem::take;
use std::sync::{Arc, OnceLock};

/// What the containers share while they are rebuilt.
pub(crate) struct Rebuild<'a> {
    pub(crate) runner: &'a dyn Runner,
    pub(crate) breaks_signatures: bool,
    /// An ExeFS tells the NCCH around it that the new code did not shrink, and is stored as it is.
    pub(crate) code_stays_plain: bool,
    /// A partition tells the card around it which entries it has renamed, and to what.
    pub(crate) renamed: Vec<(String, String)>,
    pub(crate) stage: Stage,
    /// The contents that a draft has stand-ins for.
    pub(crate) deferred: Vec<Arc<Content>>,
}

#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Stage {
    /// The input was verified whole, and there is no draft.
    Only,
    Draft,
    Final,
}

impl<'a> Rebuild<'a> {
    pub(crate) fn new(runner: &'a dyn Runner) -> Self {
        Self {
            runner,
            breaks_signatures: false,
            code_stays_plain: false,
            renamed: Vec::new(),
            stage: Stage::Only,
            deferred: Vec::new(),
        }
    }

    /// Whether it falls to this job to check the hash of each content that it replaces.
    pub(crate) fn checks_replaced(&self) -> bool {
        self.stage != Stage::Only
    }

    /// The bytes to store for `content`, and its SHA-256, or in a draft a stand-in for that.
    pub(crate) fn hashed(&mut self, content: Content) -> Result<(Source, Digest)> {
        if self.stage == Stage::Draft {
            let stored = content.stored().clone();
            self.deferred.push(Arc::new(content));
            return Ok((stored, sha256(&self.deferred.len().to_le_bytes())));
        }
        let known = self.deferred.iter().position(|it| it.is_same(&content));
        let content = known.map_or_else(|| Arc::new(content), |index| self.deferred.remove(index));
        Ok((content.stored().clone(), content.hash(self.runner)?))
    }
}

/// How many of the edits are of each kind.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub(crate) replaced: u64,
    pub(crate) added: u64,
    pub(crate) removed: u64,
}

/// What is to change in one container, and in those within it.
pub(crate) struct Plan {
    folder: AnyFolder,
    place: Place,
    edits: Edits,
    tally: Tally,
    pub(crate) nested: Vec<(String, Plan)>,
    /// It is an update that is to become a whole NCA.
    pub(crate) flattens: bool,
    /// Its bytes if the draft's are final, and whether its code stayed plain.
    settled: OnceLock<(Source, bool)>,
}

impl Plan {
    pub(crate) fn new(folder: AnyFolder, place: &Place, flattens: bool) -> Self {
        Self {
            folder,
            place: place.clone(),
            edits: Edits::new(),
            tally: Tally::default(),
            nested: Vec::new(),
            flattens,
            settled: OnceLock::new(),
        }
    }

    /// `exists` says whether the container has something at `path`.
    pub(crate) fn push(&mut self, path: String, change: Change, exists: bool) {
        let count = match (&change, exists) {
            (Change::File(_), true) => Some(&mut self.tally.replaced),
            (Change::File(_), false) => Some(&mut self.tally.added),
            (Change::Removal, true) => Some(&mut self.tally.removed),
            _ => None,
        };
        count.into_iter().for_each(|count| *count = count.saturating_add(1));
        self.edits.push((path, change));
    }

    pub(crate) fn tally(&self) -> Tally {
        self.nested.iter().map(|(_, inner)| inner.tally()).fold(self.tally, |all, it| Tally {
            replaced: all.replaced.saturating_add(it.replaced),
            added: all.added.saturating_add(it.added),
            removed: all.removed.saturating_add(it.removed),
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.edits.is_empty() && self.nested.is_empty() && !self.flattens
    }

    pub(crate) fn build(&self, job: &mut Rebuild<'_>) -> Result<Source> {
        if let Some((bytes, code_stays_plain)) = self.settled.get() {
            job.code_stays_plain = *code_stays_plain;
            return Ok(bytes.clone());
        }
        let (mut edits, stand_ins) = (self.edits.clone(), job.deferred.len());
        let (mut code_stays_plain, mut renamed) = (false, Vec::new());
        for (path, inner) in &self.nested {
            edits.push((path.clone(), Change::File(inner.build(job)?)));
            // What a child tells is for this container, and not for those within its siblings.
            code_stays_plain |=
                take(&mut job.code_stays_plain) && inner.folder.format() == Format::ExeFs;
            renamed.append(&mut job.renamed);
        }
        (job.code_stays_plain, job.renamed) = (code_stays_plain, renamed);
        let bytes = match downcast::<NcaFolder>(&self.folder).filter(|_| self.flattens) {
            Some(update) => update.flattened(edits, job),
            None => self.folder.clone().rebuild(edits, job),
        };
        let bytes = bytes.map_err(|error| error.at(&self.place))?;
        if job.deferred.len() == stand_ins {
            self.settled.get_or_init(|| (bytes.clone(), job.code_stays_plain));
        }
        Ok(bytes)
    }
}
