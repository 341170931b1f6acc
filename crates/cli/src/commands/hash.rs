use crate::json;
use crate::options::Opening;
use crate::session::Session;
use crate::text::{BOLD, DIM, paint};
use karuta_io::{ErrorKind, Result, Source};
use karuta_jobs::dat::Checksums;
use serde_json::json;
use std::path::{Path, PathBuf};

/// Print the size, CRC-32, MD5, SHA-1 and SHA-256 of files
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The files
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// Hash the form that catalogues list: uncompressed, untrimmed, and a package member by member
    #[arg(long)]
    full: bool,
    /// Print one line of JSON for each file or member
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let options = if self.full { Some(session.options(&Opening::default())?) } else { None };
        if !self.full {
            session.forgo_keys();
        }
        for file in &self.files {
            let sums = session.work("Hashing", |job| match &options {
                Some(options) => job.hash_full(&options.open(file)?),
                None => Ok(vec![(None, Checksums::of(&Source::open(file)?, job)?)]),
            });
            match sums {
                Ok(sums) => sums
                    .iter()
                    .for_each(|(member, sums)| self.show(session, file, member.as_deref(), sums)),
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => session.console.error(&error.at(file.display())),
            }
        }
        Ok(())
    }

    fn show(&self, session: &mut Session, file: &Path, member: Option<&str>, sums: &Checksums) {
        let fields = [
            ("crc32", "CRC-32", sums.crc32().map(|crc| format!("{crc:08x}"))),
            ("md5", "MD5", sums.md5().map(hex::encode)),
            ("sha1", "SHA-1", sums.sha1().map(hex::encode)),
            ("sha256", "SHA-256", sums.sha256().map(hex::encode)),
        ];
        if self.json {
            let mut line = json!({ "file": file.display().to_string(), "member": member, "size": sums.size() });
            fields.iter().for_each(|(key, _, value)| line[key] = json!(value));
            session.console.line(&json::line(&line));
        } else {
            let name = member.map_or(file.display().to_string(), |member| {
                format!("{}:{member}", file.display())
            });
            session.console.line(&paint(BOLD, &name));
            let lines =
                fields.into_iter().map(|(_, label, value)| (label, value.unwrap_or_default()));
            for (label, value) in [("Size", sums.size().to_string())].into_iter().chain(lines) {
                session.console.line(&format!("  {}  {value}", paint(DIM, &format!("{label:7}"))));
            }
        }
        session.console.flush();
    }
}
