//! Which child of a folder each change goes to. People's files rarely have just the image's names.

use super::edits::{Edit, Edits};
use crate::changes::Change;
use crate::folder::Child;
use crate::node::Node;
use crate::place::{join, split_first};
use crate::similar::folded;
use karuta_io::{Result, ensure};
use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap, HashSet};

/// Sorts `edits` by the real name of the child that each goes to, and gives their paths from there.
pub(super) fn group_by_child(
    folder: &Node,
    children: &HashMap<String, Child>,
    edits: Edits,
    notes: &mut Vec<String>,
) -> Result<BTreeMap<String, Edits>> {
    let given = edits.iter().map(|edit| split_first(&edit.path).0.to_owned()).collect();
    let mut names = Names { folder, children, given, by_folded: OnceCell::new(), notes };
    let mut groups: BTreeMap<String, Edits> = BTreeMap::new();
    let mut real_paths: HashMap<String, String> = HashMap::new();
    for Edit { mut path, change } in edits {
        if matches!(change, Change::Removal) && !children.contains_key(split_first(&path).0) {
            path = path.replace('\\', "/");
        }
        let is_folder = matches!(change, Change::Folder);
        let (name, rest) = split_first(&path);
        if name.is_empty() {
            ensure!(is_folder, InvalidInput, "a change needs a path");
            continue;
        }
        if !children.contains_key(name) && !real_paths.contains_key(name) {
            let is_folder = is_folder || !rest.is_empty();
            let is_removal = matches!(change, Change::Removal);
            let mut real_path = names.by_format(name, is_folder)?;
            if real_path.is_none() && is_removal {
                real_path = folder.shortcut(&name.to_lowercase())?;
            } else if real_path.is_none() {
                real_path = names.by_spelling(name, is_folder);
            }
            real_paths.insert(name.into(), real_path.unwrap_or_else(|| name.into()));
        }
        let path = join(real_paths.get(name).map_or(name, String::as_str), rest);
        let (name, rest) = split_first(&path);
        groups.entry(name.into()).or_default().push(rest, change);
    }
    Ok(groups)
}

/// Finds what a name stands for that a folder does not list.
struct Names<'a> {
    folder: &'a Node,
    children: &'a HashMap<String, Child>,
    /// The names that the changes use.
    given: HashSet<String>,
    by_folded: OnceCell<HashMap<String, Vec<&'a Child>>>,
    notes: &'a mut Vec<String>,
}

impl Names<'_> {
    /// As a second name, a shortcut, or the name that other tools give a file.
    fn by_format(&self, name: &str, is_folder: bool) -> Result<Option<String>> {
        let format = self.folder.folder()?;
        match format.find(name)? {
            Some(child) => Ok(Some(child.name)),
            None if is_folder => self.folder.shortcut(&name.to_lowercase()),
            None => format.place_for(name),
        }
    }

    /// Windows and macOS change the letter case and the Unicode form of names, unasked.
    fn by_spelling(&mut self, name: &str, is_folder: bool) -> Option<String> {
        let by_folded = self.by_folded.get_or_init(|| {
            let mut by_folded: HashMap<_, Vec<_>> = HashMap::new();
            for child in self.children.values() {
                by_folded.entry(folded(child.name())).or_default().push(child);
            }
            by_folded
        });
        let alike = by_folded.get(&folded(name))?;
        let known = alike.iter().min_by_key(|child| child.name())?;
        // Who names both means two.
        let is_meant = alike.len() == 1
            && !self.given.contains(known.name())
            && known.data.is_none() == is_folder;
        let (place, known) = (self.folder.location(), known.name());
        let outcome = if is_meant { "is taken for" } else { "is added beside" };
        self.notes.push(format!("{place}: {name:?} {outcome} {known:?}, which differs only in letter case or Unicode form"));
        is_meant.then(|| known.into())
    }
}
