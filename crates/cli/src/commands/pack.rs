use crate::options::{Destination, Litter};
use crate::session::Session;
use karuta::pack::{ImageKind, PackOptions};
use karuta::tree::PackKind;
use karuta::{Error, ErrorKind, Result, TitleId};
use std::path::PathBuf;

/// Build a game or a file system from a folder
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// What to build
    kind: Kind,
    /// The folder
    dir: PathBuf,
    /// The ID of an NSP in place of its NPDM's, that of a CFA, or for a CXI that of its game's update
    #[arg(long, value_name = "ID", value_parser = |text: &str| text.parse::<TitleId>())]
    title: Option<TitleId>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    litter: Litter,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Kind {
    /// A Switch game, from exefs/ and control/, and perhaps romfs/ and logo/
    Nsp,
    /// A 3DS program, from a folder as `extract` writes it
    Cxi,
    /// Data for the 3DS, from romfs/
    Cfa,
    Pfs0,
    Hfs0,
    Romfs,
    #[value(name = "romfs-3ds")]
    Romfs3ds,
    Exefs,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        match self.kind {
            Kind::Nsp => self.pack_image(ImageKind::Nsp, session),
            Kind::Cxi => self.pack_image(ImageKind::Cxi, session),
            Kind::Cfa => self.pack_image(ImageKind::Cfa, session),
            Kind::Pfs0 => self.pack_file_system(PackKind::Pfs0, session),
            Kind::Hfs0 => self.pack_file_system(PackKind::Hfs0, session),
            Kind::Romfs => self.pack_file_system(PackKind::RomFs, session),
            Kind::Romfs3ds => self.pack_file_system(PackKind::RomFs3ds, session),
            Kind::Exefs => self.pack_file_system(PackKind::ExeFs, session),
        }?;
        session.wrote_file(&self.destination.output)
    }

    fn pack_image(&self, kind: ImageKind, session: &mut Session) -> Result<()> {
        let mut options = PackOptions::new(kind);
        options.keep_litter(self.litter.keep_litter);
        if let Some(id) = self.title {
            options.title(id);
        }
        if kind == ImageKind::Nsp {
            options.keys(&session.keys()?);
        } else {
            session.forgo_keys();
        }
        // An output that cannot be had is refused before the long pass.
        drop(session.create(&self.destination, &[])?);
        let packed = session.work("Hashing", |job| options.pack(&self.dir, job))?;
        packed.notes().iter().for_each(|note| session.console.note(note));
        self.tell_if_output_lies_in(packed.protected_files(), session);
        let mut output = session.create(&self.destination, packed.protected_files())?;
        output.ensure_room(packed.size())?;
        session.work("Packing", |job| packed.write(&mut output, job))?;
        output.commit()?;
        session.console.done(&format!("Packed the title {}", packed.id()));
        Ok(())
    }

    fn tell_if_output_lies_in(&self, packed: &[PathBuf], session: &mut Session) {
        let Ok(output) = std::path::absolute(&self.destination.output) else { return };
        let holds_it =
            |it: &&PathBuf| std::path::absolute(it).is_ok_and(|it| output.starts_with(it));
        if let Some(folder) = packed.iter().find(holds_it) {
            let folder = folder.display();
            session
                .console
                .note(&format!("the output lies in {folder}, so the next run would pack it too"));
        }
    }

    fn pack_file_system(&self, kind: PackKind, session: &mut Session) -> Result<()> {
        if self.title.is_some() {
            let error = Error::new(ErrorKind::InvalidInput, "a file system has no title's ID");
            return Err(error.with_hint("leave --title out, or pack an nsp, a cxi or a cfa"));
        }
        session.forgo_keys();
        let files = self.litter.changes_in(&self.dir)?;
        if let Some(note) = files.litter_note() {
            session.console.note(&note);
        }
        self.tell_if_output_lies_in(std::slice::from_ref(&self.dir), session);
        let output = session.create(&self.destination, std::slice::from_ref(&self.dir))?;
        session.work("Packing", |job| {
            job.save(&files.pack(kind, job).map_err(|it| it.at(self.dir.display()))?, output)
        })
    }
}
