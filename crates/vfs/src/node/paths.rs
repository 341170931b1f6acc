//! How a path is followed: through names and shortcuts.

use super::Node;
use crate::folder::Child;
use crate::place::{join, steps};
use crate::similar::nearest;
use karuta_io::internal::{attempt, lock};
use karuta_io::{Advice, Error, Remedy, Result, error};

/// How many of its children a node keeps open.
const MOST_KEPT: usize = 64;

impl Node {
    /// What lies at `path`, whose steps are parted by `/`, or by `\` where no entry has that in its name.
    pub fn get(&self, path: &str) -> Result<Self> {
        let mut node = self.clone();
        let mut names = steps(path).peekable();
        while let Some(name) = names.next() {
            let goes_on = names.peek().is_some();
            node = match node.has_backslashes_for_slashes(name)? {
                true => node.get(&name.replace('\\', "/"))?,
                false => node.step(name, goes_on)?,
            };
        }
        Ok(node)
    }

    /// The path that `name` stands for, if it is a shortcut such as `romfs`.
    pub(crate) fn shortcut(&self, name: &str) -> Result<Option<String>> {
        let folder = self.folder()?;
        if !folder.shortcuts().contains(&name) {
            return Ok(None);
        }
        let program = folder.main_program().map_err(|error| self.locate(error))?;
        Ok(Some(join(&program, name)))
    }

    /// This node and all that `path` leads through, under their real names: no shortcut is among them.
    pub(crate) fn trail(&self, path: &str) -> Result<Vec<Self>> {
        let mut trail = vec![self.clone()];
        let mut node = self.clone();
        let mut names_left: Vec<String> = steps(path).rev().map(String::from).collect();
        while let Some(name) = names_left.pop() {
            if node.has_backslashes_for_slashes(&name)? {
                names_left.extend(steps(&name.replace('\\', "/")).rev().map(String::from));
                continue;
            }
            if node.find(&name)?.is_none()
                && let Some(real_path) = node.shortcut(&name)?
            {
                names_left.extend(steps(&real_path).rev().map(String::from));
                continue;
            }
            node = node.get(&name)?;
            trail.push(node.clone());
        }
        Ok(trail)
    }

    fn has_backslashes_for_slashes(&self, name: &str) -> Result<bool> {
        Ok(name.contains('\\') && self.find(name)?.is_none())
    }

    fn step(&self, name: &str, goes_on: bool) -> Result<Self> {
        if let Some(known) = lock(&self.0.kept).get(name) {
            return Ok(known.clone());
        }
        let node = self.adopt(self.look_up(name)?);
        if goes_on || node.is_dir() {
            let mut kept = lock(&self.0.kept);
            if kept.len() >= MOST_KEPT {
                kept.clear();
            }
            kept.insert(name.into(), node.clone());
        }
        Ok(node)
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        self.folder()?.find(name).map_err(|error| self.locate(error))
    }

    fn look_up(&self, name: &str) -> Result<Child> {
        if let Some(child) = self.find(name)? {
            return Ok(child);
        }
        if let Some(real_path) = self.shortcut(name)? {
            let target = self.get(&real_path)?;
            let as_one_file = target.0.child.as_one_file.clone();
            return Ok(Child { as_one_file, ..Child::any_folder(name, move || target.open()) });
        }
        Err(self.not_found(name)?)
    }

    pub(crate) fn not_found(&self, name: &str) -> Result<Error> {
        let folder = self.folder()?;
        // The hint is only a help, so a list that cannot be read does not hide that the name is not there.
        let children = attempt(folder.list())?.unwrap_or_default();
        let names = folder.shortcuts().iter().copied().chain(children.iter().map(Child::name));
        let meant = attempt(folder.place_for(name))?.flatten();
        let advice: Advice =
            match (meant.as_deref().or_else(|| nearest(name, names)), folder.shortcuts()) {
                (Some(meant), _) => format!("did you mean {:?}?", join(self.path(), meant)).into(),
                (None, []) => Remedy::List.into(),
                (None, shortcuts) => {
                    let lead =
                        format!("the game's files lie under `{}`, and ", shortcuts.join("` and `"));
                    Advice::new(lead, [Remedy::ListRest])
                }
            };
        let error = error!(NotFound, "there is no {name:?} in this {}", folder.format_name());
        Ok(self.locate(error.with_advice(advice)))
    }
}
