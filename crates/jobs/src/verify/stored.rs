//! The form in which a verification is serialised. Its errors stand apart, in the order of the checks that failed.

use super::report::Verification;
use crate::{Match, Overview};
use karuta_io::Error;
use karuta_tree::keys::Signer;
use karuta_tree::{Check, Outcome};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "schema", schemars(inline))]
pub(super) struct Stored {
    #[serde(flatten)]
    overview: Overview,
    signed: bool,
    catalogue: Option<Match>,
    errors: Vec<Fault>,
    checks: Vec<StoredCheck>,
    #[serde(default)]
    signed_before_decryption: bool,
    #[serde(default)]
    notes: Vec<String>,
    /// Whether an earlier audit has found this, and the image was not read again.
    #[serde(default)]
    remembered: bool,
}

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
struct Fault {
    #[serde(flatten)]
    error: Error,
    files: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
struct StoredCheck {
    path: String,
    subject: String,
    outcome: String,
    detail: Option<String>,
}

impl StoredCheck {
    fn of(check: &Check) -> Self {
        let (path, subject, outcome) =
            (check.path().into(), check.subject().into(), check.outcome());
        Self {
            path,
            subject,
            outcome: outcome.name().into(),
            detail: outcome.detail().map(String::from),
        }
    }

    /// A check that failed takes the next of `faults`.
    fn restored(self, faults: &mut std::vec::IntoIter<Fault>) -> Option<Check> {
        let text = self.detail.clone().unwrap_or_default();
        let others = [
            Outcome::Passed,
            Outcome::Unsigned,
            Outcome::Noted(text.clone()),
            Outcome::Skipped(text),
        ];
        let signed = [Signer::Retail, Signer::Development, Signer::KeyFile].map(Outcome::Signed);
        let is_it = |outcome: &Outcome| {
            outcome.name() == self.outcome && outcome.detail() == self.detail.as_deref()
        };
        let (outcome, files) = match others.into_iter().chain(signed).find(is_it) {
            Some(outcome) => (outcome, Vec::new()),
            None => {
                let Fault { error, files } = faults.next()?;
                (Some(Outcome::Failed(error)).filter(is_it)?, files)
            }
        };
        Some(Check::new(self.path, self.subject, outcome, files))
    }
}

impl Serialize for Verification {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let fault = |(error, files): (&Error, &[String])| Fault {
            error: error.clone(),
            files: files.into(),
        };
        let stored = Stored {
            overview: self.overview.clone(),
            signed: self.is_signed,
            catalogue: self.listed.clone(),
            errors: self.errors().map(fault).collect(),
            checks: self.checks.iter().map(StoredCheck::of).collect(),
            signed_before_decryption: self.is_signed_before_decryption,
            notes: self.notes(),
            remembered: self.is_remembered,
        };
        stored.serialize(to)
    }
}

impl<'de> Deserialize<'de> for Verification {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let stored = Stored::deserialize(from)?;
        let mut faults = stored.errors.into_iter();
        let checks: Option<_> =
            stored.checks.into_iter().map(|check| check.restored(&mut faults)).collect();
        let verification = Self {
            overview: stored.overview,
            is_signed: stored.signed,
            is_signed_before_decryption: stored.signed_before_decryption,
            listed: stored.catalogue,
            is_remembered: stored.remembered,
            checks: checks.ok_or_else(|| {
                de::Error::custom("a check has an unknown outcome, or lacks its error")
            })?,
            failure: faults.next().map(|fault| fault.error),
        };
        Ok(verification.summed_up())
    }
}
