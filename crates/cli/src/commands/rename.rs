use super::listing;
use crate::idle_options::of_extension;
use crate::options::{Catalogues, Opening};
use crate::remedies::wording;
use crate::session::Session;
use crate::text;
use karuta::jobs::{Pattern, Renamed, Renamer};
use karuta::{Error, ErrorKind, Result};
use std::path::{Path, PathBuf};

/// Name each file after its title
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The images, or with -r folders of images
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// Take the images under folders
    #[arg(short, long)]
    recursive: bool,
    /// The form of the names, with {name}, {id}, {version}, {display_version}, {publisher} and {kind}. A / makes folders
    /// [default: "{name} [{id}][v{version}]", and with --dat "{name}"]
    #[arg(long, value_parser = |text: &str| text.parse::<Pattern>())]
    pattern: Option<Pattern>,
    #[command(flatten)]
    catalogues: Catalogues,
    /// Use only ASCII, which is all that a console sees on its card
    #[arg(long)]
    ascii: bool,
    /// Print one line of JSON for each file
    #[arg(long)]
    json: bool,
    /// Show the new names, and change nothing
    #[arg(long)]
    pub(super) dry_run: bool,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let options = session.options(&Opening::default())?;
        let catalogue = self.catalogues.read(&mut session.console)?;
        let mut renamer = Renamer::new(&options);
        renamer.dry_run(self.dry_run).ascii(self.ascii);
        if self.recursive {
            renamer.below(&self.files);
        }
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
            return Err(listing::no_image_error(&self.files));
        }

        let (mut renamed, mut kept) = (0, 0);
        let results = session.work("Reading", |job| renamer.rename(files, job));
        for (file, result) in files.iter().zip(results) {
            match result {
                Ok(moves) if moves.is_empty() => {
                    kept += 1;
                    self.print_json(session, file, Ok(file));
                }
                Ok(moves) => {
                    renamed += 1;
                    moves.iter().for_each(|(from, to)| self.show(session, from, to));
                }
                Err(error) if self.recursive && error.kind() == ErrorKind::Unsupported => {
                    listing::pass_over(session, &error);
                }
                Err(mut error) => {
                    error.reword(wording);
                    self.print_json(session, file, Err(&error));
                    session.console.error(&error);
                }
            }
        }
        if !self.json {
            let verb = if self.dry_run { "Would rename" } else { "Renamed" };
            let renamed = text::count(renamed, "image");
            session.console.done(&format!("{verb} {renamed}; {kept} had the right name"));
        }
        Ok(())
    }

    fn show(&self, session: &mut Session, from: &Path, to: &Path) {
        if let Some(note) = of_extension(if self.dry_run { from } else { to }) {
            session.console.note(&note);
        }
        if self.json {
            return self.print_json(session, from, Ok(to));
        }
        let stays_in_folder = from.parent() == to.parent();
        let to = if stays_in_folder { Path::new(to.file_name().unwrap_or_default()) } else { to };
        session.console.line(&text::escape(&format!("{} -> {}", from.display(), to.display())));
    }

    fn print_json(&self, session: &mut Session, file: &Path, output: Result<&Path, &Error>) {
        if self.json {
            session.console.line(&crate::json::line(&Renamed::new(file, output)));
        }
    }
}
