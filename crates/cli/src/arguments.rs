//! From the words on the command line to a command.

use crate::commands::Command;
use crate::options::{Global, KeyFiles};
use clap::error::{ContextKind, ErrorKind};
use clap::{Args, CommandFactory, FromArgMatches, Parser};
use std::ffi::OsString;
use std::path::Path;

const AFTER_HELP: &str = "\
`karuta FILE` is `karuta info FILE`. Every file is a tree. A path may go through containers, as in
secure/<id>.nca/romfs/data, and in a package `romfs` and `exefs` lead to the main program.
Try `karuta demo DIR`.

Exit status: 0 done, 1 damaged, 2 wrong use, 3 key missing or wrong, 4 unknown format,
5 refused by the system, 130 interrupted.";

/// The commands by what people want, as the help lists them.
const GROUPS: [(&str, &[&str]); 6] = [
    ("Look inside", &["info", "ls", "cat", "extract", "icon", "diff"]),
    ("Play", &["run", "mount"]),
    (
        "Keep a collection",
        &["verify", "hash", "rename", "convert", "merge", "trim", "decrypt", "encrypt"],
    ),
    ("Mod or translate", &["search", "patch", "repack", "make-mod", "pack", "apply-delta"]),
    ("Rescue saves", &["saves"]),
    ("Set up", &["demo", "keys", "completions", "manual"]),
];

/// Opens, verifies, extracts and rebuilds Nintendo Switch and 3DS containers
#[derive(Debug, Parser)]
#[command(name = "karuta", version, after_help = AFTER_HELP, max_term_width = 100)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) global: Global,
}

/// Every command and option.
pub(crate) fn grammar() -> clap::Command {
    // As a global option of clap's, a key file after the command would drop those before it.
    let key_files = KeyFiles::augment_args(clap::Command::new("any"));
    let grammar = Arguments::command();
    let template = help_template(&grammar);
    grammar
        .help_template(template)
        .mut_subcommands(|command| command.args(key_files.get_arguments()))
}

/// clap has headings for options, but none for commands.
fn help_template(grammar: &clap::Command) -> String {
    let (header, literal) = (grammar.get_styles().get_header(), grammar.get_styles().get_literal());
    let mut template = String::from("{about}\n\n{usage-heading} {usage}\n");
    for (heading, names) in GROUPS {
        template += &format!("\n{header}{heading}:{header:#}\n");
        for command in names.iter().filter_map(|name| grammar.find_subcommand(name)) {
            let (name, about) =
                (command.get_name(), command.get_about().cloned().unwrap_or_default());
            template += &format!("  {literal}{name:11}{literal:#}  {about}\n");
        }
    }
    template + &format!("\n{header}Options:{header:#}\n{{options}}{{after-help}}")
}

/// Exits on wrong use, and after printing help.
pub(crate) fn parse(mut words: Vec<OsString>) -> Arguments {
    let matches = grammar().try_get_matches_from(&words).unwrap_or_else(|error| {
        let Some(position) = position_of_file(&error, &words) else { error.exit() };
        words.insert(position, "info".into());
        grammar().get_matches_from(&words)
    });
    let mut arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if let Some((_, after_command)) = matches.subcommand() {
        let more = KeyFiles::from_arg_matches(after_command).unwrap_or_else(|error| error.exit());
        arguments.global.key_files.keys.extend(more.keys);
        arguments.global.key_files.seeddb.extend(more.seeddb);
    }
    arguments
}

/// Where a file stands in the place of the command.
fn position_of_file(error: &clap::Error, words: &[OsString]) -> Option<usize> {
    let unknown = error
        .get(ContextKind::InvalidSubcommand)
        .filter(|_| error.kind() == ErrorKind::InvalidSubcommand);
    let unknown = unknown?.to_string();
    let position = words.iter().skip(1).position(|word| word.to_string_lossy() == unknown)? + 1;
    let is_file = Path::new(&words[position]).exists() || unknown.contains(['.', '/', '\\']);
    is_file.then_some(position)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_arguments_are_consistent() {
        super::grammar().debug_assert();
    }

    #[test]
    fn every_command_is_in_one_group() {
        let grammar = super::grammar();
        let mut all = Vec::from_iter(grammar.get_subcommands().map(|command| command.get_name()));
        let mut grouped = super::GROUPS.map(|(_, names)| names).concat();
        all.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(grouped, all);
    }
}
