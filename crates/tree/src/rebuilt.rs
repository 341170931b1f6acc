//! Writes a changed image.
//!
//! A package names each content by its SHA-256, in a table that lies before it. Taking that hash is as
//! slow as all the rest, so it gets no pass of its own: a draft is laid out with stand-ins and written,
//! the hashes are taken from that writing, and then the few parts that differ are written again. The hash
//! of the content that is replaced is checked in the same pass.

use crate::content::Content;
use crate::rebuild::{Plan, Rebuild, Stage, Tally};
use karuta_io::internal::{length, span};
use karuta_io::{Result, Runner, Source, ensure};
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

/// A changed copy of an image, which is made as it is written or read.
pub struct Rebuilt {
    draft: Source,
    /// What it takes to put the true hashes in, if the draft has stand-ins.
    unfinished: Option<(Plan, Vec<Arc<Content>>)>,
    tally: Tally,
    is_changed: bool,
    is_flattened: bool,
    breaks_signatures: bool,
}

impl Rebuilt {
    pub(crate) fn finished(original: Source, new: Option<Source>, job: &Rebuild<'_>) -> Self {
        let (is_changed, breaks_signatures) = (new.is_some(), job.breaks_signatures);
        Self {
            draft: new.unwrap_or(original),
            unfinished: None,
            tally: Tally::default(),
            is_changed,
            is_flattened: false,
            breaks_signatures,
        }
    }

    pub(crate) fn of_plan(original: Source, plan: Plan, runner: &dyn Runner) -> Result<Self> {
        let mut job = Rebuild { stage: Stage::Draft, ..Rebuild::new(runner) };
        let draft = (!plan.is_empty()).then(|| plan.build(&mut job)).transpose()?;
        let done = Self {
            is_flattened: plan.flattens,
            tally: plan.tally(),
            ..Self::finished(original, draft, &job)
        };
        Ok(Self { unfinished: (!job.deferred.is_empty()).then_some((plan, job.deferred)), ..done })
    }

    /// Its size.
    pub fn size(&self) -> u64 {
        self.draft.size()
    }

    /// Its bytes. For a package this takes a pass of its own, which [`write`](Self::write) saves.
    pub fn data(&self, runner: &dyn Runner) -> Result<Source> {
        let Some((plan, deferred)) = &self.unfinished else { return Ok(self.draft.clone()) };
        plan.build(&mut Rebuild {
            stage: Stage::Final,
            deferred: deferred.clone(),
            ..Rebuild::new(runner)
        })
    }

    /// Writes it from the start of `output`, which must be empty.
    pub fn write(
        &self,
        output: &mut (impl Write + Seek + Send),
        runner: &dyn Runner,
    ) -> Result<()> {
        let deferred = self.unfinished.iter().flat_map(|(_, deferred)| deferred);
        let mut placed: Vec<_> =
            deferred.filter_map(|it| Some((self.draft.offset_of(it.stored())?, it))).collect();
        placed.sort_by_key(|(start, _)| *start);
        let mut written = 0;
        runner.expect(self.size());
        for (start, content) in placed {
            copy(&self.draft, written..start, output, runner)?;
            content.stream(runner, &mut |chunk| Ok(output.write_all(chunk)?))?;
            written = span(start, content.stored().size()).end;
        }
        copy(&self.draft, written..self.size(), output, runner)?;
        if self.unfinished.is_some() {
            let data = self.data(runner)?;
            ensure!(
                data.size() >= self.size(),
                Unsupported,
                "its layout depends on its own hashes"
            );
            between(&data.shared_with(&self.draft), data.size())
                .try_for_each(|range| copy(&data, range, output, runner))?;
        }
        Ok(())
    }

    /// Whether it differs from the original at all.
    pub fn is_changed(&self) -> bool {
        self.is_changed
    }

    /// How many files got other bytes. One that was given its own bytes again does not count.
    pub fn replaced(&self) -> u64 {
        self.tally.replaced
    }

    /// How many files are new.
    pub fn added(&self) -> u64 {
        self.tally.added
    }

    /// How many files or whole folders were dropped.
    pub fn removed(&self) -> u64 {
        self.tally.removed
    }

    /// Whether it is one NCA that was made of an update and its base, and no copy of the whole image.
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

/// What lies before, between and after `ranges`, which rise.
pub(crate) fn between(ranges: &[Range<u64>], size: u64) -> impl Iterator<Item = Range<u64>> {
    let ends = ranges.iter().map(|range| range.start).chain([size]);
    [0].into_iter()
        .chain(ranges.iter().map(|range| range.end))
        .zip(ends)
        .map(|(start, end)| start..end)
}

/// Writes these bytes of `source` at the same place in `output`.
pub(crate) fn copy(
    source: &Source,
    range: Range<u64>,
    output: &mut (impl Write + Seek + Send),
    runner: &dyn Runner,
) -> Result<()> {
    output.seek(SeekFrom::Start(range.start))?;
    runner.stream(&source.slice(range.start, length(&range)), &mut |chunk| {
        Ok(output.write_all(chunk)?)
    })
}
