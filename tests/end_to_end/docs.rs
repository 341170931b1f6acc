//! The manual says what the program does.

use crate::samples;
use crate::sandbox::{PROGRAM, Sandbox};
use karuta_demo::{Files, noise};
use std::path::{Path, PathBuf};

fn path_of(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name)
}

fn page(name: &str) -> String {
    std::fs::read_to_string(path_of(name)).unwrap()
}

fn all_pages() -> Vec<String> {
    let names = path_of("docs").read_dir().unwrap().map(|it| it.unwrap().file_name());
    let names = names.map(|name| format!("docs/{}", name.display()));
    names.filter(|name| name.ends_with(".md")).chain(["README.md".into()]).collect()
}

/// Runs each `$ karuta` or `$ cp` line of the page's `console` blocks in the demo's folder, and holds it to the lines that follow.
fn replay(name: &str) {
    let (sandbox, page) = (Sandbox::without_keys(), page(name));
    sandbox.run(0, "demo .");
    let blocks = page.split("```console\n").skip(1).map(|it| it.split("```").next().unwrap());
    let steps: Vec<_> = blocks.flat_map(|block| block.split("$ ").skip(1)).collect();
    assert!(!steps.is_empty(), "{name}");
    for step in steps {
        let (words, expected) = step.split_once('\n').unwrap();
        if let Some((from, to)) = words.strip_prefix("cp ").and_then(|it| it.split_once(' ')) {
            sandbox.copy(from, to);
            continue;
        }
        let words = words.strip_prefix("karuta ").unwrap();
        let output = sandbox.command(PROGRAM).args(words.split_whitespace()).output().unwrap();
        let said = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
        let said = said.replace(std::path::MAIN_SEPARATOR, "/");
        assert_eq!(said.trim_end(), expected.trim_end(), "karuta {words}");
    }
}

#[test]
fn the_transcripts_are_real() {
    for name in all_pages().iter().filter(|name| page(name).contains("```console")) {
        replay(name);
    }
}

/// The words after `karuta` of each command in a sentence, a table or an `sh` block.
fn loose_commands(page: &str) -> Vec<String> {
    let mut commands = Vec::new();
    for (index, part) in page.split("```").enumerate() {
        if index % 2 == 0 {
            commands.extend(part.split('`').skip(1).step_by(2));
        } else if part.starts_with("sh\n") {
            commands.extend(part.lines().flat_map(|line| line.split(" | ")));
        }
    }
    commands.iter().filter_map(|it| it.strip_prefix("karuta ")).map(String::from).collect()
}

/// The demo, and the further files that the manual's commands name.
fn furnished() -> Sandbox {
    let sandbox = Sandbox::with_demo();
    for name in ["a.nca", "a.nsp", "a.nsz", "a.xci", "a.cxi", "a.3ds", "a.cia"] {
        sandbox.write(name, samples::image(name));
    }
    let base = samples::program(&samples::section(&Files::new()));
    sandbox.write("update.nca", samples::program(&samples::patch(&samples::files(), &base)));
    sandbox.write("base.nca", base);
    sandbox.add_consoles();
    sandbox.write("main", karuta_demo::programs::module("game").unwrap());
    sandbox.write("prod.keys", sandbox.read("switch.keys"));
    sandbox.write("games/a.nsp", samples::image("a.nsp"));
    sandbox.write("FILE", samples::image("a.cxi"));
    sandbox.write("program/exheader.bin", samples::exheader_with(0, b"a").to_source());
    sandbox.write("program/exefs/.code", karuta_demo::ctr::plain_code());
    let npdm = karuta::meta::Npdm::new("a", karuta_demo::switch::GAME, [0; 0x100], |_| [0; 0x100]);
    sandbox.write("own/exefs/main.npdm", npdm.to_source());
    sandbox.write("own/exefs/main", sandbox.read("main"));
    sandbox.write("own/control/control.nacp", karuta::meta::Nacp::new("a", "b", "1").to_source());
    sandbox.write("DIR/icon", noise("icon", 100));
    sandbox
}

#[test]
fn every_command_outside_a_transcript_works() {
    let mut replayed = 0;
    for name in all_pages() {
        for command in loose_commands(&page(&name)) {
            let words = Vec::from_iter(command.split_whitespace());
            let is_placeholder = |word: &&str| word.starts_with(char::is_uppercase);
            let is_synopsis = name != "docs/other-tools.md" && words.iter().any(is_placeholder);
            let is_mention = words[1..].iter().all(|word| word.starts_with('-'));
            if is_placeholder(&words[0]) {
                continue;
            }
            if is_synopsis || is_mention {
                let help = Sandbox::without_keys().run(0, &format!("{} --help", words[0]));
                let bare = words.iter().map(|word| word.trim_matches(['[', ']']));
                bare.filter(|word| word.starts_with('-'))
                    .for_each(|option| _ = help.mentions(option));
                continue;
            }
            let sandbox = furnished();
            if let Some([_, output]) = words.array_windows().find(|[option, _]| *option == "-o") {
                let _ = std::fs::remove_file(sandbox.path(output));
            }
            println!("{name}: karuta {command}");
            sandbox.run(0, &command);
            replayed += 1;
        }
    }
    assert!(replayed > 40);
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
