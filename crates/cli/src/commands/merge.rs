use crate::compressing::Compressing;
use crate::options::{Destination, Opening, Reading, Splitting};
use crate::session::Session;
use karuta::tree::{Format, Target};
use karuta::{Error, ErrorKind, Heap, Node, Result, Shelf};
use std::path::PathBuf;

/// Make one NSP of a game, its update and its add-ons
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The packages or cards
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    compressing: Compressing,
    #[command(flatten)]
    splitting: Splitting,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        if self.reading.opening.title.is_some() {
            let error = Error::new(
                ErrorKind::InvalidInput,
                "--title would have no effect: this takes all titles",
            );
            return Err(error.with_hint("take the title out first, with `karuta convert --title`"));
        }
        let is_idle = !self.reading.opening.base.is_empty() || self.reading.raw;
        session.console.idle(
            is_idle,
            "--base or --raw",
            "only the titles of each FILE are taken, as they are",
        );
        allow_many_files();
        // With a base from elsewhere, an update would seem to fit whatever game it is merged with.
        let opening = Opening { show_keys: self.reading.opening.show_keys, ..Opening::default() };
        let reading = Reading { opening, no_verify: self.reading.no_verify, raw: false };
        let options = session.reader(&reading)?;
        session.named.extend(self.files.iter().cloned());
        let open = |file| Shelf::open_one(&Heap::disk(), file, &options);
        let images = self.files.iter().map(open).collect::<Result<Vec<_>>>()?;
        let inputs: Vec<_> = images.iter().flat_map(Node::protected_files).collect();

        let path = &self.destination.output;
        let is_compressed =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("nsz"));
        session.allow(&self.destination.writing);
        let output =
            session.create_image(path, Format::Nsp, self.splitting.part_size(), &inputs)?;
        let target = if is_compressed { Target::Nsz } else { Target::Nsp };
        self.compressing.tell_if_idle(&mut session.console, target);
        let compression = self.compressing.operation(target).compression_for(Format::Nsz);
        session
            .work("Merging", |job| job.merge_with(&images, target, compression.as_ref(), output))?;
        for note in images.iter().flat_map(Node::take_notes) {
            session.console.note(&format!("{}: {note}", path.display()));
        }
        session.wrote_image(path)
    }
}

/// A game may have hundreds of add-ons, and macOS lets a program open 256 files unless it asks for more.
fn allow_many_files() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, getrlimit, setrlimit};
        const MOST_ON_MACOS: u64 = 10_240;
        let mut limit = getrlimit(Resource::Nofile);
        limit.current = limit
            .current
            .map(|current| current.max(limit.maximum.unwrap_or(u64::MAX).min(MOST_ON_MACOS)));
        let _ = setrlimit(Resource::Nofile, limit);
    }
}
