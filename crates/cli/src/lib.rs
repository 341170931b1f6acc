#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod commands;
mod console;
mod fields;
mod json;
mod options;
mod session;
mod table;
mod text;

use clap::{CommandFactory, Parser};
use commands::Command;
use options::Global;
use session::Session;
use std::process::ExitCode;

const AFTER_HELP: &str = "\
Every file is a tree. A path may go through containers, as in secure/<id>.nca/romfs/data, and in a
package `romfs` and `exefs` lead to the main program. Try `karuta demo DIR`.

Exit status: 0 done, 1 damaged, 2 wrong use, 3 key missing or wrong, 4 unknown format,
5 refused by the system, 130 interrupted.";

/// Opens, verifies, extracts and rebuilds Nintendo Switch and 3DS containers
#[derive(Debug, Parser)]
#[command(name = "karuta", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

/// The whole program. It is public only so that the end-to-end tests can build it.
#[doc(hidden)]
pub fn main() -> ExitCode {
    let Cli { command, global } = Cli::parse();
    let mut session = Session::new(global, command.writes(), Cli::command);
    if let Err(error) = command.run(&mut session) {
        session.console.error(&error);
    }
    session.console.finish().into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_arguments_are_consistent() {
        <super::Cli as clap::CommandFactory>::command().debug_assert();
    }
}
