//! What a format records its checks with.

use super::report::{Outcome, Report};
use super::share::Share;
use crate::place::Place;
use crate::whole_hash::{Inside, TeeHash, WholeHash};
use karuta_io::{ErrorKind, Result, Runner, Source};
use karuta_keys::Signer;
use std::fmt;

/// The checks that are left to the writing of a changed copy, or to other workers.
#[derive(Default)]
pub(super) struct Spared {
    /// The path whose own hash tree is not to be read, nor the whole of the content around it.
    pub(super) path: Option<String>,
    pub(super) whole_hashes: Vec<WholeHash>,
    /// What is not left to other workers.
    pub(super) share: Share,
}

/// Gathers the [`Report`] of one container.
pub struct Verifier<'a> {
    runner: &'a dyn Runner,
    pub(super) place: Place,
    pub(super) report: Report,
    pub(super) spared: &'a Spared,
    /// Whether some content, here or further in, has failed its [`WholeHash`].
    has_damaged_content: bool,
}

impl<'a> Verifier<'a> {
    pub(super) fn new(place: Place, spared: &'a Spared, runner: &'a dyn Runner) -> Self {
        Self { runner, report: Report::new(&place), place, spared, has_damaged_content: false }
    }

    pub(super) fn finish(mut self) -> Report {
        if self.has_damaged_content {
            self.report.acquit_base();
        }
        self.report
    }

    /// Makes some checks. An error that ends them is a failure too.
    pub(super) fn run(&mut self, checks: impl FnOnce(&mut Self) -> Result<()>) {
        let result = checks(self);
        self.require("structure", result);
    }

    /// Whether the spared path ends here, or leads through here.
    pub(super) fn is_spared(&self) -> bool {
        let here = &self.place.path;
        let Some(rest) = self.spared.path.as_ref().and_then(|path| path.strip_prefix(here)) else {
            return false;
        };
        here.is_empty() || rest.is_empty() || rest.starts_with('/')
    }

    /// What long passes are to be made with, so that they use all cores and can be cancelled.
    pub fn runner(&self) -> &'a dyn Runner {
        self.runner
    }

    /// Records how the check of `subject` came out.
    pub fn record(&mut self, subject: &str, outcome: Outcome) {
        let outcome = match outcome {
            Outcome::Failed(error) => Outcome::Failed(error.at(&self.place)),
            other => other,
        };
        self.report.push(subject, outcome, Vec::new());
    }

    /// Records a pass or a failure, and gives the value of a pass.
    pub fn check<T>(&mut self, subject: &str, result: Result<T>) -> Option<T> {
        let value = self.require(subject, result)?;
        self.record(subject, Outcome::Passed);
        Some(value)
    }

    /// Makes the checks of something that this container holds under `name`.
    pub fn child(&mut self, name: &str, checks: impl FnOnce(&mut Self) -> Result<()>) {
        let mut child = Self::new(self.place.join(name), self.spared, self.runner);
        child.run(checks);
        self.has_damaged_content |= child.has_damaged_content;
        if !child.report.checks.is_empty() || !child.report.children.is_empty() {
            self.report.children.push(child.report);
        }
    }
}

/// For karuta's own formats.
#[doc(hidden)]
impl Verifier<'_> {
    /// Whether none of the data here is left to other workers, or to the writing of a copy.
    pub fn reads_all_here(&self) -> bool {
        self.spared.share == Share::All && !self.is_spared()
    }

    pub fn has_failed(&self) -> bool {
        self.report.gravest().is_some()
    }

    pub fn has_found(&self, kind: ErrorKind) -> bool {
        self.report.errors().any(|error| error.kind() == kind)
    }

    /// Records only a failure, for what proves nothing by succeeding.
    pub fn require<T>(&mut self, subject: &str, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.record(subject, Outcome::Failed(error))).ok()
    }

    /// Like [`check`](Self::check), for what needs a key that no file depends on.
    pub fn optional<T>(&mut self, subject: &str, result: Result<T>) {
        match result {
            Err(error) if error.kind() == ErrorKind::MissingKey => {
                self.note(subject, format!("not checked: {error}"));
            }
            other => drop(self.check(subject, other)),
        }
    }

    pub fn note(&mut self, subject: &str, note: impl Into<String>) {
        self.record(subject, Outcome::Noted(note.into()));
    }

    pub fn signature(&mut self, subject: &str, signer: Option<Signer>) {
        self.record(subject, signer.map_or(Outcome::Unsigned, Outcome::Signed));
    }

    /// A signature that holds for the image as it was before it was decrypted.
    pub fn signature_before_decryption(&mut self, subject: &str, signer: Signer) {
        self.report.was_signed_encrypted = true;
        self.record(&format!("{subject}, before it was decrypted"), Outcome::Signed(signer));
    }

    /// Like [`check`](Self::check), but a failure touches the file that is being checked.
    pub fn check_file<T>(&mut self, subject: &str, result: Result<T>) -> Option<T> {
        match result {
            Ok(value) => self.check(subject, Ok(value)),
            Err(error) => {
                let failure = Outcome::Failed(error.at(&self.place));
                self.report.push(subject, failure, vec![self.place.path.clone()]);
                None
            }
        }
    }

    /// Makes checks that take a long pass which cannot be cut into parts.
    pub fn in_one_piece(&mut self, checks: impl FnOnce(&mut Self)) {
        if self.spared.share.has_rest() {
            checks(self);
        }
    }

    /// Makes `checks` of `content`, and checks the SHA-256 of all of it from the same reads.
    pub fn content(
        &mut self,
        content: &Source,
        expected: WholeHash,
        checks: impl FnOnce(&mut Self, &Source) -> Result<()>,
    ) {
        let is_spared = self.is_spared() || self.spared.whole_hashes.contains(&expected);
        if is_spared || !self.spared.share.has_rest() {
            self.run(|out| checks(out, content));
            return;
        }
        let hash = TeeHash::new(content);
        self.run(|out| checks(out, &hash.source()));
        // The container has reported a content that is cut short.
        if content.ensure_whole().is_ok() {
            let inside = match self.report.gravest() {
                None if self.report.all_checks().next().is_some() => Inside::Sound,
                Some(error) if error.kind() == ErrorKind::Damaged => Inside::Damaged,
                _ => Inside::Unchecked,
            };
            let verdict = hash.finish(self.runner).and_then(|found| expected.check(&found, inside));
            self.has_damaged_content |=
                verdict.as_ref().is_err_and(|error| error.kind() == ErrorKind::Damaged);
            self.report.passes_whole_hash |= verdict.is_ok();
            self.check("SHA-256", verdict);
        }
    }
}

impl fmt::Debug for Verifier<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier").field("report", &self.report).finish_non_exhaustive()
    }
}
