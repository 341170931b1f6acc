//! A real exFAT drive, through FUSE. It ignores letter case, and gives each spelling of a name its own inode.

use crate::sandbox::Sandbox;
use crate::{random_batches, samples};
use karuta::romfs::Variant;
use karuta_demo::{keys, noise};
use std::path::PathBuf;
use std::process::Command;

/// It is unmounted even if the test fails.
struct Drive(tempfile::TempDir);

impl Drive {
    fn new() -> Self {
        let drive = Self(tempfile::tempdir().unwrap());
        let script = "truncate --size 512M image && mkfs.exfat image && mkdir drive \
                      && mount --types exfat-fuse --options loop image drive";
        let output =
            Command::new("sh").args(["-c", script]).current_dir(&drive.0).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        drive
    }

    fn path(&self) -> PathBuf {
        self.0.path().join("drive")
    }
}

impl Drop for Drive {
    fn drop(&mut self) {
        let _ = Command::new("umount").arg(self.path()).status();
    }
}

#[test]
#[ignore = "needs root, exfatprogs and exfat-fuse"]
fn no_batch_loses_a_file_and_two_runs_end_as_one_does() {
    random_batches::try_on(&Drive::new().path());
}

#[test]
#[ignore = "needs root, exfatprogs and exfat-fuse"]
fn no_other_spelling_lets_an_output_replace_an_input() {
    let drive = Drive::new();
    let sandbox = Sandbox::within(&drive.path());
    sandbox.write("Game.nsp", karuta_demo::files().unwrap()["game.nsp"].clone());
    sandbox.write("Shelf/Émile.nsp", sandbox.read("Game.nsp"));
    sandbox.write("My.keys", keys::switch_text().into_bytes());
    sandbox.write("Changes/a.bin", b"new".to_vec());
    let before = sandbox.tree("");
    for words in [
        "icon Game.nsp -k My.keys -o my.keys",
        "convert Game.nsp --decrypt -o game.nsp",
        "decrypt Shelf/Émile.nsp -o SHELF/émile.nsp",
        "decrypt -r Shelf -o shelf",
        "repack Game.nsp romfs --from Changes -o changes/A.BIN",
        "cat Game.nsp romfs/readme.txt -o GAME.NSP",
    ] {
        sandbox.run(2, &format!("{words} --force")).mentions("input");
        assert!(sandbox.tree("") == before, "{words}");
    }
}

#[test]
#[ignore = "needs root, exfatprogs and exfat-fuse"]
fn a_name_that_the_drive_refuses_gets_a_hint_that_helps() {
    let drive = Drive::new();
    let sandbox = Sandbox::within(&drive.path());
    let files = [("a:b".into(), noise("a", 10)), ("c".into(), noise("c", 10))].into();
    sandbox.write("image", samples::solid(karuta_demo::romfs(Variant::Switch, &files)));
    sandbox.run(5, "extract image -o out").mentions("--escape-names");
    sandbox.run(0, "extract image -o out --escape-names --force");
    assert_eq!(sandbox.names("out"), ["a%{3A}b", "c"]);
}
