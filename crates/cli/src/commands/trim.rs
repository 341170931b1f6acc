use super::{batch, task};
use crate::idle_options::Use;
use crate::options::{Images, Reading};
use crate::session::Session;
use karuta::Result;
use karuta::jobs::{Operation, Task};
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
        task::with_one(session, &self.images, |session| self.trim_one(session, file, path))
    }

    fn label(&self) -> &'static str {
        if self.undo { "Padding" } else { "Trimming" }
    }

    fn operation(&self) -> Operation {
        if self.undo { Operation::pad(self.size) } else { Operation::trim() }
    }

    fn trim_one(&self, session: &mut Session, file: &Path, path: &Path) -> Result<()> {
        let card = session.open(file, &self.reading, Use::Copies(""))?;
        let task = Task::new(&self.operation(), file, &card)?;
        if self.images.dry_run {
            return task::foresee(session, &self.images, task, path);
        }
        session.allow(&self.images.writing);
        let output = session.create_at(path, &card.protected_files())?;
        if let Some(size) = task.padded_size() {
            session.console.note(&format!("the padded card has {}", crate::text::size(size)));
        }
        task::run(session, self.label(), &self.images, &card, task, output)
    }
}
