//! From an image of the 3DS to itself, or to its Z3DS.

use karuta_io::{Result, Runner, Source};
use karuta_meta::Smdh;
use karuta_vfs::Format;
use karuta_vfs::internal::{Converter, Output, View, Zstd};
use karuta_z3ds::{Kind, Z3dsWriter};

/// An uncompressed image, which is to be written as it is or as a Z3DS.
#[derive(Debug)]
pub(crate) struct Plain {
    pub(crate) kind: Kind,
    pub(crate) image: Source,
    pub(crate) notes: Vec<String>,
    /// What Azahar lists a compressed CIA by, without unpacking it.
    pub(crate) smdh: Option<Smdh>,
}

impl Plain {
    pub(crate) fn new(kind: Kind, image: &Source) -> Self {
        Self { kind, image: image.clone(), notes: Vec::new(), smdh: None }
    }

    /// Nothing if `target` is neither.
    pub(crate) fn converter(self, target: Format) -> Option<Box<dyn Converter>> {
        let own = match self.kind {
            Kind::Ncsd => Format::Cci,
            Kind::Cia => Format::Cia,
            Kind::ThreeDsx => Format::ThreeDsx,
            _ => Format::Cxi,
        };
        match target {
            _ if target == own.compressed() => Some(Box::new(self)),
            _ if target.compressed() == own.compressed() => {
                Some(View::boxed(self.image, self.notes))
            }
            _ => None,
        }
    }
}

impl Converter for Plain {
    fn notes(&self) -> &[String] {
        &self.notes
    }

    fn view(&self) -> Option<Source> {
        None
    }

    fn wants_decrypted(&self) -> bool {
        true
    }

    fn write(
        &self,
        zstd: Option<Zstd>,
        output: &mut dyn Output,
        runner: &dyn Runner,
    ) -> Result<()> {
        let mut writer = Z3dsWriter::new(self.kind);
        if let Some(Zstd { level, block_size_log2, .. }) = zstd {
            writer.level(level);
            if let Some(log2) = block_size_log2 {
                writer.frame_size_log2(log2);
            }
        }
        if let Some(smdh) = &self.smdh {
            writer.item("smdh", &smdh.to_source().to_vec()?);
        }
        writer.write(&self.image, output, runner)
    }
}

/// What the user is to hear if a Z3DS is made of an encrypted image.
pub(crate) fn decryption_note(target: Format, is_encrypted: bool) -> Option<String> {
    (is_encrypted && target != target.uncompressed())
        .then(|| "it is decrypted on the way, as Azahar needs it, so converting back gives the decrypted image".into())
}
