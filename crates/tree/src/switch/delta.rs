use crate::Format;
use crate::folder::{Child, Edits, Folder};
use crate::info::Describer;
use crate::rebuild::Rebuild;
use crate::report::Outcome;
use crate::verifier::Verifier;
use karuta_delta::Delta;
use karuta_io::{Result, Source, bail};
use karuta_layout::Value;
use std::sync::Arc;

/// A delta holds no files, but can be described.
pub(crate) struct DeltaFolder(Delta);

impl DeltaFolder {
    pub(crate) fn open(source: &Source) -> Result<Self> {
        Delta::open(source).map(Self)
    }
}

impl Folder for DeltaFolder {
    fn format(&self) -> Format {
        Format::Ndv0
    }

    fn list(self: Arc<Self>) -> Result<Vec<Child>> {
        Ok(Vec::new())
    }

    fn describe(self: Arc<Self>, out: &mut Describer) -> Result<()> {
        let header = self.0.header();
        out.summary("delta_from", Value::Size(header.old_size()))
            .summary("delta_to", Value::Size(header.new_size()));
        out.detail("delta", header);
        if self.0.ensure_whole().is_err() {
            out.note("the delta goes on in further fragments".into());
        }
        Ok(())
    }

    fn verify(self: Arc<Self>, out: &mut Verifier<'_>) -> Result<()> {
        if self.0.ensure_whole().is_ok() {
            out.check("commands", self.0.apply(&Source::filled(self.0.header().old_size(), 0)));
        } else {
            out.record(
                "commands",
                Outcome::Skipped("the delta goes on in further fragments, or is cut short".into()),
            );
        }
        Ok(())
    }

    fn rebuild(self: Arc<Self>, _: Edits, _: &mut Rebuild<'_>) -> Result<Source> {
        bail!(Unsupported, "a delta holds no files")
    }
}
