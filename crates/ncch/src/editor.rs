use crate::{ExHeader, Ncch, NcchBuilder, Region};
use karuta_io::{Result, Runner, Source, error};
use karuta_keys::Keys;

/// Makes a copy of an NCCH with other regions in it. The rest keep their bytes. The keys stay, and so does
/// the signature that they come from, which a change breaks.
#[derive(Clone, Debug)]
pub struct NcchEditor(NcchBuilder);

impl Ncch {
    /// Starts a changed copy, unless its regions are cut short or overlap.
    pub fn edit(&self) -> Result<NcchEditor> {
        self.ensure_whole()?;
        if let Some(region) = self.first_overlap() {
            let error = error!(
                Unsupported,
                "the NCCH's {region:?} region overlaps what lies before it, so it cannot be laid out again"
            );
            return Err(error.with_hint("extract its parts, and pack them as a CXI or a CFA"));
        }
        Ok(NcchEditor(NcchBuilder::like(self)))
    }
}

impl NcchEditor {
    /// Gives a region these bytes, in the clear, or adds it. A RomFS may come with or without its hash tree.
    pub fn replace(&mut self, region: Region, data: impl Into<Source>) -> &mut Self {
        self.0.set(region, data.into());
        self
    }

    /// The copy. New regions are hashed now, and encrypted when it is read.
    pub fn build(&self, runner: &dyn Runner) -> Result<Source> {
        self.0.regions.get(&Region::ExHeader).map(ExHeader::open).transpose()?;
        self.0.build(&Keys::new(), runner)
    }
}
