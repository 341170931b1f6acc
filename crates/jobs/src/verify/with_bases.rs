//! Checks an update over the base that suits it best.

use crate::Match;
use karuta_io::{Error, ErrorKind, Result};
use karuta_shelf::Shelf;
use karuta_tree::{Node, Report};
use std::path::Path;

/// A shelf may hold several dumps under one ID, of which any may be the right one.
const MOST_TRIES: usize = 4;

/// An image, opened with the bases that it was checked against.
#[derive(Clone, Debug)]
pub(crate) struct Checked {
    pub(crate) image: Node,
    pub(crate) report: Report,
    pub(crate) listed: Option<Match>,
}

impl Checked {
    fn is_damaged(&self) -> bool {
        self.report.errors().any(|error| error.kind() == ErrorKind::Damaged)
    }

    fn may_pass_over_another_base(&self) -> bool {
        let is_beyond_a_base = |error: &Error| error.is_external() || error.kind().is_about_keys();
        !self.report.gravest().is_none_or(is_beyond_a_base)
    }
}

pub(super) fn check(
    shelf: &Shelf,
    path: &Path,
    verify: impl Fn(Node) -> Checked,
) -> Result<Checked> {
    let over = |bases: &[Node]| shelf.open_over(path, bases).map(&verify);
    let mut bases = shelf.bases_of(&shelf.open_alone(path)?, path);
    let (mut best, first_base) = (over(&bases)?, bases.first().cloned());
    for _ in 1..bases.len().min(MOST_TRIES) {
        if !best.may_pass_over_another_base() {
            break;
        }
        bases.rotate_left(1);
        let other = over(&bases)?;
        if other.report.gravest().is_none() {
            best = other;
        }
    }
    // A damaged base has a line of its own. Without it, a package's hashes still cover all of the update.
    let is_package = !best.image.shortcuts().is_empty();
    if best.is_damaged() && is_package && first_base.is_some_and(|base| verify(base).is_damaged()) {
        best = over(&[])?;
    }
    // A base that the user has named for these very files must fit, and so must one in the same package.
    if shelf.is_searched() || !bases.is_empty() && !shelf.options().has_bases() {
        best.report.excuse_wrong_base();
    }
    Ok(best)
}
