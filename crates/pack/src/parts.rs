//! What lies at the top of the user's folder. Only what is asked for is read, so it may hold much else.

use karuta_io::{Heap, Item, Result, Source, error};
use karuta_tree::Changes;
use std::path::{Path, PathBuf};

pub(crate) struct Parts {
    /// What nothing has asked for yet.
    left: Vec<Item>,
    taken: Vec<PathBuf>,
    keeps_litter: bool,
    notes: Vec<String>,
}

impl Parts {
    pub(crate) fn in_folder(folder: &Path, keeps_litter: bool) -> Result<Self> {
        if folder.is_file() {
            let error = error!(InvalidInput, "this is a file, and no folder").at(folder.display());
            return Err(error.with_hint("extract it, and name the folder"));
        }
        let mut left = Heap::disk().list(folder)?;
        left.retain(|item| !item.is_litter());
        left.sort_by_key(Item::name);
        Ok(Self { left, taken: Vec::new(), keeps_litter, notes: Vec::new() })
    }

    /// The files in the folder of this name, in any letter case.
    pub(crate) fn folder(&mut self, name: &str) -> Result<Option<Changes>> {
        let Some(path) = self.take(name, |item| item.is_folder() && is_named(item, name))? else {
            self.ensure_not_as_one_file(name)?;
            return Ok(None);
        };
        let mut files = Changes::from_folder(path)?;
        if self.keeps_litter {
            files.keep_litter();
        }
        self.notes.extend(files.litter_note().map(|note| format!("{name}: {note}")));
        Ok(Some(files))
    }

    /// Like [`folder`](Self::folder), for one that is needed. `holding` says what belongs in it.
    pub(crate) fn needed_folder(&mut self, name: &str, holding: &str) -> Result<Changes> {
        let missing = || {
            error!(InvalidInput, "it has no folder {name}")
                .with_hint(format!("make one, with {holding}"))
        };
        self.folder(name)?.ok_or_else(missing)
    }

    /// The file that is called `name`, or that other tools' names for it stand for.
    pub(crate) fn file(
        &mut self,
        name: &str,
        stands_for: impl Fn(&str) -> Option<String>,
    ) -> Result<Option<Source>> {
        let is_it = |item: &Item| {
            item.is_file()
                && (is_named(item, name) || stands_for(&item.name()).is_some_and(|it| it == name))
        };
        let Some(path) = self.take(name, is_it)? else { return Ok(None) };
        Ok(Some(Source::lazy(&path)?.steady(&path.display().to_string())))
    }

    /// The path of what is left under this name.
    pub(crate) fn path_of(&self, name: &str) -> Option<&Path> {
        self.left.iter().find(|item| is_named(item, name)).map(Item::path)
    }

    pub(crate) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// The paths that were taken, and all notes.
    pub(crate) fn finish(mut self) -> (Vec<PathBuf>, Vec<String>) {
        const MOST_NAMED: usize = 5;
        let names: Vec<_> = self.left.iter().take(MOST_NAMED).map(Item::name).collect();
        if !names.is_empty() {
            let more = if self.left.len() > MOST_NAMED { " and more" } else { "" };
            self.note(format!("passed over what is no part of it: {}{more}", names.join(", ")));
        }
        (self.taken, self.notes)
    }

    fn take(&mut self, name: &str, is_it: impl Fn(&Item) -> bool) -> Result<Option<PathBuf>> {
        let found: Vec<_> = self.left.extract_if(.., |item| is_it(item)).collect();
        if let [one, other, ..] = found.as_slice() {
            let (one, other) = (one.name(), other.name());
            let error = error!(InvalidInput, "both {one} and {other} stand for {name}");
            return Err(error.with_hint("move one of them away"));
        }
        let path = found.first().map(|item| item.path().to_owned());
        self.taken.extend(path.clone());
        Ok(path)
    }

    /// Other tools take a file system as one file. Without it the image would lack that part.
    fn ensure_not_as_one_file(&self, name: &str) -> Result<()> {
        let names = [name.into(), format!("{name}.bin"), format!("decrypted{name}.bin")];
        let Some(path) = names.iter().find_map(|name| self.path_of(name)) else { return Ok(()) };
        let error = error!(InvalidInput, "this is one file, where the folder {name} is needed");
        Err(error.at(path.display()).with_hint(format!("extract it to {name}, or move it away")))
    }
}

fn is_named(item: &Item, name: &str) -> bool {
    item.name().eq_ignore_ascii_case(name)
}
