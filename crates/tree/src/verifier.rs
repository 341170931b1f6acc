use crate::damage::Damage;
use crate::folder::{AnyFolder, Place};
use crate::report::{Check, Outcome, Report};
use crate::tap::{Seal, Tap};
use crate::{Node, Walk};
use karuta_io::internal::CHUNK;
use karuta_io::{Error, ErrorKind, Result, Runner, Source};
use karuta_keys::Signer;

/// A table with more faults than this has told all that it can.
const MOST_TABLE_FAULTS: usize = 100;

impl Node {
    /// Checks every hash and signature of this container, and of those within it. The files of a RomFS
    /// or ExeFS are data, and are not opened as containers.
    pub fn verify(&self, runner: &dyn Runner) -> Report {
        self.verify_with(Verifier::new(self.place().clone(), None, runner))
    }

    /// The checks to make when `path` is [repacked](Self::repacked): all but the hash tree and the
    /// package's content that `path` lies in, which the repacking checks as it reads.
    #[doc(hidden)]
    pub fn verify_around(&self, path: &str, runner: &dyn Runner) -> Report {
        let target = self.trail(path).map(|trail| trail.last().map(|node| node.path().to_owned()));
        let mut verifier = Verifier::new(
            self.place().clone(),
            target.as_ref().ok().and_then(Option::as_deref),
            runner,
        );
        if verifier.step("path", target.as_ref().map_err(Clone::clone)).is_some() {
            self.verify_with(verifier)
        } else {
            verifier.report
        }
    }

    fn verify_with(&self, mut verifier: Verifier<'_>) -> Report {
        let run = |verifier: &mut Verifier<'_>| {
            karuta_io::ensure!(
                self.is_checked(),
                InvalidInput,
                "it was opened with its checks turned off"
            );
            verifier.runner.expect(self.size().filter(|_| verifier.spared.is_none()).unwrap_or(0));
            self.folder()?.verify(verifier)
        };
        let result = run(&mut verifier);
        verifier.step("structure", result);
        let is_broken = |check: &Check| {
            check.subject() == WHOLE_HASH && matches!(check.outcome(), Outcome::Failed(_))
        };
        if verifier.report.all_checks().any(is_broken) {
            verifier.report.acquit_base();
        }
        verifier.report
    }
}

const WHOLE_HASH: &str = "SHA-256";

/// Gathers the findings in one container.
pub(crate) struct Verifier<'a> {
    runner: &'a dyn Runner,
    place: Place,
    /// The path whose own hash tree is not to be read, nor the whole of the content around it.
    spared: Option<&'a str>,
    report: Report,
}

impl<'a> Verifier<'a> {
    fn new(place: Place, spared: Option<&'a str>, runner: &'a dyn Runner) -> Self {
        let report = Report {
            location: place.to_string(),
            path: place.path.clone(),
            checks: Vec::new(),
            children: Vec::new(),
        };
        Self { runner, place, spared, report }
    }

    /// Whether the spared path ends here, or leads through here.
    fn is_spared(&self) -> bool {
        let rest = self.spared.and_then(|path| path.strip_prefix(&self.place.path));
        rest.is_some_and(|rest| {
            rest.is_empty() || rest.starts_with('/') || self.place.path.is_empty()
        })
    }

    pub(crate) fn record(&mut self, subject: &str, outcome: Outcome) {
        let outcome = match outcome {
            Outcome::Failed(error) => Outcome::Failed(error.at(&self.place)),
            other => other,
        };
        self.report.push(subject, outcome, Vec::new());
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.report.gravest().is_some()
    }

    /// Records how a check came out.
    pub(crate) fn check<T>(&mut self, subject: &str, result: Result<T>) -> Option<T> {
        self.step(subject, result).inspect(|_| self.record(subject, Outcome::Passed))
    }

