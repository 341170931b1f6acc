//! An NSO.

use karuta_io::{ErrorKind, Remedy, Result, Source};
use karuta_layout::Value;
use karuta_nso::{Nso, Segment};
use karuta_vfs::internal::{Abilities, Edits, Recompress, Repack, Repacker, Replacement};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Verifier};

pub(crate) struct NsoFolder(Nso);

impl NsoFolder {
    pub(crate) fn open(file: &Source, context: &Context) -> Result<Self> {
        let nso = if context.is_checked() { Nso::open(file) } else { Nso::open_unchecked(file) };
        context.or_plain_file(nso).map(Self)
    }
}

impl Folder for NsoFolder {
    fn list(&self) -> Result<Vec<Child>> {
        Ok(super::children(|segment| self.0.segment(segment)))
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        let row = |segment| {
            super::row(segment, &self.0.segment(segment))
                .with("compression", self.0.header().compression(segment))
        };
        out.summary("build_id", self.0.build_id());
        out.summary("segments", Value::from_iter(Segment::ALL.map(row))).detail("nso", &self.0);
        self.0.ensure_whole()
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.check("size", self.0.ensure_whole());
        for segment in Segment::ALL {
            out.child(&segment.to_string(), |out| {
                let is_hashed = self.0.header().is_hashed(segment);
                out.check_file(
                    if is_hashed { "hash" } else { "data" },
                    super::unpack(&self.0.segment(segment)),
                );
                if !is_hashed {
                    out.note("hash", "the NSO's flags ask for no hash of this segment");
                }
                Ok(())
            });
        }
        Ok(())
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { repack: Some(self), recompress: Some(self), ..Abilities::of(Format::Nso) }
    }
}

impl Repack for NsoFolder {
    fn repack(&self, edits: Edits, _: &mut Repacker<'_>) -> Result<Source> {
        let named =
            |name: &str| Segment::ALL.into_iter().find(|segment| segment.to_string() == name);
        let mut builder = self.0.edit();
        for Replacement { part, data } in edits.into_replacements(named)? {
            builder.segment(part, data);
        }
        builder.build()
    }
}

impl Recompress for NsoFolder {
    fn recompress(&self, is_compressed: bool) -> Result<Option<Source>> {
        let result = if is_compressed { self.0.edit().build() } else { self.0.uncompressed() };
        result.map(Some).map_err(|error| match error.kind() {
            ErrorKind::Damaged if self.0.ensure_whole().is_ok() => {
                error.with_advice(Remedy::AcceptEdit)
            }
            _ => error,
        })
    }
}
