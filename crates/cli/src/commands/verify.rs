use super::listing::{self, Row};
use crate::idle_options::Use;
use crate::json;
use crate::options::{Catalogues, Opening};
use crate::session::Session;
use crate::text::{self, BAD, BOLD, DIM, GOOD, WARN, paint};
use karuta_io::{Error, ErrorKind, Result};
use karuta_jobs::{Collection, Match};
use karuta_keys::Signer;
use karuta_tree::{Check, Node, Outcome, Report};
use serde_json::{Value as Json, json};
use std::path::{Path, PathBuf};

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
        let (options, mut rows) = (session.options(&self.opening)?, Vec::new());
        session.console.idle(self.opening.show_keys, "--show-keys", "only `info` shows keys");
        session.console.idle(self.verbose && self.json, "--verbose", "JSON has every check anyway");
        session.console.idle(
            self.recursive && self.opening.title.is_some(),
            "--title",
            "every title is checked",
        );
        let catalogue = self.catalogues.read(&mut session.console)?;
        let collection = match self.recursive {
            true => Collection::find(&self.files, &options),
            false => Collection::of(&self.files, &options),
        };
        listing::tell_of(session, &collection);
        // One base may be meant for another of several files.
        let is_alone = !self.recursive && self.files.len() == 1;
        if let Some(file) = collection.images().first().filter(|_| is_alone)
            && let Ok(image) = options.open(file)
            && let Err(error) = session.review(&[&image], &self.opening, Use::Visits(""))
        {
            return self.conclude(session, file, Err(error)).map(drop);
        }

        let (job, bar) = (session.job.clone(), session.bar("Verifying"));
        collection.verify_all(catalogue.as_ref(), &job, |file, result| {
            let result =
                result.map(|it| (it.image().clone(), it.report().clone(), it.listed().cloned()));
            rows.push(bar.aside(|| self.conclude(session, file, result))?);
            Ok(())
        })?;
        drop(bar);
        if rows.is_empty() && collection.errors().iter().all(Error::is_external) {
            let error = karuta_io::error!(NotFound, "no image was found, so nothing was checked");
            return Err(error
                .at(self.files[0].display())
                .with_hint("unpack any archives, or name another folder"));
        }
        if self.recursive && !self.json {
            let table = listing::table(session, &collection, rows)?;
            session.console.print(&format!("\n{table}"));
        }
        Ok(())
    }

    /// Shows how one image has come out. It fails only if the job was cancelled.
    fn conclude(
        &self,
        session: &mut Session,
        file: &Path,
        result: Result<(Node, Report, Option<Match>)>,
    ) -> Result<Row> {
        let listed = result.as_ref().ok().and_then(|(_, _, listed)| listed.clone());
        let mut result = result.map(|(image, report, _)| (image, report));
        if let Ok((_, report)) = &mut result {
            if let Some(cancelled) = report.gravest().filter(|it| it.kind() == ErrorKind::Cancelled)
            {
                return Err(cancelled.clone());
            }
            if self.require_signed {
                report.require_signed();
            }
        }
        Ok(show(session, file, &result, listed.as_ref(), self.json, self.verbose))
    }
}

