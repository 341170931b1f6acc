use super::listing::{self, Row, kind_text, version_text};
use crate::idle_options::Use;
use crate::options::Opening;
use crate::session::Session;
use crate::text::{self, BOLD, DIM, paint};
use crate::{fields, json};
use karuta_io::{Error, Result};
use karuta_jobs::Collection;
use karuta_tree::{Info, Node, Title};
use serde_json::{Value as Json, json};
use std::path::{Path, PathBuf};

/// Show what an image is: its title, headers and metadata
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image, or with -r a folder of images
    file: PathBuf,
    /// A container within it
    #[arg(conflicts_with = "recursive")]
    path: Option<String>,
    /// Show every field
    #[arg(short, long)]
    verbose: bool,
    /// Print every field as JSON; with -r, one line for each image
    #[arg(long)]
    json: bool,
    /// Find the images under a folder, and list them
    #[arg(short, long)]
    recursive: bool,
    #[command(flatten)]
    opening: Opening,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let options = session.options(&self.opening)?;
        session.console.idle(self.verbose && self.json, "--verbose", "JSON has every field anyway");
        let collection = match self.recursive {
            true => Collection::find(&[&self.file], &options),
            false => Collection::of(&[&self.file], &options),
        };
        listing::tell_of(session, &collection);
        let path = self.path.as_deref().unwrap_or_default();
        let mut rows = Vec::new();
        for file in collection.images() {
            let node = options.open(file).and_then(|image| {
                if !self.recursive {
                    session.review(&[&image], &self.opening, Use::Visits(path))?;
                }
                image.get(path)
            });
            rows.push(self.show(session, file, node));
        }
        if self.recursive {
            session.console.idle(self.opening.title.is_some(), "--title", "every title is listed");
            session.console.idle(rows.is_empty(), "-r", "no image was found");
        }
        if self.recursive && !self.json {
            let table = listing::table(session, &collection, rows)?;
            session.console.print(&table);
        }
        Ok(())
    }

    fn show(&self, session: &mut Session, file: &Path, node: Result<Node>) -> Row {
        let info = node.as_ref().map(Node::info).unwrap_or_default();
        let errors: Vec<_> = node.as_ref().err().into_iter().chain(info.errors()).collect();
        let row =
            Row::new(file, node.as_ref().ok(), Error::gravest(errors.iter().copied()), "readable");
        if self.json {
            let json = row.json(json!({
                "path": self.path.as_deref().unwrap_or_default(),
                "details": json::of(info.details()),
                "notes": info.notes(),
                "errors": Json::from_iter(errors.iter().copied().map(json::error)),
            }));
            session.console.line(&if self.recursive {
                json::line(&json)
            } else {
                json::pretty(&json)
            });
            session.console.flush();
        } else if let Some(node) = node.as_ref().ok().filter(|_| self.verbose || !self.recursive) {
            session.console.print(&self.text(node, &info));
            info.notes().iter().for_each(|note| session.console.note(note));
        }
        errors.into_iter().for_each(|error| session.console.error(error));
        row
    }

    fn text(&self, node: &Node, info: &Info) -> String {
        let most_rows = if self.verbose { usize::MAX } else { 6 };
        let format =
            info.format().map(|it| it.to_string()).or((!node.is_dir()).then(|| "file".into()));
        let facts: Vec<_> = format.into_iter().chain(node.size().map(text::size)).collect();
        let mut text = format!("{}: {}\n", paint(BOLD, &node.location()), facts.join(", "));
        text.extend(info.titles().iter().take(most_rows).map(title_text));
        if info.titles().len() > most_rows {
            text += &format!("\n  and {} more titles\n", info.titles().len() - most_rows);
        }
        let summary = fields::summary(info.summary(), most_rows);
        if summary.starts_with(' ') {
            text.push('\n');
        }
        text += &summary;
        if self.verbose {
            text += &format!("\n{}", fields::details(info.details()));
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
        title.kind().map(|it| kind_text(it).into()),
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
