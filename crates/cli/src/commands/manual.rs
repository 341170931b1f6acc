use crate::session::Session;
use karuta::{Error, ErrorKind, Result};
use std::path::PathBuf;

/// Write the man pages into an empty folder
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The folder
    dir: PathBuf,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        session.forgo_keys();
        let is_empty = self.dir.read_dir().map_or(true, |mut entries| entries.next().is_none());
        if !is_empty {
            return Err(Error::new(
                ErrorKind::AlreadyExists,
                format!("{} is not empty", self.dir.display()),
            ));
        }
        std::fs::create_dir_all(&self.dir)
            .and_then(|()| clap_mangen::generate_to((session.grammar)(), &self.dir))
            .map_err(|cause| Error::system("cannot write", cause).at(self.dir.display()))
    }
}
