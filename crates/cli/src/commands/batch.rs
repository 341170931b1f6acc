//! What `convert`, `decrypt`, `encrypt` and `trim` share for many images: their turns, and the table that ends them.

use crate::json;
use crate::options::{Images, Reading};
use crate::remedies::wording;
use crate::session::Session;
use crate::table::Table;
use crate::text::{self, BAD, BOLD, DIM, GOOD, PLAIN, WARN};
use anstyle::Style;
use karuta::io::Advice;
use karuta::jobs::{Batch, Fate, Operation, Processed};
use karuta::{Error, ErrorKind, Remedy, Result, Verdict};

/// What a command is to do to its images.
pub(super) struct Work<'a> {
    pub(super) label: &'static str,
    pub(super) images: &'a Images,
    pub(super) reading: &'a Reading,
    pub(super) operation: Operation,
}

pub(super) fn run(session: &mut Session, work: &Work<'_>) -> Result<()> {
    let Work { label, images, reading, operation } = work;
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
    batch.dry_run(images.dry_run).replace(images.replace).copy_rest(images.copy_rest);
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
        return Err(error.with_hint("name another folder"));
    }

    session.allow(&images.writing);
    let (job, bar, total) = (session.job.clone(), session.bar(label), sizes.iter().sum());
    let (mut turns, mut results, mut start) = (batch.run(operation, &job), Vec::new(), 0);
    for size in sizes {
        bar.turn_to(start..start + size, total);
        start += size;
        let Some(result) = turns.next() else { break };
        if let Some(error) = result.error()
            && error.kind() == ErrorKind::Cancelled
        {
            return Err(error.clone().with_hint("the same command goes on where this one stopped"));
        }
        bar.aside(|| show(session, &result, images.json));
        results.push(result);
    }
    drop(bar);
    if !images.json {
        session.console.closing(&table(&results, images));
    }
    tell_of_the_rest(session, &results, images);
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

/// Who takes the output folder for the whole shelf would lose these.
fn tell_of_the_rest(session: &mut Session, results: &[Processed], images: &Images) {
    let is_left = |it: &&Processed| matches!(it.fate(), Ok(Fate::InThatForm | Fate::OfAnotherKind));
    let count = results.iter().filter(is_left).count() as u64;
    if let Some(folder) = images.output.as_ref().filter(|_| count > 0 && !images.copy_rest) {
        let lead = format!(
            "{} lacks {} that needed no change: ",
            folder.display(),
            text::count(count, "image")
        );
        session.console.advise(&Advice::new(lead, [Remedy::CopyRest]));
    }
}

/// The input, and after an archive the image in it.
fn name_of(result: &Processed) -> String {
    let path = result.member().map_or(result.input().into(), |it| result.input().join(it));
    path.display().to_string()
}

fn show(session: &mut Session, result: &Processed, as_json: bool) {
    if as_json {
        print_json(session, result);
    }
    for note in result.notes() {
        session.console.note(&format!("{}: {note}", name_of(result)));
    }
    if let Some(error) = result.error() {
        session.console.error(error);
    }
}

pub(super) fn print_json(session: &mut Session, result: &Processed) {
    let mut result = result.clone();
    result.reword(wording);
    session.console.line(&json::line(&result));
    session.console.flush();
}

fn outcome(result: &Processed, is_dry_run: bool) -> (Style, String) {
    match result.fate().map_err(|error| Verdict::from(error.kind())) {
        Ok(fate) if result.is_removed() && is_dry_run => (PLAIN, format!("{fate}, would go")),
        Ok(fate) if result.is_removed() => (GOOD, format!("{fate}, removed")),
        Ok(fate) if result.error().is_some() => (WARN, format!("{fate}, stays")),
        Ok(fate @ Fate::Written) => (GOOD, fate.to_string()),
        Ok(fate @ Fate::Planned) => (PLAIN, fate.to_string()),
        Ok(fate) => (DIM, fate.to_string()),
        Err(Verdict::NotRead) => (BAD, "failed".into()),
        Err(verdict) => (BAD, verdict.to_string()),
    }
}

fn table(results: &[Processed], images: &Images) -> String {
    let mut table = Table::new(&[4, 0]).right(1).right(2);
    table.row(
        ["File", "Before", "After", "Outcome", "Output"].map(|heading| (BOLD, heading.into())),
    );
    let (mut before, mut after) = (0, 0);
    for result in results {
        table.row([
            (PLAIN, name_of(result)),
            (PLAIN, text::size(result.old_size())),
            (PLAIN, result.new_size().map(text::size).unwrap_or_default()),
            outcome(result, images.dry_run),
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
    let removed = results.iter().filter(|result| result.is_removed()).count() as u64;
    let inputs = match removed == 0 || images.dry_run {
        true => "The inputs are still there".into(),
        false => format!("Removed {}", text::count(removed, "input")),
    };
    format!(
        "{}\n{} became {}, {change}. {inputs}.\n",
        table.render(),
        text::size(before),
        text::size(after)
    )
}
