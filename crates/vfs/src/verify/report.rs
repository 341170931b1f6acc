//! What `verify` found.

use crate::place::Place;
use karuta_io::{Error, ErrorKind, Wording, error};
use karuta_keys::Signer;

/// How one check came out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// The hash or structure is sound.
    Passed,
    /// The signature holds.
    Signed(Signer),
    /// The signature does not hold. That is so in all homebrew, and is no damage.
    Unsigned,
    /// Something worth knowing, which leaves nothing unchecked that a file depends on.
    Noted(String),
    /// Data that could not be checked, with the reason, such as an update without its base.
    Skipped(String),
    /// Damage, a key, or the system.
    Failed(Error),
}

impl Outcome {
    /// One word for it: `passed`, `signed`, `unsigned`, `noted`, `skipped` or `failed`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Signed(_) => "signed",
            Self::Unsigned => "unsigned",
            Self::Noted(_) => "noted",
            Self::Skipped(_) => "skipped",
            Self::Failed(_) => "failed",
        }
    }

    /// What more there is to say. For a signature that is `retail`, `development` or `key_file`.
    pub fn detail(&self) -> Option<&str> {
        match self {
            Self::Passed | Self::Unsigned => None,
            Self::Signed(Signer::Retail) => Some("retail"),
            Self::Signed(Signer::Development) => Some("development"),
            Self::Signed(_) => Some("key_file"),
            Self::Noted(text) | Self::Skipped(text) => Some(text),
            Self::Failed(error) => Some(error.message()),
        }
    }
}

/// One thing that was checked.
#[derive(Clone, Debug)]
pub struct Check {
    path: String,
    subject: String,
    outcome: Outcome,
    files: Vec<String>,
}

impl Check {
    #[doc(hidden)]
    pub fn new(path: String, subject: String, outcome: Outcome, files: Vec<String>) -> Self {
        Self { path, subject, outcome, files }
    }

    /// Puts the remedies of a failure into a front end's words.
    pub fn reword(&mut self, wording: Wording) {
        if let Outcome::Failed(error) = &mut self.outcome {
            error.reword(wording);
        }
    }

    /// The path, within the image, of the container or file that was checked.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// What was checked, in words that may change.
    pub fn subject(&self) -> &str {
        &self.subject
    }

    /// How it came out.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The paths, within the image, of the files that the damage touches.
    pub fn files(&self) -> &[String] {
        &self.files
    }
}

/// What [`Node::verify`](crate::Node::verify) found in one container, and in those within it.
#[derive(Clone, Debug)]
pub struct Report {
    location: String,
    path: String,
    pub(crate) checks: Vec<Check>,
    pub(crate) children: Vec<Report>,
    pub(crate) was_signed_encrypted: bool,
    /// Whether one hash over all its bytes holds.
    pub(crate) passes_whole_hash: bool,
}

impl Report {
    pub(crate) fn new(place: &Place) -> Self {
        Self {
            location: place.to_string(),
            path: place.path.clone(),
            checks: Vec::new(),
            children: Vec::new(),
            was_signed_encrypted: false,
            passes_whole_hash: false,
        }
    }

    /// The container's path within the image.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The checks of this container itself.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// The containers within it.
    pub fn children(&self) -> &[Report] {
        &self.children
    }

    /// Every check at every depth.
    pub fn all_checks(&self) -> impl Iterator<Item = &Check> {
        let mut pending = vec![self];
        let reports = std::iter::from_fn(move || {
            let report = pending.pop()?;
            pending.extend(report.children.iter().rev());
            Some(report)
        });
        reports.flat_map(|report| &report.checks)
    }

    /// Every failure at every depth.
    pub fn errors(&self) -> impl Iterator<Item = &Error> {
        self.all_checks().filter_map(|check| match &check.outcome {
            Outcome::Failed(error) => Some(error),
            _ => None,
        })
    }

    /// The gravest failure, or nothing if the image is intact as far as it could be checked.
    pub fn gravest(&self) -> Option<&Error> {
        Error::gravest(self.errors())
    }

    /// Whether no data was [skipped](Outcome::Skipped).
    pub fn is_complete(&self) -> bool {
        !self.all_checks().any(|check| matches!(check.outcome, Outcome::Skipped(_)))
    }

    /// Whether it has signatures, and all of them hold.
    pub fn is_signed(&self) -> bool {
        let has_signed = self.all_checks().any(|check| matches!(check.outcome, Outcome::Signed(_)));
        has_signed && self.count_unsigned() == 0
    }

    /// Whether some signature holds only for the image as it was before it was decrypted.
    pub fn is_signed_before_decryption(&self) -> bool {
        self.was_signed_encrypted || self.children.iter().any(Self::is_signed_before_decryption)
    }

    /// Whether nothing has failed but for want of a key, and that only within contents that pass the hash
    /// over all their bytes.
    #[doc(hidden)]
    pub fn is_vouched_for(&self) -> bool {
        if self.passes_whole_hash {
            return self.errors().all(|error| error.kind() == ErrorKind::MissingKey);
        }
        !self.checks.iter().any(|check| matches!(check.outcome, Outcome::Failed(_)))
            && self.children.iter().all(Self::is_vouched_for)
    }

    /// For bases that nobody named, but that were found nearby: one that does not fit is as good as none.
    #[doc(hidden)]
    pub fn excuse_wrong_base(&mut self) {
        for check in &mut self.checks {
            if let Outcome::Failed(error) = &check.outcome
                && error.kind() == ErrorKind::WrongBase
            {
                check.outcome =
                    Outcome::Skipped(format!("no base here fits ({})", error.message()));
                check.files.clear();
            }
        }
        self.children.iter_mut().for_each(Self::excuse_wrong_base);
    }

    /// Adds a check of the whole image that was made elsewhere.
    #[doc(hidden)]
    pub fn add(&mut self, subject: &str, outcome: Outcome) {
        self.push(subject, outcome, Vec::new());
    }

    fn count_unsigned(&self) -> usize {
        self.all_checks().filter(|check| matches!(check.outcome, Outcome::Unsigned)).count()
    }

    /// Once a content of the package is known to be damaged, that explains what looked like a wrong base.
    pub(crate) fn acquit_base(&mut self) {
        for check in &mut self.checks {
            if let Outcome::Failed(error) = &mut check.outcome
                && error.kind() == ErrorKind::WrongBase
            {
                *error = error!(
                    Damaged,
                    "the update does not fit its base, in a package that is damaged"
                )
                .at(&self.location);
            }
        }
        self.children.iter_mut().for_each(Self::acquit_base);
    }

    /// Adds a failure unless it [is signed](Self::is_signed). Where a key kept the signatures from being
    /// read, that stays the only failure.
    pub fn require_signed(&mut self) {
        let fault = match self.count_unsigned() {
            0 if self.is_signed() || self.gravest().is_some() => return,
            0 => error!(NotSigned, "not signed: it has no signature"),
            count => {
                error!(NotSigned, "not signed: {count} of its signatures are not the vendor's")
            }
        };
        let error = fault
            .at(&self.location)
            .with_hint("it is homebrew, or was changed after it was signed");
        self.push("signatures", Outcome::Failed(error), Vec::new());
    }

    pub(crate) fn push(&mut self, subject: &str, outcome: Outcome, files: Vec<String>) {
        self.checks.push(Check {
            path: self.path.clone(),
            subject: subject.into(),
            outcome,
            files,
        });
    }
}
