//! One file of a mod.

use super::fitting::Fitting;
use super::log::Log;
use crate::Files;
use crate::files::read;
use karuta_io::internal::has_extension;
use karuta_io::{Error, ErrorKind, Result, Serial, Source};
use karuta_nso::BuildId;
use karuta_patch::{Bps, Patch, Pchtxt};
use karuta_shelf::internal::{Placed, Role};
use karuta_tree::OpenOptions;

pub(super) struct Item<'a> {
    pub(super) path: &'a str,
    pub(super) data: &'a Source,
    pub(super) placed: Placed,
    pub(super) files: &'a Files,
}

impl Item<'_> {
    /// Runs `work`, whose faults are this file's.
    pub(super) fn answer_for<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        const IF_MALFORMED: &str =
            "if a new download of the mod has the same fault, mend this file or remove it";
        const IF_UNFIT: &str = "use the version and the region of the game that the mod was made for, \
                                with no other mod in that file";
        let advised = |error: Error| match error.kind() {
            ErrorKind::Damaged | ErrorKind::LimitExceeded if error.location().is_none() => {
                error.with_hint(IF_MALFORMED)
            }
            ErrorKind::WrongBase if error.hint().is_none() => error.with_hint(IF_UNFIT),
            _ => error,
        };
        work().map_err(|error| self.files.locate(self.path, advised(error)))
    }

    pub(super) fn has_extension(&self, extension: &str) -> bool {
        has_extension(self.path, extension)
    }

    /// The files of the RomFS, ExeFS or PFS0 that it is.
    pub(super) fn unpacked(&self) -> Result<Vec<(String, Source)>> {
        self.answer_for(|| {
            let mut files = Vec::new();
            for entry in OpenOptions::new().open_source(self.path, self.data)?.walk()? {
                let entry = entry?;
                entry.ensure_plain_name()?;
                files.extend(entry.stream().map(|data| (entry.path().to_owned(), data)));
            }
            Ok(files)
        })
    }

    /// Whether it is a BPS, by its name or by the place that its checksum has given it.
    pub(super) fn is_bps(&self) -> bool {
        self.placed.role != Role::RomFsFile && has_extension(&self.placed.within, "bps")
    }

    fn is_xdelta(&self) -> bool {
        self.placed.role != Role::RomFsFile && has_extension(&self.placed.within, "xdelta")
    }

    /// Whether it is a patch that makes a whole new file, where an IPS only overwrites.
    pub(super) fn is_delta(&self) -> bool {
        self.is_bps() || self.is_xdelta()
    }

    pub(super) fn as_bps(&self) -> Result<Bps> {
        self.answer_for(|| Bps::parse(&read(self.data)?))
    }

    /// The size of what the [delta](Self::is_delta) that it is makes.
    pub(super) fn target_size(&self) -> Result<u64> {
        self.answer_for(|| Ok(Patch::open(self.data)?.target_size().unwrap_or(0)))
    }

    /// What the [delta](Self::is_delta) that it is makes of `source`.
    pub(super) fn apply_as_delta(
        &self,
        source: &[u8],
        fitting: &Fitting<'_>,
        log: &mut Log,
    ) -> Result<Vec<u8>> {
        if self.is_bps() {
            return self.apply_as_bps(source, fitting);
        }
        self.answer_for(|| {
            let patch = Patch::open(self.data)?;
            patch.ensure_sound(&Serial)?;
            if !patch.has_checksums() {
                log.note(self.files, "applied unchecked, since it has no checksum", self.path);
            }
            patch.target(&source.to_vec().into(), &Serial)?.data().to_vec()
        })
    }

    /// The loaders give a BPS as much room as it states.
    fn apply_as_bps(&self, source: &[u8], fitting: &Fitting<'_>) -> Result<Vec<u8>> {
        let (patch, mut source) = (self.as_bps()?, source.to_vec());
        source.resize(patch.source_size() as usize, 0);
        self.answer_for(|| match patch.apply(&source) {
            Err(error) if error.kind() == ErrorKind::WrongBase => {
                Err(fitting.explain(error, &patch))
            }
            made => made,
        })
    }

    /// The modules that it is for, as a patch for the Switch's code.
    pub(super) fn build_ids(&self) -> Result<Vec<BuildId>> {
        if !self.has_extension("pchtxt") {
            return Ok(Vec::from_iter(
                self.placed.within.split('.').next().and_then(|it| it.parse().ok()),
            ));
        }
        let text = self.answer_for(|| Pchtxt::parse(&read(self.data)?))?;
        Ok(text.modules().filter_map(|(id, _)| id.parse().ok()).collect())
    }
}
