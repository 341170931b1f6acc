use crate::idle_options::Use;
use crate::options::{Litter, Reading, Writing};
use crate::session::Session;
use crate::text;
use karuta::archive::write_zip;
use karuta::meta::TitleKind;
use karuta::mods::{Loader, Maker};
use karuta::tree::{Changes, Title};
use karuta::{Error, ErrorKind, Heap, Node, Result, Shelf};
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
    /// What is to load the mod. With several, their layouts lie side by side
    #[arg(
        long = "for",
        value_name = "LOADER",
        ignore_case = true,
        required = true,
        value_delimiter = ','
    )]
    loaders: Vec<Kind>,
    /// The version of the game that DIR was copied from, if that is an earlier one [default: the base]
    #[arg(long, value_name = "OLD")]
    since: Option<PathBuf>,
    /// The name of the mod, where the layout has one [default: mod]
    #[arg(long)]
    name: Option<String>,
    /// A file or folder to take out of the game, such as romfs/movies
    #[arg(long, value_name = "PATH")]
    remove: Vec<String>,
    /// The folder or the .zip to write, whose contents then go onto the SD card or into the emulator's data folder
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

impl From<Kind> for Loader {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Atmosphere => Self::Atmosphere,
            Kind::Yuzu => Self::Yuzu,
            Kind::Ryujinx => Self::Ryujinx,
            Kind::Luma => Self::Luma,
            Kind::Azahar => Self::Azahar,
        }
    }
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
        let mut maker = self.maker(session);
        let mut inputs = game.protected_files();
        for earlier in self.earlier_versions(session, &game)? {
            maker.since(&earlier);
            inputs.extend(earlier.protected_files());
        }
        if let Some(old) = &self.since
            && !maker.knows_version_of(&game)?
        {
            let error = Error::new(ErrorKind::WrongBase, "this is no version of the same game");
            return Err(error
                .at(old.display())
                .with_hint("name the one that --from was extracted from"));
        }
        let edited = self.litter.files_in(&self.from)?;
        let made = session.work("Comparing", |job| maker.make(&game, &edited, job))?;
        made.advice().iter().for_each(|note| session.console.advise(note));

        session.allow(&self.writing);
        inputs.extend(made.sources().map(|name| self.from.join(name)));
        inputs.extend(self.from.is_file().then(|| self.from.clone()));
        let is_zip = self.output.extension().is_some_and(|it| it.eq_ignore_ascii_case("zip"));
        let (files, bytes) = match is_zip {
            true => self.write_zip(session, made.files(), &inputs)?,
            false => self.write_folder(session, made.files(), &inputs)?,
        };
        let (files, size) = (text::count(files, "file"), text::size(bytes));
        session
            .console
            .done(&format!("Wrote a mod of {files} ({size}) to {}", self.output.display()));
        Ok(())
    }

    fn maker(&self, session: &mut Session) -> Maker {
        let mut maker = Maker::new(self.loaders[0].into());
        for &loader in &self.loaders {
            maker.also_for(loader.into());
        }
        if let Some(name) = &self.name {
            let is_idle = matches!(self.loaders[0], Kind::Luma | Kind::Azahar);
            session.console.idle(is_idle, "--name", "a 3DS title has one mod, without a name");
            maker.name(name);
        }
        for path in &self.remove {
            maker.remove(path);
        }
        maker
    }

    /// An earlier update lies over the same base.
    fn earlier_versions(&self, session: &mut Session, game: &Node) -> Result<Vec<Node>> {
        if let Some(old) = &self.since {
            return Ok(vec![Shelf::open_one(&Heap::disk(), old, &session.reader(&self.reading)?)?]);
        }
        let is_update = |title: &Title| {
            title.base_id().is_some() || matches!(title.kind(), Some(TitleKind::Patch))
        };
        Ok(if game.titles()?.iter().any(is_update) { session.bases().into() } else { Vec::new() })
    }

    /// Gives how many files and bytes it holds.
    fn write_zip(
        &self,
        session: &Session,
        files: &Changes,
        inputs: &[PathBuf],
    ) -> Result<(u64, u64)> {
        let mut output = session.create_at(&self.output, inputs)?;
        session.work("Packing", |job| write_zip(files.files(), &mut output, job))?;
        output.commit()?;
        Ok((files.files().count() as u64, files.size()))
    }

    /// Gives how many files and bytes were written.
    fn write_folder(
        &self,
        session: &mut Session,
        files: &Changes,
        inputs: &[PathBuf],
    ) -> Result<(u64, u64)> {
        if self.writing.force
            && self.output.read_dir().is_ok_and(|mut entries| entries.next().is_some())
        {
            session.console.note("the folder's other files stay, also those of an earlier mod: publish from an empty one");
        }
        session.ensure_off_cards(&self.output)?;
        let done = session.work("Writing", |job| job.save_all(files, &self.output, inputs))?;
        done.errors().iter().for_each(|error| session.console.error(error));
        Ok((done.files(), done.bytes()))
    }
}
