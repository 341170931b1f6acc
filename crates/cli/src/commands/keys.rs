use crate::json;
use crate::remedies::wording;
use crate::session::Session;
use crate::table::Table;
use crate::text::{self, BOLD, DIM, GOOD, PLAIN, WARN, escape, paint};
use karuta::jobs::KeySurvey;
use karuta::tree::Console;
use karuta::{Keys, Result};
use std::path::Path;

/// Show which key files are in use and what they can open, but never a key
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let mut survey = KeySurvey::of(&session.keys()?);
        survey.reword(wording);
        let output = match self.json {
            true => json::pretty(&survey) + "\n",
            false if survey.files().is_empty() => where_to_put_keys(),
            false => to_text(&survey),
        };
        session.console.print(&output);
        Ok(())
    }
}

fn where_to_put_keys() -> String {
    let mut places = String::new();
    for files in Keys::usual_places().chunk_by(|a, b| a.parent() == b.parent()) {
        // The folders of emulators that are not installed would bury the ones to use.
        let is_worth_naming = |folder: &Path| {
            folder.is_dir() || [".switch", ".3ds"].iter().any(|name| folder.ends_with(name))
        };
        if files[0].parent().is_some_and(is_worth_naming) {
            places += &format!("  {}\n", escape(&files[0].display().to_string()));
        }
    }
    format!(
        "No key file was found. Name one with --keys, or put it in the folder of one of these:\n{places}"
    )
}

fn to_text(survey: &KeySurvey) -> String {
    let mut files = Table::new(&[]).indent(2);
    for file in survey.files() {
        let state = match file.error() {
            Some(error) => (WARN, format!("unusable: {}", error.message())),
            None => (DIM, text::count(file.values() as u64, "value")),
        };
        files.row([(PLAIN, file.file().into()), state]);
    }
    let mut output = format!("{}\n{}", paint(BOLD, "Key files"), files.render());
    for (name, console) in [("Switch", Console::Switch), ("3DS", Console::ThreeDs)] {
        let mut table = Table::new(&[]).indent(2);
        for (label, ability) in survey.abilities(console) {
            let style = match ability.is_available() {
                true => GOOD,
                false if ability.is_malformed() => WARN,
                false => DIM,
            };
            table.row([(PLAIN, label.into()), (style, ability.detail().into())]);
        }
        output += &format!("\n{}\n{}", paint(BOLD, name), table.render());
    }
    output + "\nWhether a key is right shows only on an image: try `karuta verify`.\n"
}
