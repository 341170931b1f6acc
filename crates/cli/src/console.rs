//! Standard output and standard error, and the exit status that follows from what was said on them.

use crate::remedies::wording;
use crate::text::{self, BAD, DIM, WARN, paint};
use anstream::AutoStream;
use karuta::io::Advice;
use karuta::{Error, ErrorKind};
use std::collections::HashSet;
use std::io::{self, BufWriter, Stdout, Write};

pub(crate) struct Console {
    /// Nothing once it has failed.
    out: Option<BufWriter<AutoStream<Stdout>>>,
    /// Whether the command has files to finish, whatever becomes of standard output.
    writes_files: bool,
    quiet: bool,
    gravest: Option<Error>,
    /// The notes, the hints and the complaints about keys, that need not be said again.
    said: HashSet<String>,
}

/// A reader that has seen enough is no fault, and ends a command that only prints.
pub(crate) fn output_error(cause: io::Error) -> Error {
    if cause.kind() == io::ErrorKind::BrokenPipe {
        std::process::exit(0);
    }
    Error::system("cannot write to standard output", cause)
}

/// One line on standard error, with its label.
pub(crate) fn remark(style: anstyle::Style, label: &str, message: &str) {
    let _ = writeln!(anstream::stderr(), "{style}{label}:{style:#} {}", text::escape(message));
}

impl Console {
    pub(crate) fn new(color: clap::ColorChoice, quiet: bool, writes_files: bool) -> Self {
        match color {
            clap::ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
            clap::ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
            clap::ColorChoice::Auto => {}
        }
        let has_colour = AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
        text::use_colour(has_colour);
        // On Windows the first switches the console to these codes, or else translates them.
        let out = match has_colour {
            true => AutoStream::always(io::stdout()),
            false => AutoStream::always_ansi(io::stdout()),
        };
        let out = Some(BufWriter::new(out));
        Self { out, writes_files, quiet, gravest: None, said: HashSet::new() }
    }

    /// Text in which all that came from an image is escaped already.
    pub(crate) fn print(&mut self, text: &str) {
        self.send(|out| out.write_all(text.as_bytes()));
    }

    pub(crate) fn line(&mut self, line: &str) {
        self.print(line);
        self.print("\n");
    }

    pub(crate) fn flush(&mut self) {
        self.send(|out| out.flush());
    }

    /// The closing line of a command that writes files.
    pub(crate) fn done(&mut self, message: &str) {
        if !self.quiet {
            self.line(&paint(anstyle::Style::new(), message));
            self.flush();
        }
    }

    /// The closing table of a command that writes files. It is escaped already.
    pub(crate) fn closing(&mut self, table: &str) {
        if !self.quiet {
            self.print(table);
        }
    }

    pub(crate) fn note(&mut self, message: &str) {
        if !self.quiet && self.said.insert(message.into()) {
            self.flush();
            remark(WARN, "note", message);
        }
    }

    /// A note that may have remedies.
    pub(crate) fn advise(&mut self, advice: &Advice) {
        let mut advice = advice.clone();
        advice.reword(wording);
        self.note(advice.text());
    }

    /// Says that an option has no effect, if it `is_given`.
    pub(crate) fn idle(&mut self, is_given: bool, option: &str, reason: &str) {
        if is_given {
            self.note(&format!("{option} has no effect: {reason}"));
        }
    }

    pub(crate) fn error(&mut self, error: &Error) {
        self.error_touching(error, &[]);
    }

    pub(crate) fn error_touching(&mut self, error: &Error, files: &[String]) {
        const MOST_FILES: usize = 1000;
        self.flush();
        self.gravest = Error::gravest(self.gravest.iter().chain([error])).cloned();
        let is_cancelled = error.kind() == ErrorKind::Cancelled;
        let is_general = error.kind().is_about_keys() || is_cancelled;
        let gist = if is_general { error.message().into() } else { error.to_string() };
        if !self.said.insert(gist) && (is_general || files.is_empty()) {
            return;
        }
        remark(
            BAD,
            "error",
            &if is_cancelled { error.message().into() } else { error.to_string() },
        );
        files.iter().take(MOST_FILES).for_each(|file| remark(DIM, "  touches", file));
        if files.len() > MOST_FILES {
            remark(
                DIM,
                "  touches",
                &format!("{} more files, which --json lists", files.len() - MOST_FILES),
            );
        }
        let mut error = error.clone();
        error.reword(wording);
        if let Some(hint) = error.hint().filter(|hint| self.said.insert((*hint).into())) {
            remark(DIM, "  hint", hint);
        }
    }

    /// The exit status.
    pub(crate) fn finish(&mut self) -> u8 {
        self.flush();
        self.gravest.as_ref().map_or(0, |error| error.kind().exit_status())
    }

    fn send(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        let Some(Err(cause)) = self.out.as_mut().map(|out| write(out)) else { return };
        self.out = None;
        if self.writes_files && cause.kind() == io::ErrorKind::BrokenPipe {
            return;
        }
        let error = output_error(cause);
        self.error(&error);
        if !self.writes_files {
            std::process::exit(error.kind().exit_status().into());
        }
    }
}
