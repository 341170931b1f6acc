//! Runs that are cut off, and runs that meet another.

use crate::samples;
use crate::sandbox::{PROGRAM, Said, Sandbox};
use karuta_demo::{Files, switch};
use rustix::fs::{Mode, OFlags, open};
use rustix::process::{Pid, Signal, kill_process};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

const SLOW: &str = "convert big.nsp --split -o out/a.nsz";

/// A run that has begun to write into `out`, and is held there.
struct Paused(Option<Child>);

impl Paused {
    fn new(sandbox: &Sandbox, mut command: Command) -> Self {
        std::fs::create_dir_all(sandbox.path("out")).unwrap();
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        while !is_writing_in(&child, &sandbox.path("out")) {
            assert!(child.try_wait().unwrap().is_none(), "it ended before it wrote");
            sleep(Duration::from_millis(1));
        }
        let paused = Self(Some(child));
        paused.send(Signal::STOP);
        paused
    }

    fn send(&self, signal: Signal) -> &Self {
        kill_process(Pid::from_child(self.0.as_ref().unwrap()), signal).unwrap();
        self
    }

    #[track_caller]
    fn resume(mut self, status: i32) -> Said {
        self.send(Signal::CONT);
        Said::of(self.0.take().unwrap().wait_with_output().unwrap(), status)
    }
}

impl Drop for Paused {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            child.kill().unwrap();
            child.wait().unwrap();
        }
    }
}

/// Whether it has begun to write an output, which may have no name yet.
///
/// Neither a journal counts, nor the empty file with which it tries the folder.
fn is_writing_in(child: &Child, folder: &Path) -> bool {
    let descriptors = std::fs::read_dir(format!("/proc/{}/fd", child.id()));
    descriptors.into_iter().flatten().flatten().any(|descriptor| {
        // The child's number may stand for another file at any moment, so take one of our own.
        let Ok(own) = open(descriptor.path(), OFlags::PATH, Mode::empty()) else { return false };
        let held = PathBuf::from(format!("/proc/self/fd/{}", own.as_raw_fd()));
        let target = held.read_link().unwrap_or_default();
        let is_journal = target.to_string_lossy().contains(".moves");
        let has_bytes = held.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
        target.starts_with(folder) && !is_journal && has_bytes
    })
}

/// With `big.nsp`, which zstd's highest levels work on for seconds.
fn sandbox_with_big_game(mebibytes: usize) -> Sandbox {
    let sandbox = Sandbox::with_demo();
    let mut random = fastrand::Rng::with_seed(1);
    let text = Vec::from_iter((0..mebibytes << 20).map(|_| random.u8(b'a'..b'e')));
    let files: Files = [("text".into(), text.into())].into();
    let program = samples::program(&switch::romfs_section(&files).unwrap());
    let title = samples::title(karuta::meta::TitleKind::Application, switch::GAME, &program);
    sandbox.write("big.nsp", switch::package(&title).unwrap());
    sandbox
}

#[test]
fn a_closed_pipe_keeps_no_file_from_being_written() {
    let sandbox = Sandbox::with_demo();
    for n in 0..5 {
        sandbox.copy("game.nsp", &format!("in/{n}.nsp"));
    }
    for words in ["repack game.nsp --mod mod -o new.nsp", "decrypt -r in -o out --json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.karuta(words);
        let status = command.stderr(writer.try_clone().unwrap()).stdout(writer).status();
        assert_eq!(status.unwrap().code(), Some(0));
    }
    sandbox.run(0, "verify new.nsp");
    assert_eq!(sandbox.names("out"), sandbox.names("in"));
}

#[test]
fn a_closed_terminal_ends_a_run_as_ctrl_c_does_unless_it_was_started_with_nohup() {
    let sandbox = sandbox_with_big_game(2);
    let run = Paused::new(&sandbox, sandbox.karuta(SLOW));
    run.send(Signal::HUP);
    run.resume(130);
    assert_eq!(sandbox.names("out"), [""; 0]);

    let mut command = sandbox.command("nohup");
    command.arg(PROGRAM).args(SLOW.split(' '));
    let run = Paused::new(&sandbox, command);
    run.send(Signal::HUP);
    run.resume(0);
    assert_eq!(sandbox.names("out"), ["a.nsz"]);
}

#[test]
fn the_next_run_clears_what_a_dead_run_left_and_nothing_of_a_living_one() {
    let sandbox = sandbox_with_big_game(2);
    let living = Paused::new(&sandbox, sandbox.karuta(SLOW));
    let its_own = sandbox.names("out");
    drop(Paused::new(&sandbox, sandbox.karuta(SLOW)));
    assert!(sandbox.names("out").len() > its_own.len());

    sandbox.run(0, "icon game.nsp -o out/icon.jpg");
    assert_eq!(sandbox.names("out"), [its_own, vec!["icon.jpg".into()]].concat());
    drop(living);
    sandbox.run(0, "extract game.nsp romfs/text -o out");
    assert_eq!(sandbox.names("out"), ["en.txt", "icon.jpg", "ja.txt"]);
}

