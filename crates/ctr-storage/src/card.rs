//! One ID1 folder of an SD card: its files, and the key that they are under.

use karuta_crypto::{AesCtr, is_noise, shows_structure};
use karuta_disa::{Save, is_diff};
use karuta_io::internal::{has_extension, hex_name, join_paths};
use karuta_io::{FileTree, Heap, Item, Result, Source, limits};
use karuta_keys::{Keys, file_cipher, id0_of};
use std::path::{Path, PathBuf};

/// The folders of ID1 whose files the console encrypts, those with the surest starts first.
pub(crate) const ENCRYPTED_FOLDERS: [&str; 3] = ["dbs", "title", "extdata"];

#[derive(Clone, Debug)]
pub(crate) struct Card {
    pub(crate) heap: Heap,
    pub(crate) id1: PathBuf,
    /// The name of the folder around ID1, unless that was copied elsewhere.
    pub(crate) id0: Option<u128>,
    /// Some files whose start is known, with their paths: TMDs, DISAs and DIFFs.
    witnesses: Vec<(String, Source)>,
}

/// Files of a card, with the paths that they have in its heap.
#[derive(Default)]
pub(crate) struct Scan {
    pub(crate) files: Vec<PathBuf>,
    pub(crate) size: u64,
    entries: u64,
}

impl Card {
    /// `real_id1` is the same folder without links or dots. The `named_part` of it, with its path, is asked first.
    pub(crate) fn at(
        heap: &Heap,
        id1: &Path,
        real_id1: &Path,
        named_part: Option<(&Path, &str)>,
    ) -> Self {
        let id0 =
            real_id1.parent().and_then(Path::file_name).and_then(|it| hex_name(it.to_str()?, 32));
        let mut card = Self { heap: heap.clone(), id1: id1.into(), id0, witnesses: Vec::new() };
        if let Some((named, path)) = named_part {
            card.find_witnesses(named, path);
            if card.has_plain_witness() {
                return card;
            }
        }
        let items = heap.list(id1).unwrap_or_default();
        for name in ENCRYPTED_FOLDERS {
            if let Some(item) = items.iter().find(|item| item.name().eq_ignore_ascii_case(name)) {
                card.find_witnesses(item.path(), name);
            }
        }
        card
    }

    /// What cannot be read says nothing here, and is told of when its turn comes.
    fn find_witnesses(&mut self, at: &Path, path: &str) {
        const ENOUGH: usize = 12;
        const DEEPEST: usize = 5;
        if self.heap.is_file(at) {
            let is_diff = path.starts_with("extdata/") || has_extension(path, "db");
            let is_new = self.witnesses.iter().all(|(known, _)| known != path);
            if is_new && (is_diff || has_extension(path, "tmd") || has_extension(path, "sav")) {
                self.witnesses.extend(self.heap.open_file(at).map(|file| (path.into(), file)));
            }
        } else if path.split('/').count() < DEEPEST {
            for item in self.heap.list(at).unwrap_or_default() {
                if self.witnesses.len() < ENOUGH {
                    self.find_witnesses(
                        item.path(),
                        &join_paths(path, &item.name().to_lowercase()),
                    );
                }
            }
        }
    }

    pub(crate) fn has_plain_witness(&self) -> bool {
        self.witnesses.iter().any(|(_, file)| has_magic(file))
    }

    /// A decrypted copy has noise too, in the saves that were never formatted. So the majority decides.
    pub(crate) fn is_encrypted(&self) -> bool {
        let count = |test: fn(&Source) -> bool| {
            self.witnesses.iter().filter(|(_, file)| test(file)).count()
        };
        let starts_as_noise =
            |file: &Source| file.read_array::<0x200>(0).is_ok_and(|it| is_noise(&it));
        // An emulator's files are plain, and its ID0 is zeros.
        self.id0 != Some(0) && count(starts_as_noise) > count(has_magic)
    }

    /// The cipher over its files, or nothing if they are plain.
    pub(crate) fn cipher(&self, keys: &Keys) -> Result<Option<AesCtr>> {
        if !self.is_encrypted() {
            return Ok(None);
        }
        let movables = keys.movable_key()?;
        let mut tried = None;
        for movable in
            movables.keys().iter().filter(|it| self.id0.is_none_or(|id0| id0 == id0_of(it)))
        {
            let candidates = keys.slot_key(0x34, movable)?;
            if let Some(key) = candidates.find(|key| self.opens_with(&AesCtr::new(key)))? {
                return Ok(Some(AesCtr::new(&key)));
            }
            tried = Some(candidates);
        }
        let symptom = "the card's files decrypt to noise";
        Err(match (tried, self.id0) {
            (None, _) => {
                keys.of_another_console(&movables, "it does not fit the folder that this lies in")
            }
            (Some(tried), Some(_)) => keys.wrong(&tried, symptom),
            (Some(tried), None) => keys.of_another_console(&movables.blaming(&tried), symptom),
        })
    }

    fn opens_with(&self, cipher: &AesCtr) -> Result<bool> {
        for (path, file) in &self.witnesses {
            if shows_structure(file, &file_cipher(cipher, path, file), &[0])? == Some(true) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The file `at`, which has `path` below ID1.
    pub(crate) fn file(&self, cipher: Option<&AesCtr>, at: &Path, path: &str) -> Result<Source> {
        let file = self.heap.open_file(at)?;
        // These two have rules of their own.
        let is_left =
            ["nintendo dsiware/", "backup/"].iter().any(|folder| path.starts_with(folder));
        Ok(cipher.filter(|_| !is_left).map_or(file.clone(), |it| file_cipher(it, path, &file)))
    }

    /// The folder `at`, which has `path` below ID1, with its names in lower case.
    pub(crate) fn folder(
        &self,
        cipher: Option<&AesCtr>,
        at: &Path,
        path: &str,
        scan: &mut Scan,
    ) -> FileTree {
        let mut tree = FileTree::new();
        let mut add = |item: Item| {
            scan.entries = limits::STORED_ENTRIES.check(scan.entries.saturating_add(1))?;
            let name = item.name().to_lowercase();
            let path = join_paths(path, &name);
            if item.is_folder() {
                limits::FOLDER_DEPTH.check(path.split('/').count() as u64)?;
                tree.add_folder(name, self.folder(cipher, item.path(), &path, scan));
            } else if item.is_file() {
                let file = Source::or_lost(self.file(cipher, item.path(), &path), 0);
                scan.size = scan.size.saturating_add(file.size());
                scan.files.push(item.path().into());
                tree.add_file(name, file);
            }
            Ok(())
        };
        if let Err(fault) =
            self.heap.list(at).and_then(|items| items.into_iter().try_for_each(&mut add))
        {
            tree.add_fault(fault);
        }
        tree
    }
}

/// Whether it starts as a plain TMD, DISA or DIFF does.
fn has_magic(file: &Source) -> bool {
    let is_tmd = matches!(file.read_array(0), Ok([0, 1, 0, 0..=5]));
    is_tmd || matches!(Save::detect(file), Ok(true)) || matches!(is_diff(file), Ok(true))
}
