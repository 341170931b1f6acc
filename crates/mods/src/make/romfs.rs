//! The files of the RomFS that differ, and those that are to go.

use super::draft::{Draft, cannot};
use crate::Loader;
use crate::files::some_of;
use crate::strays::{original_of_backup, without_extension};
use karuta_io::{Advice, Remedy, Result, Source, error};
use karuta_tree::vfs::internal::{Spellings, patch_kind};
use std::collections::{BTreeMap, BTreeSet};

pub(super) fn compare(edited: &BTreeMap<String, &Source>, draft: &mut Draft<'_>) -> Result<()> {
    if edited.is_empty() {
        return Ok(());
    }
    let (mut files, mut spellings) = (draft.game.romfs()?, Spellings::default());
    files.keys().for_each(|path| spellings.add(path));
    let known = BTreeSet::from_iter(files.keys().cloned());

    let mut added = Vec::new();
    let (mut has_unchanged, count) = (false, files.len());
    for (path, &new) in edited {
        let path = if known.contains(path) { path.clone() } else { spellings.respelt(path) };
        let is_named_after = |original: Option<&str>| original.is_some_and(|it| known.contains(it));
        let is_stray = !known.contains(&path)
            && (is_named_after(original_of_backup(&path))
                || is_named_after(without_extension(&path)) && patch_kind(new)?.is_some());
        let in_game = format!("romfs/{path}");
        if is_stray {
            draft.notes.push(format!("passed over {in_game}, which is a backup or a patch"));
        } else if draft.is_edit(&in_game, files.remove(&path).as_ref(), new)? {
            draft.add(&in_game, new);
            added.extend((!known.contains(&path)).then_some(in_game));
        } else {
            has_unchanged = true;
        }
    }
    if draft.game.lacks_its_base && !added.is_empty() {
        let lead = format!(
            "the update lacks {}, so the mod holds them, even if they are the game's own and unchanged; ",
            some_of(&added)
        );
        draft.notes.push(Advice::new(lead, [Remedy::GiveBase { base: draft.game.id }]));
    } else if files.len() == count {
        draft.notes.push("none of the files under romfs is one of the game's, so all are added: do they lie at the right depth?");
    }
    // Who keeps files that are unchanged has started from a whole copy.
    if has_unchanged && !files.is_empty() {
        let paths = some_of(&Vec::from_iter(files.into_keys()));
        let lead = "what the copy lacks stays in the game, ";
        draft.notes.push(Advice::new(lead, [Remedy::RemovePaths { paths }]));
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
    for &loader in draft.loaders {
        let stub = match (folder, loader) {
            ("romfs", Loader::Azahar) if !node.is_dir() && within.contains('/') => {
                return Err(cannot(loader, "remove a file that is not at the top of the RomFS"));
            }
            ("romfs", Loader::Azahar) if !node.is_dir() => format!("romfs_ext/{within}.stub"),
            ("romfs", Loader::Yuzu) => format!("romfs_ext/{within}.stub"),
            ("exefs", Loader::Atmosphere | Loader::Ryujinx) => format!("{path}.stub"),
            _ if node.is_dir() => return Err(cannot(loader, "remove this folder")),
            _ => return Err(cannot(loader, "remove this file")),
        };
        draft.add_for(loader, &stub, Vec::new());
    }
    Ok(())
}
