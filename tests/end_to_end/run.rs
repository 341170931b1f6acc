//! `karuta run`. The emulator is karuta itself, or a shell.

use crate::sandbox::{PROGRAM, Said, Sandbox};
use std::process::Command;

/// `karuta run WORDS -- COMMAND`, with the folder `scratch`.
fn run(sandbox: &Sandbox, words: &str, command: &[&str]) -> Command {
    let _ = std::fs::create_dir(sandbox.path("scratch"));
    let mut run = sandbox.karuta(&format!("run {words} --scratch scratch --"));
    run.args(command);
    run
}

fn said(mut command: Command, status: i32) -> Said {
    Said::of(command.output().unwrap(), status)
}

fn gives_the_bytes_of_convert_and_repack(option: &str) {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "convert game.nsp -o solid.nsz --level 1").mentions("--blocks");
    sandbox.run(0, "convert game.xci -o game.xcz --level 1").omits("--blocks");
    crate::archives::zip(&sandbox, "game.zip", &["game.3ds"]);
    sandbox.write("for3ds/romfs/text/de.txt", b"Willkommen".to_vec());
    sandbox.run(0, "repack game.cia --mod for3ds -o modded.cia");
    for (words, making) in [
        ("solid.nsz", "convert solid.nsz --to nsp"),
        ("game.xcz", "convert game.xcz --to xci"),
        ("game.zip", "decrypt game.3ds"),
        ("game.cia", "convert game.cia --to cci --decrypt"),
        ("game.cia --mod for3ds", "convert modded.cia --to cci --decrypt"),
        ("game.xci --title 0100ca2d00000000", "convert game.xci --to nsp"),
        ("solid.nsz --mod mod", "repack game.nsp --mod mod"),
        ("update.nsp --base game.xcz", "repack update.nsp --base game.xci --to nsp"),
    ] {
        sandbox.run(0, &format!("{making} -o expected --force"));
        let hash = run(&sandbox, &format!("{words} {option}"), &[PROGRAM, "hash", "--json", "{}"]);
        let expected = sandbox.run(0, "hash --json expected").column("sha256");
        assert_eq!(said(hash, 0).column("sha256"), expected, "{words}");
        assert!(sandbox.names("scratch").is_empty());
    }
}

#[test]
fn a_copy_has_the_bytes_of_convert_and_repack() {
    gives_the_bytes_of_convert_and_repack("--copy");
}

#[test]
#[cfg_attr(target_os = "linux", ignore = "needs FUSE")]
fn so_has_the_usual_way() {
    gives_the_bytes_of_convert_and_repack("");
}

#[test]
fn the_status_is_the_commands_and_nothing_stays_after_a_failure() {
    let sandbox = Sandbox::with_demo();
    said(run(&sandbox, "game.cia --copy", &[PROGRAM, "ls", "{}", "absent"]), 2)
        .mentions("game.cci");
    said(run(&sandbox, "game.cia --copy", &["no-such-emulator", "{}"]), 5).mentions("no-such");
    said(run(&sandbox, "game.cia --copy", &[PROGRAM, "keys"]), 2).mentions("{}");
    sandbox.flip("game.cia", 200_000);
    said(run(&sandbox, "game.cia --copy", &[PROGRAM, "info", "{}"]), 1).omits("Paper Garden");
    assert!(sandbox.names("scratch").is_empty());
}

#[cfg(unix)]
mod with_a_shell {
    use super::*;
    use rustix::process::{Pid, Signal, kill_process};
    use std::io::{BufRead, BufReader};
    use std::process::{Child, Stdio};

    /// The script has printed its first line by then. It gets the game as `$0`.
    fn start(sandbox: &Sandbox, words: &str, script: &str) -> Child {
        let mut command = run(sandbox, words, &["sh", "-c", script, "{}"]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
        child
    }

    #[test]
    fn arguments_come_as_they_are() {
        let sandbox = Sandbox::with_demo();
        let printf = ["printf", "<%s>", "a b", "$HOME;*", "f() {}", "--keys", "--game={}"];
        let said = said(run(&sandbox, "game.nsp --copy", &printf), 0);
        said.mentions("<a b><$HOME;*><f() {}><--keys><--game=/").mentions("/game.nsp>");
    }

    #[test]
    fn a_signal_is_passed_on_and_the_command_takes_its_time() {
        let sandbox = Sandbox::with_demo();
        let slow =
            "trap 'sleep 1; test -f \"$0\" && exit 7' TERM; echo; while :; do sleep 0.1; done";
        for (script, status) in [(slow, 7), ("echo; exec sleep 60", 128 + 15)] {
            let mut child = start(&sandbox, "game.nsp --copy", script);
            kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
            assert_eq!(child.wait().unwrap().code(), Some(status));
            assert!(sandbox.names("scratch").is_empty());
        }
    }

    fn clears_what_a_killed_one_left(words: &str) {
        let sandbox = Sandbox::with_demo();
        let mut killed = start(&sandbox, words, "echo; read line");
        killed.kill().unwrap();
        killed.wait().unwrap();
        assert_eq!(sandbox.names("scratch").len(), 1);
        said(run(&sandbox, words, &["test", "-f", "{}"]), 0);
        assert!(sandbox.names("scratch").is_empty());
    }

    #[test]
    fn the_next_run_clears_a_copy() {
        clears_what_a_killed_one_left("game.3ds --copy");
    }

    #[test]
    #[cfg(target_os = "linux")]
    #[ignore = "needs FUSE"]
    fn the_next_run_clears_a_mount() {
        clears_what_a_killed_one_left("game.3ds");
    }

    #[test]
    #[cfg(target_os = "linux")]
    #[ignore = "needs FUSE"]
    fn a_mounted_game_has_the_mod_as_it_was_at_the_start() {
        let sandbox = Sandbox::with_demo();
        let edit = "echo other > mod/romfs/text/de.txt; ! touch \"$0.new\"";
        let script = format!("{edit} && {PROGRAM} cat \"$0\" romfs/text/de.txt");
        said(run(&sandbox, "game.nsp --mod mod", &["sh", "-c", &script, "{}"]), 0)
            .mentions("Willkommen");
    }

    #[test]
    #[cfg(target_os = "linux")]
    #[ignore = "needs root"]
    fn a_disk_without_room_is_found_out_first() {
        let sandbox = Sandbox::with_demo();
        let copy = run(&sandbox, "game.cia --copy", &["true", "{}"]);
        let system =
            |program, words: &[&str]| sandbox.command(program).args(words).status().unwrap();
        assert!(system("mount", &["-t", "tmpfs", "-o", "size=64k", "none", "scratch"]).success());
        let output = { copy }.output().unwrap();
        assert!(system("umount", &["scratch"]).success());
        Said::of(output, 5).mentions("bytes are needed");
    }
}
