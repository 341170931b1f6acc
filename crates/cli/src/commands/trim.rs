use super::batch;
use crate::idle_options::Use;
use crate::options::{Images, Reading};
use crate::session::Session;
use karuta_io::Result;
use karuta_jobs::Operation;
use std::path::Path;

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
        let path = self.images.required_output()?;
        let Some(file) = self.images.only() else {
            return batch::run(
                session,
                self.label(),
                &self.images,
                &self.reading,
                &self.operation(),
            );
        };
        batch::with_one(session, &self.images, |session| self.trim_one(session, file, path))
    }

    fn label(&self) -> &'static str {
        if self.undo { "Padding" } else { "Trimming" }
    }

    fn operation(&self) -> Operation {
        if self.undo { Operation::pad(self.size) } else { Operation::trim() }
    }

    fn trim_one(&self, session: &mut Session, file: &Path, path: &Path) -> Result<()> {
        let card = session.open(file, &self.reading, Use::Copies(""))?;
        if self.images.dry_run {
            self.operation().foresee(&card)?;
            return batch::foretell(session, &self.images, path);
        }
        session.allow(&self.images.writing);
        let output = session.create_at(path, &card.protected_files())?;
        let padded = self.undo.then(|| card.padded(self.size)).transpose()?;
        if let Some(padded) = &padded {
            session
                .console
                .note(&format!("the padded card has {}", crate::text::size(padded.size())));
        }
        let size = session.work(self.label(), |job| {
            let data = padded.map_or_else(|| card.trimmed(job), Ok)?;
            job.save_like(&card, &data, output).map(|()| data.size())
        })?;
        if Some(size) == card.size() {
            let why = if self.undo {
                "it has its full size already"
            } else {
                "it has no padding, or ends in save data"
            };
            session.console.note(&format!("{why}, so it was copied"));
        }
        batch::wrote(session, &self.images, path)
    }
}
