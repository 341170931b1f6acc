//! A Z3DS, which shows what it holds.

use karuta_io::{ErrorKind, Result, Source, ensure, error};
use karuta_layout::Value;
use karuta_vfs::internal::{Abilities, AnyFolder};
use karuta_vfs::{Child, Context, Describer, Folder, Verifier};
use karuta_z3ds::Z3ds;

/// What it gives as a changed copy is not compressed.
pub(crate) struct Z3dsFolder {
    z3ds: Z3ds,
    inner: AnyFolder,
}

impl Z3dsFolder {
    pub(crate) fn open(file: &Source, context: &Context) -> Result<Self> {
        let z3ds = Z3ds::open(file)?;
        let inner = context.open_file(context.file_name(), &z3ds.data()).map_err(|error| {
            match error.kind() {
                ErrorKind::UnknownFormat if z3ds.header().kind().is_some() => {
                    error!(
                        Damaged,
                        "what this Z3DS holds is not the {} that it says",
                        z3ds.header().inner_magic()
                    )
                }
                _ => error,
            }
        })?;
        let format = inner.abilities().format;
        ensure!(
            !format.is_compressed() && format.compressed().is_z3ds(),
            UnknownFormat,
            "it is a Z3DS of the unusual content {format}"
        );
        Ok(Self { z3ds, inner })
    }
}

impl Folder for Z3dsFolder {
    fn list(&self) -> Result<Vec<Child>> {
        self.inner.list()
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        self.inner.find(name)
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        out.summary("uncompressed", Value::Size(self.z3ds.header().plain_size()));
        out.detail("z3ds", &self.z3ds);
        self.inner.describe(out)
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.runner().expect(self.z3ds.header().plain_size());
        self.inner.verify(out)?;
        out.in_one_piece(|out| {
            let frames = self.z3ds.check_unread(out.runner());
            // A frame under a hash has been reported with the files that it touches.
            if frames.is_ok() || !out.has_found(ErrorKind::Damaged) {
                out.check("zstd frames", frames);
            }
        });
        Ok(())
    }

    fn icon(&self) -> Result<Source> {
        self.inner.icon()
    }

    fn abilities(&self) -> Abilities<'_> {
        let inner = self.inner.abilities();
        Abilities { format: inner.format.compressed(), ..inner }
    }
}
