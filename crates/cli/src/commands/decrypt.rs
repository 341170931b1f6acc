use super::{batch, task};
use crate::idle_options::Use;
use crate::options::{Images, Reading};
use crate::session::Session;
use karuta::Result;
use karuta::jobs::{Operation, Task};
use std::path::Path;

/// Write a copy without encryption, which opens with no key
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(super) images: Images,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let path = self.images.required_output()?;
        let Some(file) = self.images.only() else {
            return batch::run(
                session,
                "Decrypting",
                &self.images,
                &self.reading,
                &Operation::decrypt(),
            );
        };
        task::with_one(session, &self.images, |session| self.decrypt_one(session, file, path))
    }

    fn decrypt_one(&self, session: &mut Session, file: &Path, path: &Path) -> Result<()> {
        let image = session.open(file, &self.reading, Use::Copies(""))?;
        let task = Task::new(&Operation::decrypt(), file, &image)?;
        if self.images.dry_run {
            return task::foresee(session, &self.images, task, path);
        }
        session.allow(&self.images.writing);
        let output = session.create_at(path, &image.protected_files())?;
        task::run(session, "Decrypting", &self.images, &image, task, output)
    }
}
