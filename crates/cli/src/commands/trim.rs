use crate::idle_options::Use;
use crate::options::{Destination, Reading};
use crate::session::Session;
use karuta_io::Result;
use std::path::PathBuf;

/// Cut the padding off a card image, or put it back
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The XCI or CCI
    file: PathBuf,
    /// Put the padding back
    #[arg(long)]
    undo: bool,
    /// Pad to this many bytes [default: those of a full dump of the card]
    #[arg(long, value_name = "BYTES", requires = "undo")]
    size: Option<u64>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let card = session.open(&self.file, &self.reading, Use::Copies(""))?;
        let output = session.create(&self.destination, &card.input_files())?;
        let padded = self.undo.then(|| card.padded(self.size)).transpose()?;
        if let Some(padded) = &padded {
            session
                .console
                .note(&format!("the padded card has {}", crate::text::size(padded.size())));
        }
        let size = session.work(if self.undo { "Padding" } else { "Trimming" }, |job| {
            let data = padded.map_or_else(|| card.trimmed(job), Ok)?;
            job.save(&data, output).map(|()| data.size())
        })?;
        if Some(size) == card.size() {
            let why = if self.undo {
                "it has its full size already"
            } else {
                "it has no padding, or ends in save data"
            };
            session.console.note(&format!("{why}, so it was copied"));
        }
        session.wrote(&self.destination.output);
        Ok(())
    }
}
