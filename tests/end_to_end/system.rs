//! What the operating system can do to a run.

use crate::samples;
use crate::sandbox::{PROGRAM, Said, Sandbox, tree_of};
use karuta::{ErrorKind, Filter, Job, OpenOptions};
use karuta_demo::{Files, game_files, keys, noise};
use rustix::process::{Pid, Signal, kill_process};
use std::io::Read;
use std::os::unix::fs::symlink;
use std::process::Stdio;

fn with_limit(sandbox: &Sandbox, limit: &str, status: i32, words: &str) -> Said {
    Said::of(
        sandbox
            .command("sh")
            .args(["-c", &format!("ulimit {limit} && exec \"$0\" {words}"), PROGRAM])
            .output()
            .unwrap(),
        status,
    )
}

#[test]
fn whichever_write_fails_no_part_of_a_file_stands_and_a_second_run_finishes() {
    let sandbox = Sandbox::new();
    // Shells count this limit in 512 or in 1024 bytes.
    let files: Files = (1..=6).map(|n| (n.to_string(), noise("file", n * 200_000))).collect();
    sandbox.write("a.nca", samples::program(&karuta_demo::switch::romfs_section(&files).unwrap()));
    sandbox.run(0, "convert a.nca --to ncz --level 1");
    for blocks in (0..1100).step_by(130) {
        let _ = std::fs::remove_dir_all(sandbox.path("out"));
        with_limit(&sandbox, &format!("-f {blocks}"), 5, "extract a.nca romfs -o out")
            .mentions("cannot write");
        assert!(
            sandbox.tree("out").iter().all(|(name, bytes)| *bytes == files[name].to_vec().unwrap())
        );
        sandbox.run(0, "extract a.nca romfs -o out --force");
        assert!(sandbox.tree("out") == tree_of(&files));

        sandbox.write("kept/file", b"old".to_vec());
        for job in ["decrypt a.nca", "convert a.ncz --to nca"] {
            with_limit(
                &sandbox,
                &format!("-f {blocks}"),
                5,
                &format!("{job} -o kept/file --force"),
            )
            .mentions("kept/file");
            assert_eq!(sandbox.tree("kept"), [("file".into(), b"old".to_vec())].into());
        }
    }
}

#[test]
fn parts_are_suggested_only_where_they_can_be_had() {
    let sandbox = Sandbox::with_demo();
    let hint_for = |words| with_limit(&sandbox, "-f 100", 5, words);
    hint_for("convert game.xci --to nsp -o a.nsp").mentions("add --split");
    hint_for("convert game.xci --to nsp -o a.nsp --split").omits("add --split");
    hint_for("extract game.xci romfs -o out").omits("--split");
    hint_for("decrypt game.xci -o a.xci").omits("--split");
    hint_for("convert game.cia --to cci").omits("--split");
}

#[test]
#[cfg(target_os = "linux")]
fn a_lack_of_memory_is_no_damage() {
    const WINDOW_OF_128_MIB: u8 = (27 - 10) << 3;
    let sandbox = Sandbox::new();
    let (target, solid) = (karuta::tree::Target::Ncz, karuta::tree::Compression::solid());
    let mut ncz = samples::converted(&samples::image("a.nca"), target, &solid).to_vec().unwrap();
    let frame = ncz.windows(4).position(|it| it == b"\x28\xB5\x2F\xFD").unwrap();
    // A header without a size, so that zstd sets the whole window aside.
    let header_size = match ncz[frame + 4] & 0xE0 {
        0x60 => 7,
        other => panic!("{other:#x}"),
    };
    ncz.splice(frame + 4..frame + header_size, [ncz[frame + 4] & 0x04, WINDOW_OF_128_MIB]);
    sandbox.write("a.ncz", ncz);
    sandbox.run(0, "verify a.ncz");
    with_limit(&sandbox, "-d 100000", 5, "verify a.ncz --jobs 1").mentions("memory");
}

#[test]
fn many_folders_and_files_need_few_descriptors() {
    let sandbox = Sandbox::without_keys();
    (0..400).for_each(|n| sandbox.write(&format!("in/{n}/{n}"), vec![n as u8]));
    with_limit(&sandbox, "-n 32", 0, "pack romfs in -o image --jobs 4");
    with_limit(&sandbox, "-n 32", 0, "extract image -o out --jobs 4");
    assert_eq!(sandbox.tree("out"), sandbox.tree("in"));
}

