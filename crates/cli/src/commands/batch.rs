//! What `convert`, `decrypt` and `trim` share for many images: their turns, and the table that ends them.

use crate::json;
use crate::options::{Images, Reading};
use crate::remedies::wording;
use crate::session::Session;
use crate::table::Table;
use crate::text::{self, BAD, BOLD, DIM, GOOD, PLAIN};
use anstyle::Style;
use karuta::jobs::{Batch, Fate, Operation, Processed};
use karuta::{Error, ErrorKind, Result, Verdict};

pub(super) fn run(
    session: &mut Session,
    label: &'static str,
    images: &Images,
    reading: &Reading,
    operation: &Operation,
) -> Result<()> {
    if reading.opening.title.is_some() {
        return Err(Error::new(
            ErrorKind::InvalidInput,
            "--title picks a title of one image, and these are several",
        )
        .with_hint("name one image"));
    }
    session.console.idle(
        !reading.opening.base.is_empty() || reading.raw,
        "--base or --raw",
        "each image is taken as it is",
    );
    let mut batch = Batch::new(&images.files, images.recursive, &session.reader(reading)?);
    batch.dry_run(images.dry_run);
    if let Some(folder) = &images.output {
        batch.folder(folder);
    }
    batch.errors().iter().for_each(|error| session.console.error(error));
    batch.advice().iter().for_each(|note| session.console.advise(note));
    let sizes = batch.sizes();
    if sizes.is_empty() && !batch.errors().is_empty() {
        return Ok(());
    }
    if sizes.is_empty() {
        let error =
            Error::new(ErrorKind::NotFound, "no image was found").at(images.files[0].display());
        return Err(error.with_hint("unpack any archives, or name another folder"));
    }

    session.allow(&images.writing);
    let (job, bar, total) = (session.job.clone(), session.bar(label), sizes.iter().sum());
    let (mut turns, mut results, mut start) = (batch.run(operation, &job), Vec::new(), 0);
    for size in sizes {
        bar.turn_to(start..start + size, total);
        start += size;
        let Some(result) = turns.next() else { break };
        if let Err(error) = result.fate()
            && error.kind() == ErrorKind::Cancelled
        {
            return Err(error.clone().with_hint("the same command goes on where this one stopped"));
        }
        bar.aside(|| show(session, &result, images.json));
        results.push(result);
    }
    drop(bar);
    if !images.json {
        session.console.closing(&table(&results));
    }
    let is_left_out = |result: &Processed| {
        matches!(result.fate(), Ok(Fate::OfAnotherKind | Fate::InOutputFolder))
    };
    if results.iter().all(is_left_out) {
        let error = Error::new(ErrorKind::NotFound, "no image is of a kind that this applies to")
            .at(images.files[0].display());
        return Err(error.with_hint("without -r, a folder of loose contents counts as one package"));
    }
    Ok(())
}

fn show(session: &mut Session, result: &Processed, as_json: bool) {
    if as_json {
        print_json(session, result);
    }
    for note in result.notes() {
        session.console.note(&format!("{}: {note}", result.input().display()));
    }
    if let Err(error) = result.fate() {
        session.console.error(error);
    }
}

pub(super) fn print_json(session: &mut Session, result: &Processed) {
    let mut result = result.clone();
    result.reword(wording);
    session.console.line(&json::line(&result));
    session.console.flush();
}

fn outcome(result: &Processed) -> (Style, String) {
    match result.fate().map_err(|error| Verdict::from(error.kind())) {
        Ok(fate @ Fate::Written) => (GOOD, fate.to_string()),
        Ok(fate @ Fate::Planned) => (PLAIN, fate.to_string()),
        Ok(fate) => (DIM, fate.to_string()),
        Err(Verdict::NotRead) => (BAD, "failed".into()),
        Err(verdict) => (BAD, verdict.to_string()),
    }
}

fn table(results: &[Processed]) -> String {
    let mut table = Table::new(&[4, 0]).right(1).right(2);
    table.row(
        ["File", "Before", "After", "Outcome", "Output"].map(|heading| (BOLD, heading.into())),
    );
    let (mut before, mut after) = (0, 0);
    for result in results {
        table.row([
            (PLAIN, result.input().display().to_string()),
            (PLAIN, text::size(result.old_size())),
            (PLAIN, result.new_size().map(text::size).unwrap_or_default()),
            outcome(result),
            (
                DIM,
                result
                    .output()
                    .filter(|_| result.fate().is_ok())
                    .map(|path| path.display().to_string())
                    .unwrap_or_default(),
            ),
        ]);
        if let Some(size) = result.new_size() {
            (before, after) = (before + result.old_size(), after + size);
        }
    }
    let change = match before.checked_sub(after) {
        _ if before == 0 => return table.render(),
        Some(saved) => format!(
            "which saves {} ({}%)",
            text::size(saved),
            u128::from(saved) * 100 / u128::from(before)
        ),
        None => format!("which is {} more", text::size(after - before)),
    };
    format!(
        "{}\n{} became {}, {change}. The inputs are still there.\n",
        table.render(),
        text::size(before),
        text::size(after)
    )
}
