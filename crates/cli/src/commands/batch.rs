//! What `convert`, `decrypt` and `trim` share: many images at once, and the table that ends that.

use crate::json;
use crate::options::{Images, Reading};
use crate::session::Session;
use crate::table::Table;
use crate::text::{self, BAD, BOLD, DIM, GOOD, PLAIN};
use anstyle::Style;
use karuta_io::{ErrorKind, Result, Source, error};
use karuta_jobs::{Batch, Fate, Operation, Processed};
use serde_json::json;
use std::path::Path;

pub(super) fn run(
    session: &mut Session,
    label: &'static str,
    images: &Images,
    reading: &Reading,
    operation: &Operation,
) -> Result<()> {
    if reading.opening.title.is_some() {
        return Err(error!(
            InvalidInput,
            "--title picks a title of one image, and these are several"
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
    batch.notes().iter().for_each(|note| session.console.note(note));
    let sizes = batch.sizes();
    if sizes.is_empty() && !batch.errors().is_empty() {
        return Ok(());
    }
    if sizes.is_empty() {
        let error = error!(NotFound, "no image was found").at(images.files[0].display());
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
        let error = error!(NotFound, "no image is of a kind that this applies to")
            .at(images.files[0].display());
        return Err(error.with_hint("without -r, a folder of loose contents counts as one package"));
    }
    Ok(())
}

/// For one image: says what a dry run would write.
pub(super) fn foretell(session: &mut Session, images: &Images, output: &Path) -> Result<()> {
    session.allow(&images.writing);
    session.job.ensure_free(output)?;
    if images.json {
        print_line(session, &images.files[0], Some(output), [None, None], "planned", None);
    } else {
        session.console.line(&text::escape(&format!("Would write {}", output.display())));
    }
    Ok(())
}

/// For one image: the closing line.
pub(super) fn wrote(session: &mut Session, images: &Images, output: &Path) -> Result<()> {
    if !images.json {
        return session.wrote_image(output);
    }
    let sizes = [size_of(&images.files[0]), Some(Source::open(output)?.size())];
    print_line(session, &images.files[0], Some(output), sizes, "written", None);
    Ok(())
}

/// For one image: runs the command, and gives a failure its line of JSON.
pub(super) fn with_one(
    session: &mut Session,
    images: &Images,
    run: impl FnOnce(&mut Session) -> Result<()>,
) -> Result<()> {
    run(session).inspect_err(|error| {
        if images.json && error.kind() != ErrorKind::Cancelled {
            let (input, output) = (&images.files[0], images.output.as_deref());
            print_line(session, input, output, [size_of(input), None], "failed", Some(error));
        }
    })
}

fn size_of(image: &Path) -> Option<u64> {
    Source::open(image).ok().map(|file| file.size())
}

fn show(session: &mut Session, result: &Processed, as_json: bool) {
    if as_json {
        let sizes = [Some(result.old_size()), result.new_size()];
        print_line(
            session,
            result.input(),
            result.output(),
            sizes,
            outcome(result).1,
            result.fate().err(),
        );
    }
    for note in result.notes() {
        session.console.note(&format!("{}: {note}", result.input().display()));
    }
    if let Err(error) = result.fate() {
        session.console.error(error);
    }
}

fn print_line(
    session: &mut Session,
    input: &Path,
    output: Option<&Path>,
    sizes: [Option<u64>; 2],
    outcome: &str,
    error: Option<&karuta_io::Error>,
) {
    session.console.line(&json::line(&json!({
        "file": input.display().to_string(),
        "output": output.map(|path| path.display().to_string()),
        "outcome": outcome.replace(' ', "_"),
        "status": error.map_or(0, |error| error.kind().exit_status()),
        "old_size": sizes[0],
        "new_size": sizes[1],
        "error": error.map(json::error),
    })));
    session.console.flush();
}

fn outcome(result: &Processed) -> (Style, &'static str) {
    match result.fate() {
        Ok(Fate::Written) => (GOOD, "written"),
        Ok(Fate::Planned) => (PLAIN, "planned"),
        Ok(Fate::DoneBefore) => (DIM, "done before"),
        Ok(Fate::InThatForm) => (DIM, "in that form"),
        Ok(Fate::InOutputFolder) => (DIM, "in output folder"),
        Ok(_) => (DIM, "of another kind"),
        Err(_) => (BAD, "failed"),
    }
}

fn table(results: &[Processed]) -> String {
    let mut table = Table::new(&[4, 0]).right(1).right(2);
    table.row(
        ["File", "Before", "After", "Outcome", "Output"].map(|heading| (BOLD, heading.into())),
    );
    let (mut before, mut after) = (0, 0);
    for result in results {
        let (style, outcome) = match result.fate().map_err(|error| error.kind().verdict()) {
            Err(verdict) if verdict != "not read" => (BAD, verdict),
            _ => outcome(result),
        };
        table.row([
            (PLAIN, result.input().display().to_string()),
            (PLAIN, text::size(result.old_size())),
            (PLAIN, result.new_size().map(text::size).unwrap_or_default()),
            (style, outcome.into()),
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
