//! Starts the checks of a node.

use super::report::Report;
use super::verifier::Verifier;
use crate::node::Node;
use karuta_io::{Result, Runner, ensure};

impl Node {
    /// Checks every hash and signature of this container, and of those within it. The files of a game's
    /// own file system are data, and are not opened as containers.
    pub fn verify(&self, runner: &dyn Runner) -> Report {
        runner.expect(self.size().unwrap_or(0));
        let mut verifier = Verifier::new(self.place().clone(), None, runner);
        verifier.run(|out| self.verify_into(out));
        verifier.finish()
    }

    /// The checks to make when `path` is [repacked](Self::repacked): all but the hash tree and the
    /// package's content that `path` lies in, which the repacking checks as it reads.
    #[doc(hidden)]
    pub fn verify_around(&self, path: &str, runner: &dyn Runner) -> Report {
        let trail = self.trail(path);
        let spared = trail.as_ref().ok().and_then(|trail| trail.last()).map(Self::path);
        let mut verifier = Verifier::new(self.place().clone(), spared, runner);
        if verifier.require("path", trail.clone()).is_some() {
            verifier.run(|out| self.verify_into(out));
        }
        verifier.finish()
    }

    fn verify_into(&self, out: &mut Verifier<'_>) -> Result<()> {
        ensure!(self.is_checked(), InvalidInput, "it was opened with its checks turned off");
        self.folder()?.verify(out)
    }
}
