use crate::console::remark;
use crate::idle_options::Use;
use crate::options::{Litter, Reading};
use crate::session::Session;
use crate::text::BAD;
use karuta::play::Launch;
use karuta::{Error, ErrorKind, Result};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Start an emulator with a game in the form that it loads, and with its update and mods
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The game, or an update with --base
    file: PathBuf,
    /// A mod to build in: a folder, an archive or a patch. A later one wins
    #[arg(long = "mod", value_name = "DIR")]
    mods: Vec<PathBuf>,
    /// Where the mount or the copy goes [default: the temporary folder]
    #[arg(long, value_name = "DIR")]
    scratch: Option<PathBuf>,
    /// Make a copy even where none is needed
    #[arg(long)]
    copy: bool,
    #[command(flatten)]
    litter: Litter,
    #[command(flatten)]
    reading: Reading,
    /// The program and its arguments, with {} in the place of the game's path
    #[arg(last = true, required = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let (program, arguments) = self.program_and_arguments()?;
        let mut launch = Launch::new();
        launch.copy(self.copy);
        if let Some(folder) = &self.scratch {
            launch.scratch(folder);
        }
        session.spill = launch.spill();
        let image = session.open(&self.file, &self.reading, Use::Visits("romfs"))?;
        for folder in &self.mods {
            launch.with_mod(self.litter.files_in(folder)?);
        }
        let tell = |error: &Error| remark(BAD, "error", &error.to_string());
        let staged = session.work("Preparing", |job| launch.stage(&image, job, tell))?;
        staged.notes().iter().for_each(|note| session.console.note(note));
        session.tell_findings();
        if session.is_interrupted() {
            return Err(Error::new(ErrorKind::Cancelled, "interrupted"));
        }

        let mut command = Command::new(program);
        command.args(arguments.iter().map(|word| with_path(word, staged.path())));
        let status = crate::child::run(&mut command).map_err(|cause| {
            let error = Error::system("cannot start", cause).at(program.display());
            error.with_hint(
                "name the emulator's program with its whole path, and see that it may be run",
            )
        })?;
        match staged.clear() {
            Ok(None) => {}
            Ok(Some(folder)) => session
                .console
                .note(&format!("what was put beside the game stays in {}", folder.display())),
            Err(error) => session.console.note(&format!("{error}; the next run tries again")),
        }
        session.finish();
        // That of a program on Windows has 32 bits.
        std::process::exit(status)
    }

    fn program_and_arguments(&self) -> Result<(&OsString, &[OsString])> {
        let has_place = |words: &[OsString]| words.iter().any(|word| before_path(word).is_some());
        self.command.split_first().filter(|(_, arguments)| has_place(arguments)).ok_or_else(|| {
            Error::new(
                ErrorKind::InvalidInput,
                "the command needs {} for the game's path, as a word or after --option=",
            )
            .with_hint("end the line like this: -- emulator {} (in PowerShell: -- emulator '{}')")
        })
    }
}

/// What stands before the path, if `word` is `{}` or like `--game={}`. Braces elsewhere, as in a script, are the word's own.
fn before_path(word: &OsStr) -> Option<&str> {
    let start = word.to_str()?.strip_suffix("{}")?;
    let is_option = start.ends_with('=') && !start.contains(char::is_whitespace);
    (start.is_empty() || is_option).then_some(start)
}

fn with_path(word: &OsStr, path: &Path) -> OsString {
    match before_path(word) {
        Some(start) => OsString::from_iter([start.as_ref(), path.as_os_str()]),
        None => word.into(),
    }
}
