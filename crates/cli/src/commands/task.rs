//! What `convert`, `decrypt`, `encrypt` and `trim` share for one image.

use super::batch::{self, Work, print_json};
use crate::idle_options::Use;
use crate::options::{Images, no_output_error};
use crate::session::Session;
use crate::text;
use karuta::jobs::{Output, Processed, Task};
use karuta::{ErrorKind, Node, Result};
use std::path::{Path, PathBuf};

/// All that a command does whose outputs are whole files, and have no usual name.
pub(super) fn run(session: &mut Session, work: &Work<'_>) -> Result<()> {
    work.images.ensure_output()?;
    let Some(file) = work.images.only() else { return batch::run(session, work) };
    with_one(session, work.images, |session| {
        let (image, task) = work.plan(session, file, Use::Copies(""))?;
        work.finish(session, image, task, |session, path, inputs| session.create_at(path, inputs))
    })
}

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

impl Work<'_> {
    /// Plans it for the image in `file`.
    pub(super) fn plan(
        &self,
        session: &mut Session,
        file: &Path,
        usage: Use<'_>,
    ) -> Result<(Node, Task)> {
        let image = session.open(file, self.reading, usage)?;
        let mut task = Task::new(&self.operation, file, &image)?;
        if self.images.replace {
            task.replace(&session.plain_options()?, &session.job)?;
        }
        Ok((image, task))
    }

    /// Writes the result into what `create` makes of its path and the inputs, and says so.
    pub(super) fn finish(
        &self,
        session: &mut Session,
        image: Node,
        task: Task,
        create: impl FnOnce(&mut Session, &Path, &[PathBuf]) -> Result<Output>,
    ) -> Result<()> {
        let path = match self.images.output_folder() {
            Some(folder) => task.output_in(folder),
            None => {
                self.images.output.clone().or(task.usual_output()).ok_or_else(no_output_error)?
            }
        };
        task.notes().iter().for_each(|note| session.console.note(note));
        session.allow(&self.images.writing);
        if self.images.dry_run {
            let result = task.foresee(&path, &session.job)?;
            return self.tell(session, &result);
        }
        let output = create(session, &path, &image.protected_files())?;
        if let Some(size) = task.padded_size() {
            session.console.note(&format!("the padded card has {}", text::size(size)));
        }
        let size = image.size().unwrap_or(0);
        if self.images.replace {
            session.close(image);
        }
        let result = session.work_on(self.label, size, |job| task.run(output, job))?;
        result.notes().iter().for_each(|note| session.console.note(note));
        self.tell(session, &result)
    }

    fn tell(&self, session: &mut Session, result: &Processed) -> Result<()> {
        let (input, output) = (result.input().display(), result.output().unwrap_or(result.input()));
        if self.images.json {
            print_json(session, result);
        } else if self.images.dry_run {
            session.console.line(&text::escape(&format!("Would write {}", output.display())));
            if result.is_removed() {
                session.console.line(&text::escape(&format!("Would remove {input}")));
            }
        } else {
            session.wrote_image(output)?;
            if result.is_removed() {
                session.console.done(&format!("Removed {input}"));
            }
        }
        if let Some(error) = result.error() {
            session.console.error(error);
        }
        Ok(())
    }
}
