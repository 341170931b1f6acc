#![doc = include_str!("../README.md")]

mod arguments;
mod child;
mod commands;
mod compressing;
mod console;
mod fields;
mod idle_options;
mod json;
mod options;
mod progress;
mod remedies;
mod session;
mod signals;
mod table;
mod text;
mod wildcards;
mod window;

use arguments::Arguments;
use session::Session;
use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

/// The whole program. It is public only so that the end-to-end tests can build it.
#[doc(hidden)]
pub fn main() -> ExitCode {
    let words: Vec<_> = std::env::args_os().collect();
    let Some((program, files)) = words.split_first() else { return run(words).into() };
    if !window::is_its_own() || !files.iter().all(|file| Path::new(file).exists()) {
        return run(words).into();
    }
    // The program was clicked, or files were dropped on it.
    if files.is_empty() {
        let _ = arguments::grammar().print_help();
    }
    let info = |file: &OsString| {
        let search = Path::new(file).is_dir().then(|| "-r".into());
        run([program.clone(), "info".into(), file.clone()].into_iter().chain(search).collect())
    };
    let status = files.iter().map(info).max();
    window::keep_open();
    status.unwrap_or(0).into()
}

/// It gives the exit status.
fn run(words: Vec<OsString>) -> u8 {
    let Arguments { mut command, global } = arguments::parse(words);
    if cfg!(windows)
        && let Some(files) = command.files_mut()
    {
        *files = files.iter().flat_map(|pattern| wildcards::expand(pattern)).collect();
    }
    let mut session = Session::new(global, command.writes(), arguments::grammar);
    if let Err(error) = command.run(&mut session) {
        session.console.error(&error);
    }
    session.finish()
}
