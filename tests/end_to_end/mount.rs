//! These really mount, so they need FUSE and run only with `--ignored`.

use crate::sandbox::{PROGRAM, Sandbox, tree_of};
use karuta_demo::{game_files, updated_files};
use rustix::process::{Pid, Signal, kill_process};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::FileExt;
use std::process::{Child, Stdio};

/// A server that is stopped even if the test fails.
struct Mounted(Child);

impl Mounted {
    fn new(sandbox: &Sandbox, words: &str) -> Self {
        let _ = std::fs::create_dir(sandbox.path("at"));
        let mut server = sandbox
            .command(PROGRAM)
            .args(words.split(' '))
            .args(["--at", "at"])
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let line = BufReader::new(server.stderr.as_mut().unwrap()).lines().next().unwrap().unwrap();
        let mounted = Self(server);
        assert!(line.contains("is mounted"), "{line}");
        mounted
    }

    fn interrupt(&mut self) -> Option<i32> {
        if self.0.try_wait().unwrap().is_none() {
            kill_process(Pid::from_child(&self.0), Signal::INT).unwrap();
        }
        self.0.wait().unwrap().code()
    }
}

impl Drop for Mounted {
    fn drop(&mut self) {
        self.interrupt();
    }
}

#[test]
#[ignore = "needs FUSE"]
fn two_readers_see_the_updated_game_until_it_is_unmounted() {
    let sandbox = Sandbox::with_demo();
    let mut server = Mounted::new(&sandbox, "mount update.nsp romfs --base game.xci");
    std::thread::scope(|scope| {
        [(); 2].map(|()| {
            drop(scope.spawn(|| assert_eq!(sandbox.tree("at"), tree_of(&updated_files()))))
        })
    });
    assert_eq!(
        std::fs::write(sandbox.path("at/readme.txt"), "").unwrap_err().kind(),
        std::io::ErrorKind::ReadOnlyFilesystem
    );
    assert!(sandbox.command("fusermount3").args(["-u", "at"]).status().unwrap().success());
    assert_eq!(server.0.wait().unwrap().code(), Some(0));
}

#[test]
#[ignore = "needs FUSE"]
fn damage_fails_only_its_own_reads_and_ctrl_c_unmounts_even_a_busy_folder() {
    let sandbox = Sandbox::with_demo();
    sandbox.flip("game.3ds", 200_000);
    let mut server = Mounted::new(&sandbox, "mount game.3ds");
    let (file, expected) = (
        std::fs::File::open(sandbox.path("at/romfs/data/music.bin")).unwrap(),
        game_files()["data/music.bin"].clone(),
    );
    let read = |page: u64| {
        let mut bytes = [0; 4096];
        file.read_exact_at(&mut bytes, page * 4096)
            .map(|()| assert_eq!(bytes, expected.read_array(page * 4096).unwrap()))
    };
    let failures: Vec<_> = (0..36).filter_map(|page| read(page).err()?.raw_os_error()).collect();
    assert_eq!(failures, [5, 5], "a block of the image lies in two pages of the file");
    assert_eq!(server.interrupt(), Some(130));
    assert!(sandbox.tree("at").is_empty());
}

#[test]
#[ignore = "needs FUSE"]
fn the_mount_of_a_killed_run_makes_way_for_the_next() {
    let sandbox = Sandbox::with_demo();
    let mut killed = Mounted::new(&sandbox, "mount game.nsp exefs");
    killed.0.kill().unwrap();
    killed.0.wait().unwrap();
    let mut server = Mounted::new(&sandbox, "mount game.nsp romfs");
    assert_eq!(sandbox.tree("at"), tree_of(&game_files()));
    kill_process(Pid::from_child(&server.0), Signal::HUP).unwrap();
    assert_eq!(server.0.wait().unwrap().code(), Some(130));
    assert_eq!(sandbox.path("at").read_dir().unwrap().count(), 0);
}

#[test]
fn a_missing_folder_is_the_systems_refusal() {
    Sandbox::with_demo().run(5, "mount game.xci --at absent").mentions("absent");
}
