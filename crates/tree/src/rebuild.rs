//! Carries new bytes up through the containers around them.
//!
//! A package names each content by its SHA-256, in a table that lies before it. Taking that hash is as
//! slow as all the rest, so it gets no pass of its own: a draft is laid out with stand-ins and written,
//! the hashes are taken from that writing, and then the few parts that differ are written again. The hash
//! of the content that is replaced is checked in the same pass.

use crate::Format;
use crate::changes::Change;
use crate::content::Content;
use crate::folder::{AnyFolder, Edits, Place, downcast};
use crate::switch::NcaFolder;

use karuta_crypto::{Digest, sha256};
use karuta_io::internal::{length, span};
use karuta_io::{Result, Runner, Source, ensure};
use std::io::{Seek, SeekFrom, Write};
use std::mem::take;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// What the containers share while they are rebuilt.
pub(crate) struct Rebuild<'a> {
    pub(crate) runner: &'a dyn Runner,
    pub(crate) breaks_signatures: bool,
    /// An ExeFS tells the NCCH around it that the new code did not shrink, and is stored as it is.
    pub(crate) code_stays_plain: bool,
    /// A partition tells the card around it which entries it has renamed, and to what.
    pub(crate) renamed: Vec<(String, String)>,
    stage: Stage,
    /// The contents that a draft has stand-ins for.
    deferred: Vec<Arc<Content>>,
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Stage {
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

/// What is to change in one container, and in those within it.
pub(crate) struct Plan {
    folder: AnyFolder,
    place: Place,
    pub(crate) edits: Edits,
    pub(crate) nested: Vec<(String, Plan)>,
    /// It is an update that is to become a whole NCA.
    flattens: bool,
    /// Its bytes if the draft's are final, and whether its code stayed plain.
    settled: OnceLock<(Source, bool)>,
}

impl Plan {
    pub(crate) fn new(folder: AnyFolder, place: &Place, flattens: bool) -> Self {
        Self {
            folder,
            place: place.clone(),
            edits: Edits::new(),
            nested: Vec::new(),
            flattens,
            settled: OnceLock::new(),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.edits.is_empty() && self.nested.is_empty() && !self.flattens
    }

    fn build(&self, job: &mut Rebuild<'_>) -> Result<Source> {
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

/// A changed copy of an image, which is made as it is written or read.
pub struct Rebuilt {
    draft: Source,
    /// What it takes to put the true hashes in, if the draft has stand-ins.
    unfinished: Option<(Plan, Vec<Arc<Content>>)>,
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
            is_changed,
            is_flattened: false,
            breaks_signatures,
        }
    }

    pub(crate) fn of_plan(original: Source, plan: Plan, runner: &dyn Runner) -> Result<Self> {
        let mut job = Rebuild { stage: Stage::Draft, ..Rebuild::new(runner) };
        let draft = (!plan.is_empty()).then(|| plan.build(&mut job)).transpose()?;
        let done = Self { is_flattened: plan.flattens, ..Self::finished(original, draft, &job) };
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
