use crate::idle_options::Use;
use crate::options::{Litter, Reading, Writing};
use crate::session::Session;
use crate::text;
use karuta::meta::TitleKind;
use karuta::mods::{Loader, Maker};
use karuta::tree::Title;
use karuta::{Error, ErrorKind, Result};
use std::path::PathBuf;

/// Turn an edited copy of a game's files into a mod that holds only what differs
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The game, or its update with --base
    #[arg(value_name = "GAME")]
    file: PathBuf,
    /// The folder with the edited romfs and exefs, whole or in part
    #[arg(long, value_name = "DIR")]
    from: PathBuf,
    /// What is to load the mod
    #[arg(long = "for", value_name = "LOADER", ignore_case = true)]
    loader: Kind,
    /// The name of the mod, where the layout has one [default: mod]
    #[arg(long)]
    name: Option<String>,
    /// A file or folder to take out of the game, such as romfs/movies
    #[arg(long, value_name = "PATH")]
    remove: Vec<String>,
    /// The folder to write into, which can then be copied over the SD card or the emulator's data folder
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    litter: Litter,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Kind {
    Atmosphere,
    #[value(alias = "eden")]
    Yuzu,
    Ryujinx,
    #[value(alias = "luma3ds")]
    Luma,
    #[value(alias = "citra")]
    Azahar,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        if self.reading.raw {
            return Err(Error::new(
                ErrorKind::InvalidInput,
                "a patch is for decompressed code, so --raw cannot be used",
            ));
        }
        let game = session.open(&self.file, &self.reading, Use::Compares)?;
        let mut maker = Maker::new(match self.loader {
            Kind::Atmosphere => Loader::Atmosphere,
            Kind::Yuzu => Loader::Yuzu,
            Kind::Ryujinx => Loader::Ryujinx,
            Kind::Luma => Loader::Luma,
            Kind::Azahar => Loader::Azahar,
        });
        if let Some(name) = &self.name {
            session.console.idle(
                matches!(self.loader, Kind::Luma | Kind::Azahar),
                "--name",
                "a 3DS title has one mod, without a name",
            );
            maker.name(name);
        }
        for path in &self.remove {
            maker.remove(path);
        }
        let is_update = |title: &Title| {
            title.base_id().is_some() || matches!(title.kind(), Some(TitleKind::Patch))
        };
        let has_update = game.titles()?.iter().any(is_update);
        for base in session.bases().iter().filter(|_| has_update) {
            maker.since(base);
        }
        let edited = self.litter.files_in(&self.from)?;
        let made = session.work("Comparing", |job| maker.make(&game, &edited, job))?;
        made.advice().iter().for_each(|note| session.console.advise(note));

        if self.writing.force
            && self.output.read_dir().is_ok_and(|mut entries| entries.next().is_some())
        {
            session.console.note("the folder's other files stay, also those of an earlier mod: publish from an empty one");
        }
        session.allow(&self.writing);
        let read = made.sources().map(|name| self.from.join(name));
        let inputs = Vec::from_iter(read.chain(game.protected_files()));
        let done =
            session.work("Writing", |job| job.save_all(made.files(), &self.output, &inputs))?;
        done.errors().iter().for_each(|error| session.console.error(error));
        let (files, size) = (text::count(done.files(), "file"), text::size(done.bytes()));
        session
            .console
            .done(&format!("Wrote a mod of {files} ({size}) to {}", self.output.display()));
        Ok(())
    }
}
