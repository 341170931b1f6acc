//! What every command owes its terminal.

use crate::sandbox::{PROGRAM, Sandbox};
use karuta::Source;
use karuta_demo::switch;

#[test]
fn no_name_sends_control_codes_and_colour_needs_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a",
        switch::package(&[("\u{1B}[2J\u{9B}".into(), Source::filled(9, 0))].into())
            .unwrap()
            .slice(0, 0x44),
    );
    for (status, words) in [
        (0, "ls a"),
        (0, "ls a --json"),
        (1, "info a -v"),
        (1, "verify a -v"),
        (1, "extract a -o out"),
    ] {
        sandbox.run(status, words).omits("\u{1B}").omits("\u{9B}").mentions("[2J");
    }
    sandbox.run(1, "verify a --color always").mentions("\u{1B}[1m").omits("\u{1B}[2J");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::with_demo();
    for words in ["cat game.xci romfs/data/music.bin", "info game.xci -v"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = sandbox.command(PROGRAM).args(words.split(' ')).stdout(writer).output().unwrap();
        assert_eq!((run.status.code(), run.stderr), (Some(0), vec![]));
    }
}

#[test]
fn completions_and_man_pages_know_the_commands() {
    let sandbox = Sandbox::without_keys();
    sandbox.run(0, "completions bash").mentions("--require-signed");
    sandbox.run(0, "manual man");
    assert!(sandbox.tree("man").contains_key("karuta-apply-delta.1"));
}
