use super::listing;
use crate::idle_options::of_extension;
use crate::options::{Catalogues, Opening};
use crate::session::Session;
use crate::text;
use karuta::jobs::{Pattern, Renamer};
use karuta::{Error, ErrorKind, Result};
use std::path::PathBuf;

/// Name each file after its title, within its folder
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The images, or with -r folders of images
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// Take the images under folders
    #[arg(short, long)]
    recursive: bool,
    /// The form of the names, with {name}, {id}, {version}, {display_version} and {publisher}
    /// [default: "{name} [{id}][v{version}]", and with --dat "{name}"]
    #[arg(long, value_parser = |text: &str| text.parse::<Pattern>())]
    pattern: Option<Pattern>,
    #[command(flatten)]
    catalogues: Catalogues,
    /// Show the new names, and change nothing
    #[arg(long)]
    pub(super) dry_run: bool,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let options = session.options(&Opening::default())?;
        let catalogue = self.catalogues.read(&mut session.console)?;
        let mut renamer = Renamer::new(&options);
        renamer.dry_run(self.dry_run);
        if let Some(pattern) = &self.pattern {
            renamer.pattern(pattern);
        }
        if let Some(catalogue) = &catalogue {
            renamer.catalogue(catalogue);
        }
        let shelf = renamer.find(&self.files, self.recursive);
        listing::tell_of(session, &shelf);
        let files = shelf.images();
        if files.is_empty() && shelf.errors().is_empty() {
            return Err(Error::new(ErrorKind::NotFound, "no image was found")
                .at(self.files[0].display())
                .with_hint("name another folder"));
        }

        let (mut renamed, mut kept) = (0, 0);
        for result in session.work("Reading", |job| renamer.rename(files, job)) {
            match result {
                Ok(moves) if moves.is_empty() => kept += 1,
                Ok(moves) => {
                    renamed += 1;
                    for (from, to) in moves {
                        if let Some(note) = of_extension(if self.dry_run { &from } else { &to }) {
                            session.console.note(&note);
                        }
                        let name = to.file_name().unwrap_or_default().to_string_lossy();
                        session
                            .console
                            .line(&text::escape(&format!("{} -> {name}", from.display())));
                    }
                }
                Err(error) if self.recursive && error.kind() == ErrorKind::Unsupported => {
                    session.console.note(&format!(
                        "{}: passed over, since {}",
                        error.location().unwrap_or_default(),
                        error.message()
                    ));
                }
                Err(error) => session.console.error(&error),
            }
        }
        let verb = if self.dry_run { "Would rename" } else { "Renamed" };
        session
            .console
            .done(&format!("{verb} {}; {kept} had the right name", text::count(renamed, "image")));
        Ok(())
    }
}