#[test]
fn a_planted_link_is_never_followed() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("elsewhere/precious", b"mine".to_vec());
    std::fs::create_dir(sandbox.path("out")).unwrap();
    symlink("../elsewhere", sandbox.path("out/text")).unwrap();
    symlink("../elsewhere/precious", sandbox.path("out/readme.txt")).unwrap();
    sandbox.run(2, "extract game.xci romfs -o out");
    sandbox.run(0, "extract game.xci romfs -o out --force");
    assert_eq!(sandbox.tree("out"), tree_of(&game_files()));
    assert_eq!(sandbox.tree("elsewhere"), [("precious".into(), b"mine".to_vec())].into());

    symlink("game.xci", sandbox.path("alias")).unwrap();
    sandbox.run(2, "decrypt alias -o game.xci --force").mentions("input");
    sandbox.run(2, "decrypt game.xci -o alias --force").mentions("input");
}

#[test]
fn an_input_that_shrinks_is_the_systems_fault() {
    let sandbox = Sandbox::with_demo();
    let romfs = OpenOptions::new()
        .keys(&keys::all())
        .open(sandbox.path("game.3ds"))
        .unwrap()
        .get("romfs")
        .unwrap();
    std::fs::File::options()
        .write(true)
        .open(sandbox.path("game.3ds"))
        .unwrap()
        .set_len(150_000)
        .unwrap();
    let result = Job::new()
        .extract(&romfs, sandbox.path("out"), &Filter::new())
        .and_then(|it| it.into_result());
    assert_eq!(result.unwrap_err().kind(), ErrorKind::System);
    assert!(sandbox.tree("out").iter().all(|(path, bytes)| tree_of(&game_files())[path] == *bytes));
}

#[test]
fn ctrl_c_ends_with_130_and_leaves_nothing_half_written() {
    let sandbox = Sandbox::with_demo();
    let before = sandbox.tree("");
    // The one is stuck on a pipe that is full, and the other has much to write.
    for (words, speaks_on_stderr) in
        [("cat game.xci romfs/data/music.bin", false), ("trim game.xci --undo -o full.xci", true)]
    {
        let mut child = sandbox
            .command(PROGRAM)
            .args(words.split(' '))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut out = child.stdout.take().unwrap();
        let started: &mut dyn Read =
            if speaks_on_stderr { child.stderr.as_mut().unwrap() } else { &mut out };
        started.read_exact(&mut [0]).unwrap();
        kill_process(Pid::from_child(&child), Signal::INT).unwrap();
        Said::of(child.wait_with_output().unwrap(), 130).mentions("interrupted");
    }
    assert!(sandbox.tree("") == before);
}

#[cfg(target_os = "linux")]
#[test]
fn a_target_that_cannot_be_written_is_the_systems_refusal() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(5, "extract game.xci romfs -o /proc/karuta");
    sandbox.run(5, "decrypt game.3ds -o /proc/karuta");
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    Said::of(
        sandbox
            .command(PROGRAM)
            .args(["cat", "game.xci", "romfs/readme.txt"])
            .stdout(full)
            .output()
            .unwrap(),
        5,
    );
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs the right to mount a tmpfs"]
fn a_full_disk_is_foreseen_or_else_survived() {
    let sandbox = Sandbox::with_demo();
    std::fs::create_dir(sandbox.path("disk")).unwrap();
    // The room that the files need is there, but not the inodes. The mount ends with its namespace.
    let script = r#"mount -t tmpfs -o size=100k none disk
        "$0" extract game.xci romfs -o disk/out; echo "foreseen $? $(ls -A disk)."
        mount -o remount,size=1m,nr_inodes=7 disk
        "$0" extract game.xci romfs -o disk/out; echo "met $?"
        mount -o remount,ro disk
        "$0" extract game.xci romfs -o disk/out --force; echo "read-only $?"
        cp -r disk/out partial
        mount -o remount,rw,nr_inodes=99 disk
        "$0" extract game.xci romfs -o disk/out --force && cp -r disk/out whole"#;
    let run = sandbox
        .command("unshare")
        .args(["--map-root-user", "--mount", "sh", "-c", script, PROGRAM])
        .output()
        .unwrap();
    Said::of(run, 0).mentions("foreseen 5 .").mentions("met 5").mentions("read-only 5");
    let (partial, whole) = (sandbox.tree("partial"), tree_of(&game_files()));
    assert!(
        (1..6).contains(&partial.len())
            && partial.iter().all(|(path, bytes)| whole[path] == *bytes)
    );
    assert_eq!(sandbox.tree("whole"), whole);
}
