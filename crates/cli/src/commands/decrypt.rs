use super::batch::Work;
use super::task;
use crate::options::{Images, Reading};
use crate::session::Session;
use karuta::Result;
use karuta::jobs::Operation;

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
        let (images, reading, operation) = (&self.images, &self.reading, Operation::decrypt());
        task::run(session, &Work { label: "Decrypting", images, reading, operation })
    }
}