pub(super) fn show(
    session: &mut Session,
    file: &Path,
    result: &Result<(Node, Report)>,
    listed: Option<&Match>,
    as_json: bool,
    verbose: bool,
) -> Row {
    let (node, report) = result.as_ref().ok().map(|(node, report)| (node, report)).unzip();
    let checks = Vec::from_iter(report.into_iter().flat_map(Report::all_checks));
    let mut failures: Vec<(&Error, &[String])> =
        Vec::from_iter(result.as_ref().err().map(|error| (error, &[][..])));
    for check in &checks {
        if let Outcome::Failed(error) = check.outcome() {
            failures.push((error, check.files()));
        }
    }
    let sound = if report.is_none_or(Report::is_complete) { "intact" } else { "partly checked" };
    let mut row = Row::new(file, node, Error::gravest(failures.iter().map(|it| it.0)), sound);
    row.is_listed = listed.is_some();

    if as_json {
        let error = |(error, files): &(&Error, &[String])| {
            let mut json = json::error(error);
            json["files"] = json!(files);
            json
        };
        session.console.line(&json::line(&row.json(json!({
            "signed": report.is_some_and(Report::is_signed),
            "catalogue": listed.map(|it| json!({ "games": it.games(), "form": it.form(), "bad_dump": it.is_bad_dump() })),
            "errors": Json::from_iter(failures.iter().map(error)),
            "checks": Json::from_iter(checks.iter().copied().map(check_json)),
        }))));
    } else {
        if let Some(report) = report.filter(|_| verbose) {
            session.console.print(&tree(report, 0));
        }
        let name = paint(BOLD, &file.display().to_string());
        let facts = report.filter(|_| failures.is_empty()).map(facts).unwrap_or_default();
        session.console.line(&format!("{name}: {}{facts}", paint(row.verdict.0, row.verdict.1)));
        if let Some(listed) = listed {
            let games = paint(BOLD, &listed.games().join(", "));
            session.console.line(&format!("  listed as {games} ({})", listed.form()));
        }
        for check in checks.iter().filter(|_| !verbose) {
            let place = if check.path().is_empty() {
                file.display().to_string()
            } else {
                format!("{}:{}", file.display(), check.path())
            };
            match check.outcome() {
                Outcome::Skipped(why) => {
                    session.console.note(&format!("{place}: not checked: {why}"))
                }
                Outcome::Noted(note) => session.console.note(&format!("{place}: {note}")),
                _ => {}
            }
        }
    }
    for (error, files) in failures {
        // An error that is located at one file has named it already.
        let is_named = matches!(files, [only] if error.location().is_some_and(|it| it.ends_with(only.as_str())));
        session.console.error_touching(error, if is_named { &[] } else { files });
    }
    session.console.flush();
    row
}

fn facts(report: &Report) -> String {
    let outcomes: Vec<_> = report.all_checks().map(Check::outcome).collect();
    let count = |test: fn(&Outcome) -> bool| outcomes.iter().filter(|it| test(it)).count() as u64;
    let when = if report.is_signed_before_decryption() { " before it was decrypted" } else { "" };
    let signatures = match (
        count(|it| matches!(it, Outcome::Signed(_))),
        count(|it| matches!(it, Outcome::Unsigned)),
    ) {
        (0, 0) => String::new(),
        (0, _) => "; not signed by the vendor".into(),
        (_, 0) if count(|it| matches!(it, Outcome::Signed(Signer::KeyFile))) > 0 => {
            format!("; signed{when}, by the moduli in the key file")
        }
        (_, 0) => format!("; signed by the vendor{when}"),
        (good, bad) => format!("; {bad} of {} signatures are not the vendor's, see -v", good + bad),
    };
    format!(
        " ({} passed{signatures})",
        text::count(count(|it| matches!(it, Outcome::Passed)), "check")
    )
}

fn outcome(check: &Check) -> (anstyle::Style, &'static str, Option<String>) {
    match check.outcome() {
        Outcome::Passed => (GOOD, "passed", None),
        Outcome::Signed(Signer::Retail) => (GOOD, "signed", Some("retail".into())),
        Outcome::Signed(Signer::Development) => (GOOD, "signed", Some("development".into())),
        Outcome::Signed(_) => (GOOD, "signed", Some("key_file".into())),
        Outcome::Skipped(why) => (WARN, "skipped", Some(why.clone())),
        Outcome::Noted(note) => (DIM, "noted", Some(note.clone())),
        Outcome::Failed(error) => (BAD, "failed", Some(error.message().into())),
        _ => (WARN, "unsigned", None),
    }
}

fn check_json(check: &Check) -> Json {
    let (_, outcome, detail) = outcome(check);
    json!({ "path": check.path(), "subject": check.subject(), "outcome": outcome, "detail": detail })
}

fn tree(report: &Report, depth: usize) -> String {
    let indent = "  ".repeat(depth);
    let line = |check: &Check| {
        let (style, outcome, detail) = outcome(check);
        let detail = detail.map(|it| format!(": {}", text::escape(&it))).unwrap_or_default();
        format!(
            "{indent}{} {}{detail}\n",
            paint(style, &format!("{outcome:8}")),
            text::escape(check.subject())
        )
    };
    let child = |it: &Report| {
        let name =
            it.path().strip_prefix(report.path()).unwrap_or_default().trim_start_matches('/');
        format!("{indent}{}\n{}", paint(BOLD, name), tree(it, depth + 1))
    };
    report.checks().iter().map(line).chain(report.children().iter().map(child)).collect()
}
