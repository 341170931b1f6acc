use crate::idle_options::Use;
use crate::json;
use crate::options::Reading;
use crate::session::Session;
use crate::text::{BOLD, DIM, GOOD, count, escape, paint};
use karuta::Result;
use karuta::search::{Place, Search};
use std::path::PathBuf;

/// Find the files in which a text stands, in any encoding and also within compressed files
#[derive(clap::Args, Debug)]
#[command(group = clap::ArgGroup::new("sought").required(true))]
pub(crate) struct Args {
    /// The image, or a folder of extracted files
    file: PathBuf,
    /// The folder, container or file within it, such as `romfs` [default: the top]
    path: Option<String>,
    /// The text, which is sought as UTF-8, UTF-16 of either order and Shift-JIS
    #[arg(long, group = "sought", allow_hyphen_values = true)]
    text: Option<String>,
    /// The bytes, such as 00ff6b49
    #[arg(long, group = "sought", value_name = "BYTES", value_parser = bytes)]
    hex: Option<Bytes>,
    /// Take capitals and small letters for the same
    #[arg(short, long, conflicts_with = "hex")]
    ignore_case: bool,
    /// Print one line of JSON for each place
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

/// clap would take a `Vec` for several values.
type Bytes = Box<[u8]>;

fn bytes(text: &str) -> Result<Bytes, &'static str> {
    let words = text.split_whitespace().map(|word| word.strip_prefix("0x").unwrap_or(word));
    hex::decode(String::from_iter(words))
        .map(Bytes::from)
        .map_err(|_| "give two hex digits for each byte")
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let mut search = match &self.hex {
            Some(bytes) => Search::bytes(bytes),
            None => Search::text(self.text.as_deref().unwrap_or_default()),
        };
        search.ignore_case(self.ignore_case);
        let path = self.path.as_deref().unwrap_or_default();
        let top = match session.as_plain_folder(&self.file, &self.reading)? {
            Some(folder) => folder,
            None => session.browse(&self.file, &self.reading, Use::Searches(path))?,
        };

        let (top, job) = (top.get(path)?, session.job.clone());
        let bar = session.bar("Searching");
        let report = search.run(&top, &job, |place| {
            let line = if self.json { json::line(&place) } else { line_for(&place) };
            bar.aside(|| {
                session.console.line(&line);
                session.console.flush();
            });
            Ok(())
        });
        drop(bar);
        let report = report?;
        report.notes().iter().for_each(|note| session.console.note(note));
        report.errors().iter().for_each(|error| session.console.error(error));
        let (places, files) = (count(report.places(), "place"), count(report.files(), "file"));
        session.console.note(&format!("searched {files}, and found {places}"));
        Ok(())
    }
}

fn line_for(place: &Place) -> String {
    let within = place.within().map(|wrapper| format!(" in {wrapper}")).unwrap_or_default();
    let how = format!("{:#x} {}{within}", place.offset(), place.encoding());
    let [before, text, after] = place.context();
    let (path, how, text) = (paint(BOLD, place.path()), paint(DIM, &how), paint(GOOD, text));
    format!("{path}  {how}  {}{text}{}", escape(before), escape(after))
}
