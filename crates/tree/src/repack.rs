//! Carries changes down to the containers that they touch.

use crate::changes::Change;
use crate::folder::{AnyFolder, Child, Edits, Place, downcast, join, steps};
use crate::rebuild::{Plan, Rebuild};
use crate::rebuilt::Rebuilt;
use crate::romfs::{RomFsFolder, as_romfs};
use crate::switch::NcaFolder;
use crate::{Changes, Node};
use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Result, Runner, bail, ensure, error};
use std::collections::{BTreeMap, HashMap};

impl Node {
    /// A copy of this container in which `changes` are made under `path`, with all above them renewed:
    /// tables, hashes, sizes, content IDs and names. If nothing changes, it equals the original.
    ///
    /// An update that was opened with a [base](crate::OpenOptions::base) gives one NCA of the updated
    /// program, which needs neither base nor ticket.
    ///
    /// It checks only what it must read, and the whole of each content that it replaces, so [verify](Self::verify) first, as `karuta-jobs` does: damage
    /// elsewhere would come to lie under new hashes.
    pub fn repacked(&self, path: &str, changes: &Changes, runner: &dyn Runner) -> Result<Rebuilt> {
        let trail = self.trail(path)?;
        let is_update = |node: &&Self| {
            node.folder()
                .ok()
                .as_ref()
                .and_then(downcast::<NcaFolder>)
                .is_some_and(|it| it.is_patch())
        };
        let update = trail.iter().filter(|_| !self.options().bases.is_empty()).find(is_update);
        let (top, target) = (update.unwrap_or(self), trail.last().unwrap_or(self));
        let within =
            target.path().strip_prefix(top.path()).unwrap_or_default().trim_start_matches('/');
        let edits =
            changes.0.iter().map(|(inner, change)| (join(within, inner), change.clone())).collect();
        let make = || {
            target.folder()?;
            let mut plan = Plan::new(top.folder()?, top.place(), update.is_some());
            descend(&top.folder()?, top.place(), "", edits, &mut plan, runner)?;
            Rebuilt::of_plan(top.data()?, plan, runner)
        };
        make().map_err(|error| top.locate(error))
    }

    /// A copy of this container without encryption, which opens with no key. As with
    /// [`repacked`](Self::repacked), verify first.
    pub fn decrypted(&self, runner: &dyn Runner) -> Result<Rebuilt> {
        let mut job = Rebuild::new(runner);
        let plain = self.folder()?.decrypted(&mut job).map_err(|error| self.locate(error))?;
        Ok(Rebuilt::finished(self.data()?, plain, &job))
    }

    /// This node and all that `path` leads through, under their real names: no shortcut is among them.
    pub(crate) fn trail(&self, path: &str) -> Result<Vec<Self>> {
        let (mut trail, mut node) = (vec![self.clone()], self.clone());
        let mut rest: Vec<_> = steps(path).map(String::from).collect();
        rest.reverse();
        while let Some(name) = rest.pop() {
            let folder = node.folder()?;
            let real = folder
                .clone()
                .find(&name)
                .and_then(|found| found.map_or_else(|| folder.shortcut(&name), |_| Ok(None)));
            match real.map_err(|error| node.locate(error))? {
                Some(real) => rest.extend(real.rsplit('/').map(String::from)),
                None => {
                    node = node.get(&name)?;
                    trail.push(node.clone());
                }
            }
        }
        Ok(trail)
    }
}

/// Adds to `plan` those of `edits` that change something.
/// `prefix` is the path of `folder` within the RomFS that it belongs to.
fn descend(
    folder: &AnyFolder,
    place: &Place,
    prefix: &str,
    edits: Edits,
    plan: &mut Plan,
    runner: &dyn Runner,
) -> Result<()> {
    let is_romfs = as_romfs(folder)?.is_some();
    let mut children: HashMap<String, Child> =
        folder.clone().list()?.into_iter().rev().map(|it| (it.name.clone(), it)).collect();
    let mut groups: BTreeMap<String, Edits> = BTreeMap::new();
    let mut real_paths: HashMap<String, String> = HashMap::new();
    for (path, change) in edits {
        let (name, rest) = path.split_once('/').unwrap_or((&path, ""));
        ensure!(
            !name.is_empty() || matches!(change, Change::Folder),
            InvalidInput,
            "a change needs a path"
        );
        if !is_romfs && !children.contains_key(name) && !real_paths.contains_key(name) {
            let alias = folder.clone().find(name)?.map(|child| child.name);
            let is_through = !rest.is_empty() || matches!(change, Change::Folder);
            let shortcut =
                if alias.is_none() && is_through { folder.clone().shortcut(name)? } else { None };
            real_paths.insert(name.into(), alias.or(shortcut).unwrap_or_else(|| name.into()));
        }
        let path = join(real_paths.get(name).map_or(name, |real| real), rest);
        let (name, rest) = path.split_once('/').unwrap_or((&path, ""));
        groups.entry(name.into()).or_default().push((rest.into(), change));
    }
    groups.remove("");

    for (name, group) in groups {
        let (path, place) = (join(prefix, &name), place.join(&name));
        let Some(child) = children.remove(&name) else {
            if let Some((rest, _)) =
                group.iter().find(|(_, change)| matches!(change, Change::Removal))
            {
                return Err(
                    error!(NotFound, "there is no such path to remove").at(place.join(rest))
                );
            }
            group
                .into_iter()
                .for_each(|(rest, change)| plan.push(join(&path, &rest), change, false));
            continue;
        };
        change_child(&child, &place, path, group, plan, runner)
            .map_err(|error| error.at(&place))?;
    }
    Ok(())
}

fn change_child(
    child: &Child,
    place: &Place,
    path: String,
    mut group: Edits,
    plan: &mut Plan,
    runner: &dyn Runner,
) -> Result<()> {
    let own = group.iter().position(|(rest, _)| rest.is_empty()).map(|index| group.remove(index).1);
    match (own, &child.data) {
        (Some(Change::Removal), _) => {
            plan.push(path.clone(), Change::Removal, true);
            group
                .into_iter()
                .for_each(|(rest, change)| plan.push(join(&path, &rest), change, false));
        }
        (Some(Change::File(_)), None) => {
            bail!(InvalidInput, "this is a folder in the image, so no file can take its name")
        }
        (Some(Change::File(new)), Some(old)) => {
            ensure!(
                group.is_empty(),
                InvalidInput,
                "it cannot be both replaced and changed within"
            );
            // A file that cannot be read differs from any other.
            if attempt(runner.are_equal(old, &new))? != Some(true) {
                plan.push(path, Change::File(new), true);
            }
        }
        _ => {
            let inner = child.open().map_err(|error| match error.kind() {
                ErrorKind::UnknownFormat => error!(
                    InvalidInput,
                    "this is a file in the image, so no folder can take its name"
                ),
                _ => error,
            })?;
            if downcast::<RomFsFolder>(&inner).is_some_and(|it| it.entry.depth() > 0) {
                return descend(&inner, place, &path, group, plan, runner);
            }
            let mut within = Plan::new(inner.clone(), place, false);
            descend(&inner, place, "", group, &mut within, runner)?;
            plan.nested.extend((!within.is_empty()).then_some((path, within)));
        }
    }
    Ok(())
}
