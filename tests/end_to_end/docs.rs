//! The manual says what the program does.

use crate::sandbox::{PROGRAM, Sandbox};
use std::path::Path;

fn page(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name)).unwrap()
}

/// Runs each `$ karuta` line of the page's `console` blocks in the demo's folder, and holds it to the lines that follow.
fn replay(name: &str) {
    let (sandbox, page) = (Sandbox::without_keys(), page(name));
    sandbox.run(0, "demo .");
    let blocks = page.split("```console\n").skip(1).map(|it| it.split("```").next().unwrap());
    let steps: Vec<_> = blocks.flat_map(|block| block.split("$ karuta ").skip(1)).collect();
    assert!(!steps.is_empty(), "{name}");
    for step in steps {
        let (words, expected) = step.split_once('\n').unwrap();
        let output = sandbox.command(PROGRAM).args(words.split_whitespace()).output().unwrap();
        let said = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
        let said = said.replace(std::path::MAIN_SEPARATOR, "/");
        assert_eq!(said.trim_end(), expected.trim_end(), "karuta {words}");
    }
}

#[test]
fn the_transcripts_are_real() {
    for name in
        ["README.md", "docs/commands.md", "docs/keys.md", "docs/modding.md", "docs/collecting.md"]
    {
        replay(name);
    }
}

#[test]
fn every_command_and_option_is_in_the_manual() {
    let (sandbox, manual) = (Sandbox::without_keys(), page("docs/commands.md"));
    let help = sandbox.run(0, "--help").all;
    let rows = help.lines().filter_map(|line| line.strip_prefix("  "));
    let first_words = rows.filter_map(|row| row.split(' ').next());
    let commands = Vec::from_iter(first_words.filter(|word| word.starts_with(char::is_lowercase)));
    assert!(commands.len() > 20, "{commands:?}");
    for command in commands {
        assert!(manual.contains(&format!("karuta {command}")), "{command}");
        for option in sandbox
            .run(0, &format!("{command} --help"))
            .all
            .split_whitespace()
            .filter(|it| it.starts_with("--"))
        {
            assert!(manual.contains(option), "{command} {option}");
        }
    }
}

#[test]
fn every_limit_is_in_the_manual() {
    let manual = page("docs/limits.md");
    for limit in karuta::io::limits::ALL {
        assert!(manual.contains(&format!("| {} | {} |", limit.name(), limit.max())), "{limit:?}");
    }
}
