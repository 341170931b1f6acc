//! Verifies one image, or one worker's share of it.

use crate::given::read;
use crate::{Engine, remedies};
use karuta::dat::Catalogue;
use karuta::jobs::{Checks, Verification};
use karuta::{Job, Result, tree};

messages! {
    pub(crate) struct Verifying {
        path: String,
        share: Share,
    }

    /// Which of the long reads are made.
    #[serde(rename_all = "snake_case")]
    pub(crate) enum Share {
        All,
        Rest,
        Part { index: u64, count: u64 },
    }

    pub(crate) struct Verified {
        report: Verification,
        /// How many of its checks hold.
        passed: usize,
        /// What its signatures come to, in words.
        signatures: Option<String>,
    }
}

pub(crate) fn verify(engine: &mut Engine, request: Verifying) -> Result<Verified> {
    let share = match request.share {
        Share::All => tree::Share::All,
        Share::Rest => tree::Share::Rest,
        Share::Part { index, count } => tree::Share::Part { index, count },
    };
    // A checksum cannot be cut into parts.
    let is_part = matches!(share, tree::Share::Part { .. });
    let catalogues = if is_part { Vec::new() } else { engine.given.roles.catalogues.clone() };
    let shelved = engine.given.shelved()?;
    if shelved.catalogue.is_none() && !catalogues.is_empty() {
        let mut catalogue = Catalogue::new();
        for path in &catalogues {
            catalogue.add_bytes(&read(shelved.shelf.heap(), path)?)?;
        }
        shelved.catalogue = Some(catalogue);
    }
    let mut checks = Checks::new();
    checks.catalogue(shelved.catalogue.as_ref().filter(|_| !is_part)).share(share);
    let mut report = Job::new().verify_image(&shelved.shelf, &request.path, &checks)?;
    report.reword(remedies::wording);
    let passed = report
        .checks()
        .iter()
        .filter(|check| matches!(check.outcome(), tree::Outcome::Passed))
        .count();
    Ok(Verified { passed, signatures: report.signatures(), report })
}
