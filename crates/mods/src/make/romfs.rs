//! The files of the RomFS that differ, and those that are to go.

use super::draft::Draft;
use crate::Loader;
use crate::files::some_of;
use karuta_io::{Result, Source, error};
use karuta_tree::vfs::internal::Spellings;
use std::collections::BTreeMap;

pub(super) fn compare(edited: &BTreeMap<String, &Source>, draft: &mut Draft<'_>) -> Result<()> {
    if edited.is_empty() {
        return Ok(());
    }
    let (mut files, mut spellings) = (BTreeMap::new(), Spellings::default());
    if let Some(romfs) = draft.game.find("romfs")? {
        for entry in romfs.walk()? {
            let entry = entry?;
            spellings.add(entry.path());
            files.extend(entry.stream().map(|data| (entry.path().to_owned(), data)));
        }
    }

    let (mut has_unchanged, count) = (false, files.len());
    for (path, &new) in edited {
        let path = if files.contains_key(path) { path.clone() } else { spellings.respelt(path) };
        if draft.differs(files.remove(&path).as_ref(), new)? {
            draft.add(&format!("romfs/{path}"), new);
        } else {
            has_unchanged = true;
        }
    }
    if files.len() == count {
        draft.notes.push("none of the files under romfs is one of the game's, so all are added: do they lie at the right depth?".into());
    }
    // Who keeps files that are unchanged has started from a whole copy.
    if has_unchanged && !files.is_empty() {
        let absent = some_of(&Vec::from_iter(files.into_keys()));
        draft.notes.push(format!(
            "what the copy lacks stays in the game, unless --remove names it: {absent}"
        ));
    }
    Ok(())
}

/// `path` starts with `romfs/` or `exefs/`.
pub(super) fn remove(path: &str, draft: &mut Draft<'_>) -> Result<()> {
    let missing = || {
        error!(NotFound, "there is no such path to remove")
            .with_hint("it starts with romfs/ or exefs/")
    };
    let (node, (folder, within)) =
        draft.game.find(path)?.zip(path.split_once('/')).ok_or_else(missing)?;
    match (folder, draft.loader) {
        ("romfs", Loader::Yuzu) => draft.add(&format!("romfs_ext/{within}.stub"), Vec::new()),
        ("romfs", Loader::Azahar) if !node.is_dir() => {
            if within.contains('/') {
                draft.notes.push(format!("Azahar may pass over the stub of {within}, which is not at the top of the RomFS"));
            }
            draft.add(&format!("romfs_ext/{within}.stub"), Vec::new());
        }
        ("exefs", Loader::Atmosphere | Loader::Ryujinx) => {
            draft.add(&format!("{path}.stub"), Vec::new())
        }
        _ => {
            return Err(draft.cannot(if node.is_dir() {
                "remove this folder"
            } else {
                "remove this file"
            }));
        }
    }
    Ok(())
}
