use super::listing::{self, kind_text, version_text};
use crate::idle_options::Use;
use crate::options::Opening;
use crate::remedies::wording;
use crate::session::Session;
use crate::text::{self, BOLD, DIM, paint};
use crate::{fields, json};
use karuta::jobs::{Description, Overview};
use karuta::tree::Title;
use karuta::{Node, Result};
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
        let shelf =
            listing::shelf(session, std::slice::from_ref(&self.file), self.recursive, &options);
        let path = self.path.as_deref().unwrap_or_default();
        let mut overviews = Vec::new();
        for file in shelf.images() {
            let node = shelf.open_alone(file).and_then(|image| {
                if !self.recursive {
                    session.review(&[&image], &self.opening, Use::Visits(path))?;
                }
                image.get(path)
            });
            overviews.push(self.show(session, file, path, node));
        }
        if self.recursive {
            session.console.idle(self.opening.title.is_some(), "--title", "every title is listed");
            session.console.idle(overviews.is_empty(), "-r", "no image was found");
        }
        if self.recursive && !self.json {
            let table = listing::table(session, &shelf, &overviews)?;
            session.console.print(&table);
        }
        Ok(())
    }

    fn show(&self, session: &mut Session, file: &Path, path: &str, node: Result<Node>) -> Overview {
        let mut description = Description::new(file, path, node.as_ref());
        description.reword(wording);
        if self.json {
            let print = if self.recursive { json::line } else { json::pretty };
            session.console.line(&print(&description));
            session.console.flush();
        } else if let Some(node) = node.as_ref().ok().filter(|_| self.verbose || !self.recursive) {
            session.console.print(&self.text(node, &description));
            description.notes().iter().for_each(|note| session.console.note(note));
        }
        description.errors().iter().for_each(|error| session.console.error(error));
        description.overview().clone()
    }

    fn text(&self, node: &Node, description: &Description) -> String {
        let (overview, titles) = (description.overview(), description.overview().titles());
        let most_rows = if self.verbose { usize::MAX } else { 6 };
        let format =
            overview.format().map(|it| it.to_string()).or((!node.is_dir()).then(|| "file".into()));
        let facts: Vec<_> = format.into_iter().chain(node.size().map(text::size)).collect();
        let mut text = format!("{}: {}\n", paint(BOLD, &node.location()), facts.join(", "));
        text.extend(titles.iter().take(most_rows).map(title_text));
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