    /// Records a failure, for what proves nothing by succeeding.
    pub(crate) fn step<T>(&mut self, subject: &str, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.record(subject, Outcome::Failed(error))).ok()
    }

    /// For what needs a key that no file depends on.
    pub(crate) fn optional<T>(&mut self, subject: &str, result: Result<T>) {
        match result {
            Err(error) if error.kind() == ErrorKind::MissingKey => {
                self.record(subject, Outcome::Noted(format!("not checked: {error}")))
            }
            other => drop(self.check(subject, other)),
        }
    }

    pub(crate) fn signature(&mut self, subject: &str, signer: Option<Signer>) {
        self.record(subject, signer.map_or(Outcome::Unsigned, Outcome::Signed));
    }

    /// Makes the checks of something within this container.
    pub(crate) fn child(&mut self, name: &str, verify: impl FnOnce(&mut Self) -> Result<()>) {
        let mut inner = Self::new(self.place.join(name), self.spared, self.runner);
        let result = verify(&mut inner);
        inner.step("structure", result);
        if !inner.report.checks.is_empty() || !inner.report.children.is_empty() {
            self.report.children.push(inner.report);
        }
    }

    /// Runs `verify` over `data`, and checks the SHA-256 of all of it from the same reads.
    pub(crate) fn sealed(
        &mut self,
        data: &Source,
        seal: Seal,
        verify: impl FnOnce(&mut Self, &Source) -> Result<()>,
    ) {
        if self.is_spared() {
            let result = verify(self, data);
            self.step("structure", result);
            return;
        }
        let tap = Tap::new(data);
        let result = verify(self, &tap.source());
        self.step("structure", result);
        // That it is cut short has been said.
        if data.ensure_whole().is_ok() {
            self.check(WHOLE_HASH, tap.finish(self.runner).and_then(|it| seal.check(&it)));
        }
    }

    /// Records a failure that touches the file that is being checked.
    pub(crate) fn file<T>(&mut self, subject: &str, result: Result<T>) -> Option<T> {
        let value = self.check(subject, result);
        if let (None, Some(check)) = (&value, self.report.checks.last_mut()) {
            check.files.push(self.place.path.clone());
        }
        value
    }

    /// Reads `extents`, which checks them, and then the tables of the file system that lies in them.
    pub(crate) fn file_system(
        &mut self,
        subject: &str,
        extents: &[Source],
        open: impl FnOnce() -> Result<AnyFolder>,
    ) -> Result<()> {
        let (extents, mut damage) = (if self.is_spared() { &[] } else { extents }, Vec::new());
        for extent in extents {
            damage.extend(Damage::find(extent, self.runner)?);
        }
        let (mut files, mut faults, mut tries) = (Vec::new(), Vec::new(), 0u32);
        match open().and_then(|folder| Walk::new(folder, self.place.clone())) {
            Err(error) => faults.push(error),
            Ok(walk) => {
                for entry in walk {
                    let checked = entry.and_then(|entry| {
                        let place = || self.place.join(entry.path());
                        let Some(data) = entry.data() else {
                            return entry.ensure_plain_name().map_err(|it| it.at(place()));
                        };
                        let is_touched = damage.iter().any(|it| it.touches(data, &mut tries));
                        files.extend(is_touched.then(|| place().path));
                        let whole = if is_touched { Ok(()) } else { data.ensure_whole() };
                        whole.and(entry.ensure_plain_name()).map_err(|error| error.at(place()))
                    });
                    faults.extend(checked.err().filter(|_| faults.len() < MOST_TABLE_FAULTS));
                }
            }
        }

        let bad_bytes: u64 = damage.iter().map(Damage::size).sum();
        let gravest = Error::gravest(damage.iter().map(|it| &it.error)).cloned();
        // Tables that lie in the damage fail for the same reason.
        faults.retain(|fault| {
            gravest.as_ref().is_none_or(|it| !fault.message().ends_with(it.message()))
        });
        match gravest {
            Some(error) => {
                let error = if bad_bytes > CHUNK {
                    error.within(format_args!("up to {bad_bytes} bytes are lost"))
                } else {
                    error
                };
                self.report.push(subject, Outcome::Failed(error.at(&self.place)), files);
            }
            None if extents.is_empty() => {}
            None => self.record(subject, Outcome::Passed),
        }
        if faults.is_empty() && bad_bytes == 0 {
            self.record("file table", Outcome::Passed);
        }
        faults.into_iter().for_each(|fault| self.record("file table", Outcome::Failed(fault)));
        Ok(())
    }
}
