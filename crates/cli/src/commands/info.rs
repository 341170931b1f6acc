use super::csv;
use super::listing::{self, kind_of, version_text};
use crate::idle_options::Use;
use crate::options::Opening;
use crate::remedies::wording;
use crate::session::Session;
use crate::text::{self, BOLD, DIM, paint};
use crate::{fields, json};
use karuta::jobs::Description;
use karuta::tree::Title;
use karuta::{Error, ErrorKind, Heap, Node, Result, Shelf};
use std::path::PathBuf;

/// Show what an image is: its title, headers and metadata
#[derive(clap::Args, Debug)]
#[command(
    override_usage = "karuta info [OPTIONS] <FILE> [PATH]\n       karuta info [OPTIONS] -r <FILE>..."
)]
pub(crate) struct Args {
    /// The image, and perhaps the PATH of a container within it; or with -r folders of images
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// Show every field
    #[arg(short, long)]
    verbose: bool,
    /// Print every field as JSON; with -r, one line for each image
    #[arg(long)]
    json: bool,
    /// With -r, print the list as CSV, for a spreadsheet
    #[arg(long, requires = "recursive", conflicts_with_all = ["json", "verbose"])]
    csv: bool,
    /// Find the images under folders, and list them
    #[arg(short, long)]
    pub(super) recursive: bool,
    #[command(flatten)]
    opening: Opening,
}

/// How an image stands in what is printed.
#[derive(Clone, Copy, Eq, PartialEq)]
enum Place {
    Alone,
    AmongOthers,
    /// It is listed, but changes no status.
    PassedOver,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let (files, path) = self.files_and_path()?;
        let options = session.options(&self.opening)?;
        session.console.idle(self.verbose && self.json, "--verbose", "JSON has every field anyway");
        if !path.is_empty() {
            let (heap, file) = (options.with_archives(&Heap::disk()), &files[0]);
            let top = Shelf::open_for_path(&heap, file, &path, &options);
            let node = top.and_then(|top| self.reviewed(session, top, &path)?.get(&path));
            let description = Description::new(&heap, file, &path, node.as_ref());
            self.show(session, description, node.ok(), Place::Alone);
            return Ok(());
        }

        let (shelf, mut overviews) =
            (listing::shelf(session, files, self.recursive, &options), Vec::new());
        for file in shelf.images() {
            let place = match shelf.images().len() {
                _ if shelf.is_unread_archive(file) => Place::PassedOver,
                1 if !self.recursive => Place::Alone,
                _ => Place::AmongOthers,
            };
            let node = shelf.open_alone(file).and_then(|image| match place {
                Place::Alone => self.reviewed(session, image, ""),
                _ => Ok(image),
            });
            let description = Description::new(shelf.heap(), file, "", node.as_ref());
            overviews.push(description.overview().clone());
            self.show(session, description, node.ok(), place);
        }
        if self.recursive {
            session.console.idle(self.opening.title.is_some(), "--title", "every title is listed");
            session.console.idle(overviews.is_empty(), "-r", "no image was found");
        }
        if self.recursive && !self.json {
            let inventory = session.work("Comparing", |job| job.inventory(&shelf, &overviews))?;
            let table = if self.csv { csv::table } else { listing::table };
            session.console.print(&table(&inventory));
        }
        Ok(())
    }

    fn files_and_path(&self) -> Result<(&[PathBuf], String)> {
        match self.files.split_at(1) {
            _ if self.recursive => Ok((&self.files, String::new())),
            (file, []) => Ok((file, String::new())),
            (file, [path]) => Ok((file, path.to_string_lossy().into())),
            _ => Err(Error::new(
                ErrorKind::InvalidInput,
                "this takes one image, and one path within it",
            )
            .with_hint("add -r to list several")),
        }
    }

    fn reviewed(&self, session: &mut Session, image: Node, path: &str) -> Result<Node> {
        session.review(&[&image], &self.opening, Use::Visits(path)).map(|()| image)
    }

    fn show(
        &self,
        session: &mut Session,
        mut description: Description,
        node: Option<Node>,
        place: Place,
    ) {
        description.reword(wording);
        if self.json {
            let print = if place == Place::Alone { json::pretty } else { json::line };
            session.console.line(&print(&description));
            session.console.flush();
        } else if let Some(node) = node.filter(|_| self.verbose || !self.recursive) {
            session.console.print(&self.text(&node, &description));
            description.notes().iter().for_each(|note| session.console.note(note));
        }
        for error in description.errors() {
            match place {
                Place::PassedOver => listing::pass_over(session, error),
                _ => session.console.error(error),
            }
        }
    }

    fn text(&self, node: &Node, description: &Description) -> String {
        let (overview, titles) = (description.overview(), description.overview().titles());
        let most_rows = if self.verbose { usize::MAX } else { 6 };
        let format =
            overview.format().map(|it| it.to_string()).or((!node.is_dir()).then(|| "file".into()));
        let facts: Vec<_> = format.into_iter().chain(node.size().map(text::size)).collect();
        let mut text = format!("{}: {}\n", paint(BOLD, &node.location()), facts.join(", "));
        // The summary has the names of homebrew.
        text.extend(titles.iter().filter(|it| !it.is_homebrew()).take(most_rows).map(title_text));
        if titles.len() > most_rows {
            text += &format!("\n  and {} more titles\n", titles.len() - most_rows);
        }
        let summary = fields::summary(description.summary(), most_rows);
        if summary.starts_with(' ') {
            text.push('\n');
        }
        text += &summary;
        if self.verbose {
            text += &format!("\n{}", fields::details(description.details()));
        }
        text
    }
}

fn title_text(title: &Title) -> String {
    let publisher = title
        .publisher()
        .filter(|it| !it.is_empty())
        .map(|it| format!(", by {}", text::escape(it)));
    let name = title
        .name()
        .map(|name| format!("  {}{}\n", paint(BOLD, name), publisher.unwrap_or_default()));
    let number =
        title.version().filter(|_| title.display_version().is_some()).map(|it| format!(" (v{it})"));
    let facts = [
        kind_of(title).map(String::from),
        version_text(title)
            .map(|it| format!("version {}{}", text::escape(&it), number.unwrap_or_default())),
        title.base_id().map(|id| format!("needs the base {id}")),
    ];
    let facts = facts
        .into_iter()
        .flatten()
        .fold(title.id().to_string(), |all, fact| format!("{all}, {fact}"));
    format!("\n{}  {} {facts}\n", name.unwrap_or_default(), paint(DIM, "ID"))
}
