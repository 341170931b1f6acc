//! Writes a changed image.
//!
//! A package names each content by its SHA-256, in a table that lies before it. Taking that hash is as
//! slow as all the rest, so it gets no pass of its own: a draft is laid out with stand-ins and written,
//! the hashes are taken from that writing, and then the few parts that differ are written again. The hash
//! of the content that is replaced is checked in the same pass.

use super::plan::{Counts, Plan};
use super::repacker::{Pass, Repacker};
use crate::repack::new_content::NewContent;
use crate::whole_hash::WholeHash;
use karuta_io::internal::{Notes, Output, copy_range, gaps, span};
use karuta_io::{Advice, Result, Runner, Source, ensure};
use std::io::{Seek, Write};
use std::sync::Arc;

/// A changed copy of an image, which is made as it is written or read.
pub struct Rebuilt {
    draft: Source,
    /// Nothing if the draft has no stand-ins, and so is the copy itself.
    unfinished: Option<Unfinished>,
    counts: Counts,
    is_changed: bool,
    is_flattened: bool,
    breaks_signatures: bool,
    pub(super) notes: Notes,
}

/// What it takes to put the true hashes into a draft.
struct Unfinished {
    plan: Plan,
    unhashed: Vec<Arc<NewContent>>,
}

impl Rebuilt {
    pub(super) fn unchanged(original: Source) -> Self {
        Self {
            draft: original,
            unfinished: None,
            counts: Counts::default(),
            is_changed: false,
            is_flattened: false,
            breaks_signatures: false,
            notes: Notes::default(),
        }
    }

    pub(super) fn of_decryption(draft: Source, plan: Plan, repacker: Repacker<'_>) -> Self {
        let mut rebuilt = Self::changed(draft, &repacker);
        if !repacker.unhashed.is_empty() {
            rebuilt.unfinished = Some(Unfinished { plan, unhashed: repacker.unhashed });
        }
        rebuilt
    }

    fn changed(bytes: Source, repacker: &Repacker<'_>) -> Self {
        Self {
            is_changed: true,
            breaks_signatures: repacker.breaks_signatures,
            notes: repacker.notes.clone(),
            ..Self::unchanged(bytes)
        }
    }

    pub(super) fn of_plan(original: Source, plan: Plan, runner: &dyn Runner) -> Result<Self> {
        if plan.is_empty() {
            let mut copy = Self::unchanged(original);
            copy.notes.extend(plan.notes);
            return Ok(copy);
        }
        let mut repacker = Repacker::new(Pass::Draft, &plan.place, runner);
        let draft = plan.lay_out(&mut repacker)?;
        let mut rebuilt = Self::changed(draft, &repacker);
        rebuilt.counts = plan.counts;
        rebuilt.notes.extend(plan.notes.clone());
        rebuilt.is_flattened = plan.flattens;
        if !repacker.unhashed.is_empty() {
            rebuilt.unfinished = Some(Unfinished { plan, unhashed: repacker.unhashed });
        }
        Ok(rebuilt)
    }

    /// Its size.
    pub fn size(&self) -> u64 {
        self.draft.size()
    }

    /// Its bytes. For a package this takes a pass of its own, which [`write`](Self::write) saves.
    pub fn data(&self, runner: &dyn Runner) -> Result<Source> {
        let Some(Unfinished { plan, unhashed }) = &self.unfinished else {
            return Ok(self.draft.clone());
        };
        let mut repacker = Repacker::new(Pass::Final, &plan.place, runner);
        repacker.unhashed = unhashed.clone();
        plan.lay_out(&mut repacker)
    }

    /// Writes it from the start of `output`, which must be empty.
    pub fn write(
        &self,
        output: &mut (impl Write + Seek + Send),
        runner: &dyn Runner,
    ) -> Result<()> {
        runner.expect(self.size());
        let Some(unfinished) = &self.unfinished else {
            return copy_range(&self.draft, 0..self.size(), output, runner);
        };
        self.write_draft(&unfinished.unhashed, output, runner)?;
        let finished = self.data(runner)?;
        ensure!(
            finished.size() >= self.size(),
            Unsupported,
            "its layout depends on its own hashes"
        );
        for differing in gaps(&finished.shared_with(&self.draft), finished.size()) {
            copy_range(&finished, differing, output, runner)?;
        }
        Ok(())
    }

    /// Writes the draft from start to end, and lets each content take its hash on the way.
    fn write_draft(
        &self,
        contents: &[Arc<NewContent>],
        output: &mut dyn Output,
        runner: &dyn Runner,
    ) -> Result<()> {
        let mut by_offset = Vec::new();
        for content in contents {
            // One that lies under a further layer is not found, and is hashed in a pass of its own.
            if let Some(offset) = self.draft.offset_of(content.stored()) {
                by_offset.push((offset, content));
            }
        }
        by_offset.sort_by_key(|(offset, _)| *offset);

        let mut written = 0;
        for (offset, content) in by_offset {
            copy_range(&self.draft, written..offset, output, runner)?;
            content.write(runner, &mut |chunk| Ok(output.write_all(chunk)?))?;
            written = span(offset, content.stored().size()).end;
        }
        copy_range(&self.draft, written..self.size(), output, runner)
    }

    /// The hashes of the old contents that are checked while it is written.
    pub(crate) fn old_hashes(&self) -> Vec<WholeHash> {
        let contents = self.unfinished.iter().flat_map(|unfinished| &unfinished.unhashed);
        contents.filter_map(|content| content.old_hash().cloned()).collect()
    }

    /// What the user should know: litter that was passed over, names that were taken for others, files
    /// that seem to lie at the wrong depth, code that will not run.
    pub fn notes(&self) -> &[String] {
        self.notes.texts()
    }

    /// Its [notes](Self::notes), each with its remedies.
    pub fn advice(&self) -> &[Advice] {
        self.notes.advice()
    }

    /// Whether it differs from the original at all.
    pub fn is_changed(&self) -> bool {
        self.is_changed
    }

    /// How many files got other bytes. One that was given its own bytes again does not count.
    pub fn replaced(&self) -> u64 {
        self.counts.replaced
    }

    /// How many files are new.
    pub fn added(&self) -> u64 {
        self.counts.added
    }

    /// How many files or whole folders were dropped.
    pub fn removed(&self) -> u64 {
        self.counts.removed
    }

    /// Whether it is one program or package that was made of an update and its base, and no copy of the image.
    pub fn is_flattened(&self) -> bool {
        self.is_flattened
    }

    /// Whether something changed that the vendor signs. Nobody else can renew those signatures.
    pub fn breaks_signatures(&self) -> bool {
        self.breaks_signatures
    }
}

impl std::fmt::Debug for Rebuilt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rebuilt").field("size", &self.size()).finish_non_exhaustive()
    }
}
