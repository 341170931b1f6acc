use crate::{ExHeader, Ncch, NcchBuilder, Region};
use karuta_io::{Result, Runner, Source};
use karuta_keys::Keys;

/// Makes a copy of an NCCH with other regions in it. The rest keep their bytes. The keys stay, and so does
/// the signature that they come from, which a change breaks.
#[derive(Clone, Debug)]
pub struct NcchEditor {
    builder: NcchBuilder,
    exheader: Option<Source>,
}

impl Ncch {
    /// Starts a changed copy, unless its regions are cut short or overlap.
    pub fn edit(&self) -> Result<NcchEditor> {
        self.regions_in_order()?;
        Ok(NcchEditor { builder: NcchBuilder::like(self), exheader: None })
    }
}

impl NcchEditor {
    /// Gives a region these bytes, in the clear, or adds it. A RomFS may come with or without its hash tree.
    pub fn replace(&mut self, region: Region, data: impl Into<Source>) -> &mut Self {
        let data = data.into();
        if region == Region::ExHeader {
            self.exheader = Some(data.clone());
        }
        self.builder.set(region, data);
        self
    }

    /// The copy. New regions are hashed now, and encrypted when it is read.
    pub fn build(&self, runner: &dyn Runner) -> Result<Source> {
        self.exheader.as_ref().map(ExHeader::open).transpose()?;
        self.builder.build(&Keys::new(), runner)
    }
}
