use super::batch::Work;
use super::task;
use crate::options::{Images, Reading};
use crate::session::Session;
use karuta::Result;
use karuta::jobs::Operation;

/// Cut the padding off a card image, or put it back
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(super) images: Images,
    /// Put the padding back
    #[arg(long)]
    undo: bool,
    /// Pad to this many bytes [default: those of a full dump of the card]
    #[arg(long, value_name = "BYTES", requires = "undo")]
    size: Option<u64>,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let (label, operation) = match self.undo {
            true => ("Padding", Operation::pad(self.size)),
            false => ("Trimming", Operation::trim()),
        };
        task::run(session, &Work { label, images: &self.images, reading: &self.reading, operation })
    }
}
