use crate::options::{Destination, Litter};
use crate::session::Session;
use karuta::Result;
use karuta::tree::PackKind;

use std::path::PathBuf;

/// Build a file system from a folder
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// What to build
    kind: Kind,
    /// The folder
    dir: PathBuf,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    litter: Litter,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Kind {
    Pfs0,
    Hfs0,
    Romfs,
    #[value(name = "romfs-3ds")]
    Romfs3ds,
    Exefs,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let kind = match self.kind {
            Kind::Pfs0 => PackKind::Pfs0,
            Kind::Hfs0 => PackKind::Hfs0,
            Kind::Romfs => PackKind::RomFs,
            Kind::Romfs3ds => PackKind::RomFs3ds,
            Kind::Exefs => PackKind::ExeFs,
        };
        session.forgo_keys();
        let files = self.litter.changes_in(&self.dir)?;
        if let Some(note) = files.litter_note() {
            session.console.note(&note);
        }
        let output = session.create(&self.destination, std::slice::from_ref(&self.dir))?;
        session.work("Packing", |job| {
            job.save(&files.pack(kind, job).map_err(|it| it.at(self.dir.display()))?, output)
        })?;
        session.wrote_file(&self.destination.output)
    }
}
