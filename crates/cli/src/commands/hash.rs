use super::listing;
use crate::json;
use crate::options::Opening;
use crate::session::Session;
use crate::text::{BOLD, DIM, paint};
use karuta::jobs::Hashed;
use karuta::{ErrorKind, Heap, OpenOptions, Result};
use std::path::PathBuf;

/// Print the size, CRC-32, MD5, SHA-1 and SHA-256 of files
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The files, or with -r folders of images
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// Take the images under folders, also those in archives
    #[arg(short, long)]
    recursive: bool,
    /// Hash the form that catalogues list: uncompressed, untrimmed, and a package member by member
    #[arg(long)]
    full: bool,
    /// Print one line of JSON for each file or member
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let options = if self.full || self.recursive {
            session.options(&Opening::default())?
        } else {
            session.forgo_keys();
            OpenOptions::new()
        };
        let (heap, files) = self.files(session, &options)?;
        for file in &files {
            match session
                .work("Hashing", |job| job.hash(&heap, file, self.full.then_some(&options)))
            {
                Ok(members) => members.iter().for_each(|hashed| self.show(session, hashed)),
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => session.console.error(&error.at(file.display())),
            }
        }
        Ok(())
    }

    fn files(&self, session: &mut Session, options: &OpenOptions) -> Result<(Heap, Vec<PathBuf>)> {
        if !self.recursive {
            return Ok((options.with_archives(&Heap::disk()), self.files.clone()));
        }
        let shelf = listing::shelf(session, &self.files, true, options);
        let (unread, images): (Vec<_>, Vec<_>) =
            shelf.images().iter().cloned().partition(|it| shelf.is_unread_archive(it));
        for error in unread.iter().filter_map(|path| shelf.open_alone(path).err()) {
            listing::pass_over(session, &error);
        }
        if images.is_empty() && shelf.errors().is_empty() {
            return Err(listing::no_image_error(&self.files));
        }
        Ok((shelf.heap().clone(), images))
    }

    fn show(&self, session: &mut Session, hashed: &Hashed) {
        if self.json {
            session.console.line(&json::line(hashed));
        } else {
            let file = hashed.entry().map_or(hashed.file().into(), |it| hashed.file().join(it));
            let (file, size) = (file.display(), hashed.size().to_string());
            let name =
                hashed.member().map_or(file.to_string(), |member| format!("{file}:{member}"));
            session.console.line(&paint(BOLD, &name));
            let fields = [
                ("Size", size.as_str()),
                ("CRC-32", hashed.crc32()),
                ("MD5", hashed.md5()),
                ("SHA-1", hashed.sha1()),
                ("SHA-256", hashed.sha256()),
            ];
            for (label, value) in fields {
                session.console.line(&format!("  {}  {value}", paint(DIM, &format!("{label:7}"))));
            }
        }
        session.console.flush();
    }
}
