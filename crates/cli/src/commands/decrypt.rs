use crate::idle_options::Use;
use crate::options::{Destination, Reading};
use crate::session::Session;
use karuta_io::Result;
use std::path::PathBuf;

/// Write a copy without encryption, which opens with no key
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image
    file: PathBuf,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let image = session.open(&self.file, &self.reading, Use::Copies(""))?;
        let output = session.create(&self.destination, &image.input_files())?;
        let done = session.work("Decrypting", |job| job.decrypt(&image, output))?;
        super::repack::report(
            session,
            &done,
            "it is not encrypted, so it was copied",
            &self.destination,
        );
        Ok(())
    }
}