#[test]
fn what_takes_an_outputs_name_during_the_run_stays() {
    let sandbox = sandbox_with_big_game(2);
    for (options, stranger) in [("--split", "out/a.nsz/00"), ("", "out/a.nsz")] {
        let _ = std::fs::remove_dir_all(sandbox.path("out"));
        let words = format!("convert big.nsp -o out/a.nsz {options}");
        let run = Paused::new(&sandbox, sandbox.karuta(&words));
        sandbox.write(stranger, b"mine".to_vec());
        run.resume(2).mentions("during the run");
        assert_eq!(sandbox.read(stranger), b"mine");
        assert_eq!(sandbox.names("out"), ["a.nsz"]);
    }
}

#[test]
fn ctrl_c_while_zstd_works_leaves_nothing_behind() {
    let sandbox = sandbox_with_big_game(16);
    let words = "convert big.nsp --solid --level 22 --split -o out/a.nsz";
    let run = Paused::new(&sandbox, sandbox.karuta(words));
    run.send(Signal::CONT);
    // By then zstd has all its input, and hears nobody.
    sleep(Duration::from_secs(1));
    run.send(Signal::INT);
    run.resume(130).mentions("interrupted");
    assert_eq!(sandbox.names("out"), [""; 0]);
}

/// Runs the command with `fault` at the `nth` of those system calls, and says whether it came that far.
pub(crate) fn meets_fault(
    sandbox: &Sandbox,
    words: &str,
    calls: &str,
    fault: &str,
    nth: usize,
) -> bool {
    let mut command = sandbox.command("strace");
    command.args(["--follow-forks", "--output=trace", &format!("--trace={calls}")]);
    command.args([&format!("--inject={calls}:{fault}:when={nth}"), PROGRAM]);
    let output = command.args(words.split(' ')).output().unwrap();
    assert_ne!(output.status.code(), Some(101), "{output:?}");
    let trace = String::from_utf8_lossy(&sandbox.read("trace")).into_owned();
    trace.contains("(INJECTED)") || trace.contains("killed by SIGKILL")
}

/// Whether it was killed, just before its `nth` move of a file.
fn is_killed_at_move(sandbox: &Sandbox, nth: usize, words: &str) -> bool {
    let mut command = sandbox.command("strace");
    let injection = format!("--inject=/^rename:signal=KILL:when={nth}");
    command.args(["--follow-forks", "--output=/dev/null", &injection, PROGRAM]);
    let output = command.args(words.split(' ')).output().unwrap();
    assert!(output.status.code().is_none_or(|status| status == 0), "{output:?}");
    !output.status.success()
}

#[test]
#[ignore = "needs strace"]
fn an_image_that_was_being_replaced_comes_back() {
    let sandbox = Sandbox::with_demo();
    for (input, output) in [("game.xci", "out/a.xci"), ("game.nsp", "out/a.nsp")] {
        let _ = std::fs::remove_dir_all(sandbox.path("out"));
        std::fs::create_dir(sandbox.path("out")).unwrap();
        sandbox.run(0, &format!("convert {input} --split-size 131072 -o {output}"));
        sandbox.run(0, "icon game.nsp -o out/icon.jpg");
        let old = sandbox.tree("out");
        let words = format!("convert {input} --decrypt --split-size 196608 -o {output} --force");
        let mut nth = 1;
        while is_killed_at_move(&sandbox, nth, &words) {
            sandbox.run(0, "icon game.nsp -o out/icon.jpg --force");
            assert!(sandbox.tree("out") == old, "{input} at move {nth}");
            nth += 1;
        }
        assert!(nth > 2 && sandbox.tree("out") != old);
    }
}

#[test]
#[ignore = "needs strace"]
fn a_second_rename_finishes_one_that_was_killed_between_two_parts() {
    let sandbox = Sandbox::with_demo();
    let names = (0..4).map(|n| format!("Paper Garden [0100CA2D00000000][v0].xc{n}"));
    for nth in 1..=4 {
        let _ = std::fs::remove_dir_all(sandbox.path("out"));
        std::fs::create_dir(sandbox.path("out")).unwrap();
        sandbox.run(0, "convert game.xci --split-size 131072 -o out/a.xci");
        assert!(is_killed_at_move(&sandbox, nth, "rename -r out"));
        let said = sandbox.karuta("verify -r out").output().unwrap();
        assert_ne!(said.status.code(), Some(1), "{said:?}");
        sandbox.run(0, "rename -r out");
        assert_eq!(sandbox.names("out"), Vec::from_iter(names.clone()));
    }
}
