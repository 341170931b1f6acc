use super::listing;
use crate::idle_options::Use;
use crate::json;
use crate::options::{Catalogues, Opening};
use crate::remedies::wording;
use crate::session::Session;
use crate::text::{self, BAD, BOLD, DIM, GOOD, WARN, paint};
use karuta::jobs::{Checks, Verification};
use karuta::tree::{Check, Outcome};
use karuta::{Error, ErrorKind, Result};
use std::path::PathBuf;

/// Check every hash and signature, at every level of nesting
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The images, or with -r folders of images
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// List every check
    #[arg(short, long)]
    verbose: bool,
    /// Print one line of JSON for each image
    #[arg(long)]
    json: bool,
    /// Find the images under folders, check updates against their bases, and end with a table
    #[arg(short, long)]
    recursive: bool,
    /// Fail unless every signature is the vendor's
    #[arg(long)]
    require_signed: bool,
    #[command(flatten)]
    catalogues: Catalogues,
    #[command(flatten)]
    opening: Opening,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let options = session.options(&self.opening)?;
        session.console.idle(self.opening.show_keys, "--show-keys", "only `info` shows keys");
        session.console.idle(self.verbose && self.json, "--verbose", "JSON has every check anyway");
        session.console.idle(
            self.recursive && self.opening.title.is_some(),
            "--title",
            "every title is checked",
        );
        let catalogue = self.catalogues.read(&mut session.console)?;
        let shelf = listing::shelf(session, &self.files, self.recursive, &options);
        let detail = match (self.json, self.verbose) {
            (true, _) => Detail::Json,
            (false, true) => Detail::EveryCheck,
            (false, false) => Detail::Brief,
        };
        // One base may be meant for another of several files.
        let is_alone = !self.recursive && self.files.len() == 1;
        if let Some(file) = shelf.images().first().filter(|_| is_alone)
            && let Ok(image) = shelf.open_alone(file)
            && let Err(error) = session.review(&[&image], &self.opening, Use::Visits(""))
        {
            show(session, Verification::failed(file, error), detail);
            return Ok(());
        }
        let mut checks = Checks::new();
        checks.catalogue(catalogue.as_ref()).require_signed(self.require_signed);
        let (job, bar) = (session.job.clone(), session.bar("Verifying"));
        let images = job.verify_shelf(&shelf, &checks, |verification| {
            bar.aside(|| show(session, verification, detail));
            Ok(())
        })?;
        drop(bar);
        if images.is_empty() && shelf.errors().iter().all(Error::is_external) {
            let error =
                Error::new(ErrorKind::NotFound, "no image was found, so nothing was checked");
            return Err(error
                .at(self.files[0].display())
                .with_hint("unpack any archives, or name another folder"));
        }
        if self.recursive && !self.json {
            let table = listing::table(session, &shelf, &images)?;
            session.console.print(&format!("\n{table}"));
        }
        Ok(())
    }
}

/// How much is shown of a verification.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Detail {
    Brief,
    EveryCheck,
    Json,
}

pub(super) fn show(session: &mut Session, mut verification: Verification, detail: Detail) {
    verification.reword(wording);
    match detail {
        Detail::Json => session.console.line(&json::line(&verification)),
        Detail::EveryCheck => {
            session.console.print(&(tree(verification.checks()) + &conclusion(&verification)))
        }
        Detail::Brief => {
            session.console.print(&conclusion(&verification));
            verification.notes().iter().for_each(|note| session.console.note(note));
        }
    }
    for (error, files) in verification.errors() {
        // An error that is located at one file has named it already.
        let is_named = matches!(files, [only] if error.location().is_some_and(|it| it.ends_with(only.as_str())));
        session.console.error_touching(error, if is_named { &[] } else { files });
    }
    session.console.flush();
}

/// The verdict, and what the catalogues call the image.
fn conclusion(verification: &Verification) -> String {
    let (overview, is_faultless) =
        (verification.overview(), verification.errors().next().is_none());
    let name = paint(BOLD, &overview.file().display().to_string());
    let verdict = paint(listing::style_of(overview.verdict()), &overview.verdict().to_string());
    let facts = if is_faultless { facts(verification) } else { String::new() };
    let mut text = format!("{name}: {verdict}{facts}\n");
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
