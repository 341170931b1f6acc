//! Tells when new files were taken from a level above or below the one that was meant.

use crate::changes::{Change, Changes};
use crate::node::Node;
use crate::place::{join, steps};
use std::path::{MAIN_SEPARATOR, Path};

/// So many of the new files speak for all.
const MOST_FILES: usize = 32;
/// So many folders of the image are tried as their place.
const MOST_FOLDERS: usize = 256;

/// For `changes` of which none fits `target`: the folder or the path that was meant, if files would fit there.
///
/// All here is a guess, so what cannot be read counts as not there.
pub(super) fn advice(target: &Node, path: &str, changes: &Changes) -> Option<String> {
    let files = changes.by_path.iter().filter(|(_, change)| matches!(change, Change::File(_)));
    let stride = files.clone().count().div_ceil(MOST_FILES).max(1);
    let files: Vec<_> = files.step_by(stride).map(|(path, _)| path.as_str()).collect();
    let has = |path: &str| target.get(path).is_ok_and(|found| !found.is_dir());
    if files.iter().any(|file| has(file)) {
        return None;
    }

    for file in &files {
        for (slash, _) in file.match_indices('/') {
            let (around, rest) = file.split_at(slash);
            if has(rest) {
                let folder = changes.folder.as_deref().unwrap_or(Path::new(""));
                let meant = shown_within(folder, around);
                return Some(format!(
                    "the files in {meant} have the game's paths: did you mean that folder?"
                ));
            }
        }
    }
    // Under a shortcut, the files' own paths start after that.
    let own = |file: &&'_ str| match file.split_once('/') {
        Some((first, rest)) if target.shortcuts().contains(&first) => rest.to_owned(),
        _ => (*file).to_owned(),
    };
    let files: Vec<_> = files.iter().map(own).collect();
    let within = folders_in(target)
        .into_iter()
        .find(|folder| files.iter().any(|file| has(&join(folder, file))))?;
    Some(format!("the game has these files under {}: did you mean that path?", join(path, &within)))
}

/// `path` within `folder`. Windows takes either separator, so this keeps to the one that was typed.
fn shown_within(folder: &Path, path: &str) -> String {
    let joined = steps(path).fold(folder.to_owned(), |joined, step| joined.join(step));
    let text = joined.display().to_string();
    if folder.to_string_lossy().contains('/') { text.replace(MAIN_SEPARATOR, "/") } else { text }
}

/// The paths of some folders below `target`, the shallowest first.
fn folders_in(target: &Node) -> Vec<String> {
    let mut folders: Vec<String> = target.shortcuts().iter().map(|&name| name.into()).collect();
    let mut parent = String::new();
    for visited in 0..MOST_FOLDERS {
        let children = target.read_dir(&parent).unwrap_or_default();
        let within =
            children.iter().filter(|child| child.is_dir()).map(|child| join(&parent, child.name()));
        folders.extend(within.take(MOST_FOLDERS.saturating_sub(folders.len())));
        match folders.get(visited) {
            Some(next) if folders.len() < MOST_FOLDERS => parent = next.clone(),
            _ => break,
        }
    }
    folders
}
