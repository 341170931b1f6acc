use crate::options::{Destination, Reading};
use crate::session::Session;
use karuta::{Heap, Result, Source};
use std::path::PathBuf;

/// Make the next version of an NCA from an NDV0 delta
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The NCA that the delta starts from
    old: PathBuf,
    /// The delta's fragments, in order: as files, or as the NCAs that hold them
    #[arg(required = true, value_name = "FRAGMENT")]
    fragments: Vec<PathBuf>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let (old, options) = (Source::open(&self.old)?, session.reader(&self.reading)?);
        let Reading { opening, raw, .. } = &self.reading;
        let is_idle = !opening.base.is_empty() || opening.title.is_some() || *raw;
        session.console.idle(
            is_idle,
            "--base, --title or --raw",
            "a delta is applied to OLD as it is",
        );
        let inputs = [Heap::disk().parts(&self.old)?, self.fragments.clone()].concat();
        let output = session.create(&self.destination, &inputs)?;
        let applied = session
            .work("Applying", |job| job.apply_delta(&old, &self.fragments, &options, output));
        applied.map_err(|error| error.at(self.fragments[0].display()))?;
        session.wrote_file(&self.destination.output)
    }
}
