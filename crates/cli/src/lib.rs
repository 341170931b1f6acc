#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod arguments;
mod commands;
mod console;
mod fields;
mod idle_options;
mod json;
mod options;
mod progress;
mod session;
mod table;
mod text;

use arguments::Arguments;
use session::Session;
use std::process::ExitCode;

/// The whole program. It is public only so that the end-to-end tests can build it.
#[doc(hidden)]
pub fn main() -> ExitCode {
    let Arguments { command, global } = arguments::parse(std::env::args_os().collect());
    let mut session = Session::new(global, command.writes(), arguments::grammar);
    if let Err(error) = command.run(&mut session) {
        session.console.error(&error);
    }
    session.finish().into()
}
