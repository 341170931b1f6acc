use crate::compressing::Compressing;
use crate::idle_options::Use;
use crate::options::{Destination, Litter, Reading, Splitting};
use crate::session::Session;
use karuta::jobs::Repack;
use karuta::mods::build_in;
use karuta::tree::{Changes, Target};
use karuta::{Node, Result};
use std::path::PathBuf;

/// Write a copy with a mod, an update, or the files of a folder built in
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image
    file: PathBuf,
    /// The folder or container within it, such as `romfs` [default: the top]
    path: Option<String>,
    /// The folder with the new files, which replace or join those under PATH
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,
    /// A file or folder to drop, by its path under PATH
    #[arg(long, value_name = "NAME")]
    remove: Vec<String>,
    /// A mod as it was downloaded, in any loader's layout, or a lone patch. A later one wins
    #[arg(long = "mod", value_name = "DIR", conflicts_with = "raw")]
    mods: Vec<PathBuf>,
    /// Write one NSP of the game with its update built in, which needs neither base nor ticket
    #[arg(long, value_name = "KIND", value_parser = ["nsp"], ignore_case = true)]
    to: Option<String>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    compressing: Compressing,
    #[command(flatten)]
    splitting: Splitting,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    litter: Litter,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let given_path = self.path.as_deref().unwrap_or_default();
        let usage = Use::Visits(if given_path.is_empty() { "romfs" } else { given_path });
        let image = session.open(&self.file, &self.reading, usage)?;
        // What cannot be written is refused before any work.
        let path_of_all = if self.mods.is_empty() { given_path } else { "" };
        self.repack(&image, path_of_all, &Changes::new())?.format()?;
        let (changes, applied) = self.changes(session, &image, given_path)?;

        let mut repack = self.repack(&image, path_of_all, &changes)?;
        let format = repack.format()?;
        let target = Target::of(format).unwrap_or(Target::Uncompressed);
        self.compressing.tell_if_idle(&mut session.console, target);
        if let Some(compression) = self.compressing.chosen_for(format) {
            repack.compression(&compression);
        }
        let own = self.from.iter().chain(&self.mods).cloned();
        let inputs = Vec::from_iter(own.chain(image.protected_files()));
        session.allow(&self.destination.writing);
        let output = session.create_image(
            &self.destination.output,
            format,
            self.splitting.part_size(),
            &inputs,
        )?;
        let written = output.path().to_owned();
        let done = session.work("Repacking", |job| repack.run(output, job))?;
        applied.iter().for_each(|line| session.console.done(line));
        done.notes().iter().for_each(|note| session.console.advise(note));
        let (replaced, added, removed) = (done.replaced(), done.added(), done.removed());
        if [replaced, added, removed] != [0; 3] {
            let replaced = crate::text::count(replaced, "file");
            session.console.done(&format!("Replaced {replaced}, added {added}, removed {removed}"));
        }
        session.wrote_image(&written)
    }

    fn repack<'a>(
        &self,
        image: &'a Node,
        path: &'a str,
        changes: &'a Changes,
    ) -> Result<Repack<'a>> {
        let mut repack = Repack::new(image, path, changes)?;
        repack.named(&self.destination.output);
        if self.to.is_some() {
            repack.as_game();
        }
        if !self.mods.is_empty() {
            repack.of_mod();
        }
        Ok(repack)
    }

    /// All changes, and what the mods come to in words. With mods they count from the top, and else from `path`.
    fn changes(
        &self,
        session: &mut Session,
        image: &Node,
        path: &str,
    ) -> Result<(Changes, Vec<String>)> {
        let mut own = match &self.from {
            Some(folder) => self.litter.changes_in(folder)?,
            None => Changes::new(),
        };
        for path in &self.remove {
            own.remove(path);
        }
        if self.mods.is_empty() {
            return Ok((own, Vec::new()));
        }
        let is_idle = !path.is_empty() && self.from.is_none() && self.remove.is_empty();
        session.console.idle(is_idle, "PATH", "a mod says by itself where its files go");
        let mods = self
            .mods
            .iter()
            .map(|folder| self.litter.files_in(folder))
            .collect::<Result<Vec<_>>>()?;
        let built = build_in(image, &mods)?;
        built.notes().iter().for_each(|note| session.console.note(note));
        Ok((built.changes_with(image, path, own), built.applied().into()))
    }
}
