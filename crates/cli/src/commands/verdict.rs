//! How the verification of one image is shown.

use super::listing;
use crate::json;
use crate::remedies::wording;
use crate::session::Session;
use crate::text::{self, BAD, BOLD, DIM, GOOD, WARN, paint};
use karuta::jobs::Verification;
use karuta::tree::{Check, Outcome};

/// How much is shown of a verification.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Detail {
    Brief,
    EveryCheck,
    Json,
    /// Only errors and notes, since standard output is for a table.
    Nothing,
}

pub(super) fn show(session: &mut Session, mut verification: Verification, detail: Detail) {
    verification.reword(wording);
    print(session, &verification, detail);
    for (error, files) in verification.errors() {
        // An error that is located at one file has named it already.
        let is_named = matches!(files, [only] if error.location().is_some_and(|it| it.ends_with(only.as_str())));
        session.console.error_touching(error, if is_named { &[] } else { files });
    }
    session.console.flush();
}

/// For a file that is listed, but changes no status.
pub(super) fn show_passed_over(session: &mut Session, verification: &Verification, detail: Detail) {
    print(session, verification, detail);
    verification.errors().for_each(|(error, _)| listing::pass_over(session, error));
}

fn print(session: &mut Session, verification: &Verification, detail: Detail) {
    match detail {
        Detail::Nothing => verification.notes().iter().for_each(|note| session.console.note(note)),
        Detail::Json => session.console.line(&json::line(verification)),
        Detail::EveryCheck => {
            session.console.print(&(tree(verification.checks()) + &conclusion(verification)))
        }
        Detail::Brief => {
            session.console.print(&conclusion(verification));
            verification.notes().iter().for_each(|note| session.console.note(note));
        }
    }
}

/// The verdict, and what the catalogues call the image.
fn conclusion(verification: &Verification) -> String {
    let (overview, is_faultless) =
        (verification.overview(), verification.errors().next().is_none());
    let name = paint(BOLD, &overview.path().display().to_string());
    let verdict = paint(listing::style_of(overview.verdict()), &overview.verdict().to_string());
    let facts = if is_faultless { facts(verification) } else { String::new() };
    let age = if verification.is_remembered() { paint(DIM, ", remembered") } else { String::new() };
    let mut text = format!("{name}: {verdict}{facts}{age}\n");
    if let Some(listed) = verification.listed() {
        let games = paint(BOLD, &listed.games().join(", "));
        text += &format!("  listed as {games} ({})\n", listed.form());
    }
    text
}

fn facts(verification: &Verification) -> String {
    let outcomes: Vec<_> = verification.checks().iter().map(Check::outcome).collect();
    let count = |test: fn(&Outcome) -> bool| outcomes.iter().filter(|it| test(it)).count() as u64;
    let are_mixed = count(|it| matches!(it, Outcome::Signed(_))) > 0
        && count(|it| matches!(it, Outcome::Unsigned)) > 0;
    let pointer = if are_mixed { ", see -v" } else { "" };
    let signatures =
        verification.signatures().map(|words| format!("; {words}{pointer}")).unwrap_or_default();
    format!(
        " ({} passed{signatures})",
        text::count(count(|it| matches!(it, Outcome::Passed)), "check")
    )
}

/// Every check, under the names of the containers that lead to it.
fn tree(checks: &[Check]) -> String {
    let (mut text, mut open) = (String::new(), Vec::new());
    for check in checks {
        let steps = Vec::from_iter(check.path().split('/').filter(|step| !step.is_empty()));
        let shared = steps.iter().zip(&open).take_while(|(step, known)| step == known).count();
        for (depth, name) in steps.iter().enumerate().skip(shared) {
            text += &format!("{}{}\n", "  ".repeat(depth), paint(BOLD, name));
        }
        text += &format!("{}{}\n", "  ".repeat(steps.len()), check_text(check));
        open = steps;
    }
    text
}

fn check_text(check: &Check) -> String {
    let outcome = check.outcome();
    let style = match outcome {
        Outcome::Passed | Outcome::Signed(_) => GOOD,
        Outcome::Noted(_) => DIM,
        Outcome::Failed(_) => BAD,
        _ => WARN,
    };
    let detail = outcome.detail().map(|it| format!(": {}", text::escape(it))).unwrap_or_default();
    format!(
        "{} {}{detail}",
        paint(style, &format!("{:8}", outcome.name())),
        text::escape(check.subject())
    )
}
