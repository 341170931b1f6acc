//! An NDV0 delta. It holds no files, but can be described and checked.

use karuta_delta::Delta;
use karuta_io::{Result, Source, bail};
use karuta_layout::Value;
use karuta_vfs::internal::{Abilities, Edits, Repack, Repacker};
use karuta_vfs::{Child, Describer, Folder, Format, Outcome, Verifier};

pub(crate) struct DeltaFolder(Delta);

impl DeltaFolder {
    pub(crate) fn open(source: &Source) -> Result<Self> {
        Delta::open(source).map(Self)
    }
}

impl Folder for DeltaFolder {
    fn list(&self) -> Result<Vec<Child>> {
        Ok(Vec::new())
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        let header = self.0.header();
        out.summary("delta_from", Value::Size(header.old_size()));
        out.summary("delta_to", Value::Size(header.new_size()));
        out.detail("delta", header);
        if self.0.ensure_whole().is_err() {
            out.note("the delta goes on in further fragments");
        }
        Ok(())
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        if self.0.ensure_whole().is_ok() {
            let any_old_nca = Source::filled(self.0.header().old_size(), 0);
            out.check("commands", self.0.apply(&any_old_nca));
        } else {
            let reason = "the delta goes on in further fragments, or is cut short";
            out.record("commands", Outcome::Skipped(reason.into()));
        }
        Ok(())
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { repack: Some(self), ..Abilities::of(Format::Ndv0) }
    }
}

impl Repack for DeltaFolder {
    fn repack(&self, _: Edits, _: &mut Repacker<'_>) -> Result<Source> {
        bail!(Unsupported, "a delta holds no files")
    }
}
