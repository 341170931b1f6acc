//! Starts the checks of a node.

use super::report::Report;
use super::share::Share;
use super::verifier::{Spared, Verifier};
use crate::node::Node;
use crate::repack::rebuilt::Rebuilt;
use karuta_io::{ErrorKind, Result, Runner, ensure};

impl Node {
    /// Checks every hash and signature of this container, and of those within it. The files of a game's
    /// own file system are data, and are not opened as containers.
    pub fn verify(&self, runner: &dyn Runner) -> Report {
        self.verify_share(Share::All, runner)
    }

    #[doc(hidden)]
    pub fn verify_share(&self, share: Share, runner: &dyn Runner) -> Report {
        runner.expect(self.size().unwrap_or(0));
        self.verify_but(&Spared { share, ..Spared::default() }, runner, Ok(()))
    }

    /// The checks to make while `copy` is written: all but those that the writing makes.
    #[doc(hidden)]
    pub fn verify_beside(&self, copy: &Rebuilt, runner: &dyn Runner) -> Report {
        self.verify_but(
            &Spared { whole_hashes: copy.old_hashes(), ..Spared::default() },
            runner,
            Ok(()),
        )
    }

    /// The checks to make when `path` is [repacked](Self::repacked): all but the hash tree and the
    /// package's content that `path` lies in, which the repacking checks as it reads.
    #[doc(hidden)]
    pub fn verify_around(&self, path: &str, runner: &dyn Runner) -> Report {
        let trail = self.trail(path);
        let path = trail.as_ref().ok().and_then(|trail| trail.last()).map(|end| end.path().into());
        self.verify_but(&Spared { path, ..Spared::default() }, runner, trail.map(drop))
    }

    fn verify_but(&self, spared: &Spared, runner: &dyn Runner, path: Result<()>) -> Report {
        let mut verifier = Verifier::new(self.place().clone(), spared, runner);
        if verifier.require("path", path).is_some() {
            verifier.run(|out| {
                ensure!(
                    self.is_checked(),
                    InvalidInput,
                    "it was opened with its checks turned off"
                );
                self.folder()?.verify(out)
            });
        }
        verifier.in_one_piece(|out| {
            if let Some(verdict) = self.check_in_archive(runner).transpose() {
                out.check("the archive's checksum", verdict);
            }
        });
        if verifier.has_found(ErrorKind::Damaged)
            && let Some(suspect) = self.suspect_part()
        {
            verifier.note("parts", format!("if it is cut short, then {suspect}"));
        }
        verifier.finish()
    }
}
