//! Carries new bytes up through the containers around them.
//!
//! A package names each content by its SHA-256, in a table that lies before it. Taking that hash is as
//! slow as all the rest, so it gets no pass of its own: a draft is laid out with stand-ins and written,
//! the hashes are taken from that writing, and then the few parts that differ are written again.

use crate::Format;
use crate::changes::Change;
use crate::folder::{AnyFolder, Edits, Place, downcast};
use crate::switch::NcaFolder;
use crate::tap::Tap;
use karuta_crypto::{Digest, HashAlgorithm, sha256};
use karuta_io::internal::length;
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
    is_draft: bool,
    tapped: Vec<Tapped>,
}

#[derive(Clone)]
struct Tapped {
    content: Source,
    through_tap: Source,
    tap: Arc<Tap>,
}

impl<'a> Rebuild<'a> {
    pub(crate) fn new(runner: &'a dyn Runner) -> Self {
        Self {
            runner,
            breaks_signatures: false,
            code_stays_plain: false,
            renamed: Vec::new(),
            is_draft: false,
            tapped: Vec::new(),
        }
    }

    /// The bytes to store for `content`, and their SHA-256, or in a draft a stand-in for that.
    pub(crate) fn hashed(&mut self, content: &Source) -> Result<(Source, Digest)> {
        if self.is_draft {
            let tap = Tap::new(content);
            let through_tap = tap.source();
            self.tapped.push(Tapped {
                content: content.clone(),
                through_tap: through_tap.clone(),
                tap,
            });
            return Ok((through_tap, sha256(&self.tapped.len().to_le_bytes())));
        }
        match self.tapped.iter().find(|it| {
            content.offset_in(&it.content) == Some(0) && content.size() == it.content.size()
        }) {
            Some(it) => Ok((it.through_tap.clone(), it.tap.finish(self.runner)?)),
            None => {
                Ok((content.clone(), HashAlgorithm::Sha256.digest_source(content, self.runner)?))
            }
        }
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
        let (mut edits, stand_ins) = (self.edits.clone(), job.tapped.len());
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
        if job.tapped.len() == stand_ins {
            self.settled.get_or_init(|| (bytes.clone(), job.code_stays_plain));
        }
        Ok(bytes)
    }
}

/// A changed copy of an image, which is made as it is written or read.
pub struct Rebuilt {
    draft: Source,
    /// What it takes to put the true hashes in, if the draft has stand-ins.
    unfinished: Option<(Plan, Vec<Tapped>)>,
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
        let mut job = Rebuild { is_draft: true, ..Rebuild::new(runner) };
        let draft = (!plan.is_empty()).then(|| plan.build(&mut job)).transpose()?;
        let done = Self { is_flattened: plan.flattens, ..Self::finished(original, draft, &job) };
        Ok(Self { unfinished: (!job.tapped.is_empty()).then_some((plan, job.tapped)), ..done })
    }

    /// Its size.
    pub fn size(&self) -> u64 {
        self.draft.size()
    }

    /// Its bytes. For a package this takes a pass of its own, which [`write`](Self::write) saves.
    pub fn data(&self, runner: &dyn Runner) -> Result<Source> {
        let Some((plan, tapped)) = &self.unfinished else { return Ok(self.draft.clone()) };
        plan.build(&mut Rebuild { tapped: tapped.clone(), ..Rebuild::new(runner) })
    }

    /// Writes it from the start of `output`, which must be empty.
    pub fn write(
        &self,
        output: &mut (impl Write + Seek + Send),
        runner: &dyn Runner,
    ) -> Result<()> {
        copy(&self.draft, 0..self.size(), output, runner)?;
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
