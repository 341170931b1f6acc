//! What `convert`, `decrypt` and `trim` share for one image.

use super::batch::print_json;
use crate::options::Images;
use crate::session::Session;
use crate::text;
use karuta::jobs::{Output, Processed, Task};
use karuta::{ErrorKind, Node, Result};
use std::path::Path;

/// Runs the command, and gives a failure its line of JSON.
pub(super) fn with_one(
    session: &mut Session,
    images: &Images,
    run: impl FnOnce(&mut Session) -> Result<()>,
) -> Result<()> {
    run(session).inspect_err(|error| {
        if images.json && error.kind() != ErrorKind::Cancelled {
            let result =
                Processed::failed(&images.files[0], images.output.as_deref(), error.clone());
            print_json(session, &result);
        }
    })
}

/// Says what a dry run would write.
pub(super) fn foresee(
    session: &mut Session,
    images: &Images,
    task: Task,
    path: &Path,
) -> Result<()> {
    session.allow(&images.writing);
    let result = task.foresee(path, &session.job)?;
    if images.json {
        print_json(session, &result);
    } else {
        let output = result.output().unwrap_or(path).display();
        session.console.line(&text::escape(&format!("Would write {output}")));
    }
    Ok(())
}

/// Writes the result, and says so.
pub(super) fn run(
    session: &mut Session,
    label: &'static str,
    images: &Images,
    image: &Node,
    task: Task,
    output: Output,
) -> Result<()> {
    let path = output.path().to_owned();
    let result = session.work_on(label, image, |job| task.run(output, job))?;
    result.notes().iter().for_each(|note| session.console.note(note));
    if !images.json {
        return session.wrote_image(&path);
    }
    print_json(session, &result);
    Ok(())
}
