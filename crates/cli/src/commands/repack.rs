use crate::idle_options::Use;
use crate::options::{Destination, Litter, Reading};
use crate::session::Session;
use karuta_io::Result;
use karuta_tree::{Changes, Rebuilt};
use std::path::PathBuf;

/// Write a copy in which the files of a folder replace or join those of the image
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image
    file: PathBuf,
    /// The folder or container within it, such as `romfs` [default: the top]
    path: Option<String>,
    /// The folder with the new files
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,
    /// A file or folder to drop, by its path under PATH
    #[arg(long, value_name = "NAME")]
    remove: Vec<String>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    litter: Litter,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let path = self.path.as_deref().unwrap_or_default();
        let usage = if path.is_empty() { Use::Visits("romfs") } else { Use::Visits(path) };
        let image = session.open(&self.file, &self.reading, usage)?;
        let mut changes = match &self.from {
            Some(folder) => self.litter.changes_in(folder)?,
            None => Changes::new(),
        };
        for path in &self.remove {
            changes.remove(path);
        }
        let own =
            self.from.iter().flat_map(|folder| super::pack::within(folder, &self.destination));
        let output =
            session.create(&self.destination, &Vec::from_iter(own.chain(image.input_files())))?;
        let done = session.work("Repacking", |job| job.repack(&image, path, &changes, output))?;

        if done.is_changed() && !image.is_checked() {
            session.console.note("with --no-verify, any damage in the input now lies under new hashes, and cannot be found again");
        }

        if done.is_flattened() {
            session.console.note("this is one NCA of the updated program, which needs no base");
        }
        report(session, &done, "nothing differs, so the image was copied", &self.destination);
        Ok(())
    }
}

pub(super) fn report(
    session: &mut Session,
    done: &Rebuilt,
    if_unchanged: &str,
    destination: &Destination,
) {
    done.notes().iter().for_each(|note| session.console.note(note));
    if !done.is_changed() {
        session.console.note(if_unchanged);
    } else if done.breaks_signatures() {
        session.console.note("the vendor's signatures cannot be renewed, so an unmodified console will refuse this copy");
    }
    let (replaced, added, removed) = (done.replaced(), done.added(), done.removed());
    if [replaced, added, removed] != [0; 3] {
        let replaced = crate::text::count(replaced, "file");
        session.console.done(&format!("Replaced {replaced}, added {added}, removed {removed}"));
    }
    session.wrote(&destination.output);
}
