//! These really mount, so they need FUSE and run only with `--ignored`.

use crate::sandbox::{PROGRAM, Sandbox, tree_of};
use karuta_demo::{game_files, updated_files};
use rustix::process::{Pid, Signal, kill_process};
use std::io::{BufRead, BufReader, Read};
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

#[test]
#[ignore = "needs FUSE"]
fn a_shelf_shows_what_convert_writes_and_a_bad_image_fails_alone() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("shelf/a/notes.txt", b"notes".to_vec());
    std::fs::create_dir(sandbox.path("shelf/empty")).unwrap();
    sandbox.run(0, "convert game.nsp -o shelf/solid.nsz --level 1");
    sandbox.run(0, "convert game.xci -o shelf/a/card.xcz --level 1");
    sandbox.run(0, "decrypt game.3ds -o plain.3ds");
    crate::archives::zip(&sandbox, "shelf/both.zip", &["game.3ds", "update.nsp", "3ds.keys"]);
    sandbox.write("shelf/cut.nsz", sandbox.read("shelf/solid.nsz")[..50_000].to_vec());
    sandbox.copy("game.nsp", "shelf/rotten.nsp");
    sandbox.flip("shelf/rotten.nsp", 200_000);

    let mut server = Mounted::new(&sandbox, "mount -r shelf --allow-other");
    let names = ["a", "cut.nsp", "empty", "game.cci", "rotten.nsp", "solid.nsp", "update.nsp"];
    assert_eq!(sandbox.names("at"), names);
    for _ in 0..2 {
        for bad in ["at/cut.nsp", "at/rotten.nsp"] {
            assert_eq!(std::fs::read(sandbox.path(bad)).unwrap_err().raw_os_error(), Some(5));
        }
        for (shown, expected) in [
            ("solid.nsp", "game.nsp"),
            ("a/card.xci", "game.xci"),
            ("a/notes.txt", "shelf/a/notes.txt"),
            ("game.cci", "plain.3ds"),
            ("update.nsp", "update.nsp"),
        ] {
            assert!(sandbox.read(&format!("at/{shown}")) == sandbox.read(expected), "{shown}");
        }
    }
    assert_eq!(server.interrupt(), Some(130));
    let mut said = String::new();
    server.0.stderr.take().unwrap().read_to_string(&mut said).unwrap();
    let counts = ["cut.nsz", "rotten.nsp", "solid.nsz"].map(|name| said.matches(name).count());
    assert_eq!(counts, [1; 3], "{said}");
}

#[test]
#[ignore = "needs FUSE"]
fn of_two_mounts_at_one_folder_each_ends_only_its_own() {
    let sandbox = Sandbox::with_demo();
    let mut first = Mounted::new(&sandbox, "mount game.nsp exefs");
    let mut second = Mounted::new(&sandbox, "mount game.nsp romfs");
    assert_eq!(first.interrupt(), Some(130));
    assert_eq!(sandbox.tree("at"), tree_of(&game_files()));
    assert_eq!(second.interrupt(), Some(130));
    assert!(sandbox.names("at").is_empty());
}

#[test]
fn a_mount_that_would_hide_its_own_files_is_refused() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("shelf/a/notes.txt", b"notes".to_vec());
    sandbox.run(0, "convert game.xci -o shelf/card.xcz --level 1 --split-size 65536");
    sandbox.run(2, "mount -r shelf --at changes --scratch changes").mentions("would hide");
    for words in [
        "-r shelf --at shelf",
        "-r shelf --at shelf/a",
        "-r shelf --at .",
        "shelf/card.xc0 --at shelf",
    ] {
        sandbox.run(2, &format!("mount {words}")).mentions("would hide");
    }
}
