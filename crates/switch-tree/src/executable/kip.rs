//! A KIP1.

use karuta_io::{Result, Source};
use karuta_layout::Value;
use karuta_nso::{Kip, Segment};
use karuta_vfs::internal::{Abilities, Recompress};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Verifier};

pub(crate) struct KipFolder(Kip);

impl KipFolder {
    pub(crate) fn open(file: &Source, context: &Context) -> Result<Self> {
        context.or_plain_file(Kip::open(file)).map(Self)
    }
}

impl Folder for KipFolder {
    fn list(&self) -> Result<Vec<Child>> {
        Ok(super::children(|segment| self.0.segment(segment)))
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        let header = self.0.header();
        let rows = Segment::ALL.map(|segment| super::row(segment, &self.0.segment(segment)));
        out.summary("name", header.name()).summary("program_id", header.program_id());
        out.summary("segments", Value::from_iter(rows)).detail("kip", header);
        self.0.ensure_whole()
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.check("size", self.0.ensure_whole());
        out.note("data", "a KIP1 has no hashes, so its segments are only unpacked");
        for segment in Segment::ALL {
            out.child(&segment.to_string(), |out| {
                out.check_file("data", super::unpack(&self.0.segment(segment)));
                Ok(())
            });
        }
        Ok(())
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { recompress: Some(self), ..Abilities::of(Format::Kip1) }
    }
}

impl Recompress for KipFolder {
    fn recompress(&self, is_compressed: bool) -> Result<Option<Source>> {
        Ok((!is_compressed).then(|| self.0.uncompressed()))
    }
}
