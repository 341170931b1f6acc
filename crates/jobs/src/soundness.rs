//! Whether what `verify` has found lets a job go on.

use crate::Job;
use karuta_io::{Error, ErrorKind, Remedy, Result};
use karuta_tree::{Node, Report};

impl Job {
    /// Fails if `image` is damaged.
    pub(crate) fn ensure_sound(&self, image: &Node) -> Result<()> {
        ensure_sound(image, || image.verify(self))
    }
}

/// Runs `verify`, unless the image's checks are off, for a job that needs neither a key nor a base.
pub(crate) fn ensure_undamaged(image: &Node, verify: impl FnOnce() -> Report) -> Result<()> {
    if !image.is_checked() {
        return Ok(());
    }
    let report = verify();
    let stops_it = |error: &&Error| error.is_external() || error.kind() == ErrorKind::Damaged;
    match Error::gravest(report.errors().filter(stops_it)) {
        Some(fault) => Err(advised(image, fault.clone())),
        None => Ok(()),
    }
}

/// Runs `verify`, unless the image's checks are off. A key that is missing matters only if the job needs
/// it, and then shows there. What it leaves unchecked gets a [note](Node::take_notes), as a rewritten header does.
pub(crate) fn ensure_sound(image: &Node, verify: impl FnOnce() -> Report) -> Result<()> {
    if !image.is_checked() {
        return Ok(());
    }
    let report = verify();
    let (missing_keys, faults): (Vec<_>, Vec<_>) = report
        .errors()
        .filter(|error| error.kind() != ErrorKind::Altered)
        .partition(|error| error.kind() == ErrorKind::MissingKey);
    if let Some(fault) = Error::gravest(faults) {
        if fault.kind() == ErrorKind::WrongKey {
            let advice = fault.advice().and(Remedy::SkipChecksForKey);
            return Err(advised(image, fault.clone().with_advice(advice)));
        }
        return Err(advised(image, fault.clone()));
    }
    if let Some(missing_key) = missing_keys.first().filter(|_| !report.is_vouched_for()) {
        image.note(format!("not all of it could be checked: {}", missing_key.message()));
    }
    Ok(())
}

pub(crate) fn advised(image: &Node, error: Error) -> Error {
    let error = error.at(image.location());
    if error.kind() == ErrorKind::Damaged && image.is_checked() {
        error.with_advice(Remedy::TakeDamageAlong)
    } else {
        error
    }
}
