use crate::idle_options::Use;
use crate::options::Reading;
use crate::session::Session;
use crate::text::{BOLD, escape, paint};
use karuta_io::{ErrorKind, Result};
use serde_json::json;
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

type Line = Result<(String, Option<u64>)>;

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let path = self.path.as_deref().unwrap_or_default();
        let node = session.open(&self.file, &self.reading, Use::Visits(path))?.get(path)?;
        let lines: Box<dyn Iterator<Item = Line>> = match node.format() {
            Err(error) if error.kind() == ErrorKind::InvalidInput => {
                Box::new([Ok((node.name().into(), node.size()))].into_iter())
            }
            Ok(format)
                if format.is_metadata()
                    || format.is_document() && self.recursive && !path.is_empty() =>
            {
                Box::new([Ok((node.name().into(), node.size()))].into_iter())
            }
            _ if self.recursive => {
                Box::new(node.walk()?.map(|entry| entry.map(|it| (it.path().into(), it.size()))))
            }
            _ => {
                Box::new(node.read_dir("")?.into_iter().map(|it| Ok((it.name().into(), it.size()))))
            }
        };
        let (console, mut opener) = (&mut session.console, "[");
        for line in lines {
            match line {
                Err(error) => console.error(&error),
                Ok((path, size)) if self.json => {
                    let entry = json!({ "path": path, "type": if size.is_some() { "file" } else { "folder" }, "size": size });
                    console.print(&format!(
                        "{}\n  {}",
                        std::mem::replace(&mut opener, ","),
                        crate::json::line(&entry)
                    ));
                }
                Ok((path, Some(size))) => console.line(&format!("{size:>12}  {}", escape(&path))),
                Ok((path, None)) => console.line(&format!("{:>12}  {}/", "-", paint(BOLD, &path))),
            }
        }
        if self.json {
            console.line(if opener == "[" { "[]" } else { "\n]" });
        }
        Ok(())
    }
}
