use crate::options::{Destination, Opening};
use crate::session::{Session, ensure_file, ensure_there};
use karuta::patcher::Patcher;
use karuta::{Heap, Result};
use std::path::PathBuf;

/// Apply an xdelta, BPS or IPS to a dump, in whichever form of it the patch wants
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The game, or any other file
    file: PathBuf,
    /// The patch, or an archive with one
    patch: PathBuf,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    opening: Opening,
    /// Check none of the game's own hashes
    #[arg(long)]
    no_verify: bool,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        [&self.file, &self.patch].into_iter().try_for_each(|file| ensure_there(file))?;
        let output = ensure_file(&self.destination.output)?;
        let options = session.options(&self.opening)?.checked(!self.no_verify).clone();
        let patcher = Patcher::new(&Heap::disk(), &self.file, &self.patch, &options)?;
        session.allow(&self.destination.writing);
        let done = session.work("Patching", |job| patcher.run(output, job))?;
        session.console.done(&done.to_string());
        done.notes().iter().for_each(|note| session.console.advise(note));
        session.wrote_file(output)
    }
}
