use crate::idle_options::Use;
use crate::options::Reading;
use crate::session::Session;
use crate::text::{BOLD, escape, paint};
use karuta::Result;

use std::path::PathBuf;

/// List a folder of an image
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image
    file: PathBuf,
    /// The folder or container within it [default: the top]
    path: Option<String>,
    /// List the folders below it too
    #[arg(short, long)]
    recursive: bool,
    /// Print a JSON array
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let path = self.path.as_deref().unwrap_or_default();
        let node = session.browse(&self.file, &self.reading, Use::Visits(path))?.get(path)?;
        let (console, mut opener) = (&mut session.console, "[");
        for line in karuta::jobs::list(&node, self.recursive)? {
            match line {
                Err(error) => console.error(&error),
                Ok(line) if self.json => {
                    console.print(&format!("{opener}\n  {}", crate::json::line(&line)));
                    opener = ",";
                }
                Ok(line) => console.line(&match line.size() {
                    Some(size) => format!("{size:>12}  {}", escape(line.path())),
                    None => format!("{:>12}  {}/", "-", paint(BOLD, line.path())),
                }),
            }
        }
        if self.json {
            console.line(if opener == "[" { "[]" } else { "\n]" });
        }
        Ok(())
    }
}
