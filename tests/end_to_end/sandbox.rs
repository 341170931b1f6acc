//! A folder that is also the home folder, with the throwaway keys in their usual places.

use karuta::Source;
use karuta::io::FileTree;
use karuta_demo::{Files, ctr, keys, storage, switch};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_karuta-under-test");

pub(crate) type Tree = BTreeMap<String, Vec<u8>>;

pub(crate) struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub(crate) fn without_keys() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn new() -> Self {
        Self::within(&std::env::temp_dir())
    }

    pub(crate) fn within(folder: &Path) -> Self {
        let sandbox = Self(tempfile::tempdir_in(folder).unwrap());
        sandbox.write(".switch/prod.keys", keys::switch_text().into_bytes());
        sandbox.write(".local/share/azahar-emu/sysdata/keys.txt", keys::ctr_text().into_bytes());
        sandbox.write(".3ds/seeddb.bin", keys::seeddb(ctr::GAME));
        sandbox
    }

    /// With the files of the demo.
    pub(crate) fn with_demo() -> Self {
        let sandbox = Self::new();
        karuta_demo::files()
            .unwrap()
            .into_iter()
            .for_each(|(name, data)| sandbox.write(name, data));
        sandbox
    }

    /// With the keys of a made-up 3DS and Switch, their cards `3ds` and `switch`, and `nand.bin` and `rawnand.bin`.
    pub(crate) fn add_consoles(&self) -> &Self {
        self.write(".switch/console.keys", storage::switch_keys("one").into_bytes());
        self.write(".3ds/boot9.bin", storage::boot9());
        self.write(".3ds/movable.sed", storage::movable("one"));
        self.write_all("3ds", &storage::ctr_card(&storage::ctr_card_files().unwrap()).unwrap());
        self.write("nand.bin", storage::ctr_backup(true).unwrap());

        let (game, _) = switch::game_and_update().unwrap();
        self.write_all("switch", &storage::switch_card(&game).unwrap());
        self.write_backup("rawnand.bin", &storage::switch_user(&game).unwrap());
        self
    }

    /// A Switch's NAND, in whose `USER` these files lie.
    pub(crate) fn write_backup(&self, name: &str, user: &FileTree) {
        let volume = karuta::fat::FatBuilder::new(true).build(user);
        self.write(name, storage::switch_backup(&volume, storage::switch_partition).unwrap());
    }

    pub(crate) fn write_all(&self, folder: &str, files: &Files) {
        files.iter().for_each(|(path, data)| self.write(&format!("{folder}/{path}"), data));
    }

    /// Like [`run`](Self::run), with one more word, which may have spaces.
    #[track_caller]
    pub(crate) fn run_on(&self, status: i32, words: &str, last: &str) -> Said {
        Said::of(self.karuta(words).arg(last).output().unwrap(), status)
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, data: impl Into<Source>) {
        fs::create_dir_all(self.path(name).with_file_name("")).unwrap();
        fs::write(self.path(name), data.into().to_vec().unwrap()).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn copy(&self, from: &str, to: &str) {
        self.write(to, self.read(from));
    }

    /// What a folder holds at its top, in order.
    pub(crate) fn names(&self, folder: &str) -> Vec<String> {
        let entries = self.path(folder).read_dir().into_iter().flatten().map(Result::unwrap);
        let mut names = Vec::from_iter(entries.map(|it| it.file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// Flips a bit, counting from the end if `offset` is negative.
    pub(crate) fn flip(&self, name: &str, offset: i64) {
        let mut bytes = self.read(name);
        let index = offset.rem_euclid(bytes.len() as i64) as usize;
        bytes[index] ^= 1;
        self.write(name, bytes);
    }

    pub(crate) fn tree(&self, folder: &str) -> Tree {
        read_tree(&self.path(folder))
    }

    pub(crate) fn command(&self, program: &str) -> Command {
        #[cfg(unix)]
        stop_ignoring_hangups();
        let mut command = Command::new(program);
        let kept = std::env::vars_os().filter(|(name, _)| {
            ["PATH", "KARUTA_PORTABLE", "KARUTA_CPU", "SYSTEMROOT"]
                .iter()
                .any(|it| name.eq_ignore_ascii_case(it))
        });
        command.current_dir(&self.0).env_clear().envs(kept).env("HOME", self.0.path());
        command
    }

    pub(crate) fn karuta(&self, words: &str) -> Command {
        let mut command = self.command(PROGRAM);
        command.args(words.split_whitespace());
        command
    }

    /// Runs karuta with these words, and holds it to `status`.
    #[track_caller]
    pub(crate) fn run(&self, status: i32, words: &str) -> Said {
        Said::of(self.karuta(words).output().unwrap(), status)
    }

    /// What `extract` with these words writes.
    #[track_caller]
    pub(crate) fn extracted(&self, words: &str) -> Tree {
        let _ = fs::remove_dir_all(self.path("extracted"));
        self.run(0, &format!("extract {words} -o extracted"));
        self.tree("extracted")
    }
}

/// Tests that run under `nohup` would pass that on to every child. A signal that is caught is not passed on.
#[cfg(unix)]
fn stop_ignoring_hangups() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        let always = std::sync::Arc::new(true.into());
        signal_hook::flag::register_conditional_default(signal_hook::consts::SIGHUP, always)
            .unwrap();
    });
}

/// A link is given as the path that it holds.
pub(crate) fn read_tree(folder: &Path) -> Tree {
    let mut tree = Tree::new();
    for entry in folder.read_dir().into_iter().flatten().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if let Ok(target) = entry.path().read_link() {
            tree.insert(name, target.into_os_string().into_encoded_bytes());
        } else if entry.path().is_dir() {
            let below = read_tree(&entry.path()).into_iter();
            tree.extend(below.map(|(path, bytes)| (format!("{name}/{path}"), bytes)));
        } else {
            tree.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    tree
}

pub(crate) fn tree_of(files: &Files) -> Tree {
    files.iter().map(|(path, data)| (path.clone(), data.to_vec().unwrap())).collect()
}

/// What each made-up save holds.
pub(crate) fn files_of_a_save() -> Tree {
    tree_of(&karuta_demo::saves::files().all_files().into_iter().collect())
}

/// What a run printed.
pub(crate) struct Said {
    pub(crate) out: Vec<u8>,
    pub(crate) all: String,
}

impl Said {
    #[track_caller]
    pub(crate) fn of(output: Output, status: i32) -> Self {
        let all =
            String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned();
        assert_eq!(output.status.code(), Some(status), "{all}");
        assert!(status == 0 || !output.stderr.is_empty(), "it failed without a message");
        Self { out: output.stdout, all }
    }

    #[track_caller]
    pub(crate) fn mentions(&self, text: &str) -> &Self {
        assert!(self.all.contains(text), "{text:?} is not in:\n{}", self.all);
        self
    }

    #[track_caller]
    pub(crate) fn omits(&self, text: &str) -> &Self {
        assert!(!self.all.contains(text), "{text:?} is in:\n{}", self.all);
        self
    }

    /// The field `name` of each line of JSON.
    pub(crate) fn column(&self, name: &str) -> Vec<serde_json::Value> {
        let lines = serde_json::Deserializer::from_slice(&self.out).into_iter();
        lines.map(|line: Result<serde_json::Value, _>| line.unwrap()[name].clone()).collect()
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.out).unwrap()
    }
}
