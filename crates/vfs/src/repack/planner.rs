//! Carries changes down to the containers that they touch, and drops those that change nothing.

use super::edits::{Edit, Edits};
use super::names::group_by_child;
use super::plan::Plan;
use crate::abilities::Abilities;
use crate::changes::Change;
use crate::foreign::patch_kind;
use crate::format::Format;
use crate::node::Node;
use crate::place::join;
use karuta_io::internal::attempt;
use karuta_io::{Remedy, Result, Runner, Source, bail, ensure, error};
use std::collections::HashMap;

/// The plan for `edits` of the container `node`.
pub(super) fn plan(node: &Node, edits: Edits, runner: &dyn Runner) -> Result<Plan> {
    let mut planner = Planner { plan: Plan::new(node.folder()?, node.place()), runner };
    planner.change_folder(node, "", edits)?;
    Ok(planner.plan)
}

/// Fails if a new file that is named after the game's file `patched` is a patch. No game would apply it.
fn ensure_no_patch(edits: &Edits, patched: &str) -> Result<()> {
    for Edit { path, change } in edits.iter() {
        if let Change::File(data) = change
            && path.is_empty()
            && let Some(kind) = patch_kind(data)?
        {
            let error = error!(
                InvalidInput,
                "this {kind} patch is for {patched}, and would be stored beside it"
            );
            return Err(error.with_advice(Remedy::ApplyPatch));
        }
    }
    Ok(())
}

/// Whether it is the RomFS of a content, which keeps its place there even if all of it is removed.
fn is_fixed_romfs(node: &Node) -> Result<bool> {
    if !node.is_dir() {
        return Ok(false);
    }
    let folder = node.folder()?;
    let Abilities { format, is_written_by_parent, .. } = folder.abilities();
    Ok(!is_written_by_parent && matches!(format, Format::RomFs | Format::RomFs3ds))
}

/// Fills the plan of one container.
struct Planner<'a> {
    plan: Plan,
    runner: &'a dyn Runner,
}

impl Planner<'_> {
    /// `path` leads from the container's top to `folder`, from which the paths of `edits` count.
    fn change_folder(&mut self, folder: &Node, path: &str, edits: Edits) -> Result<()> {
        let mut children = HashMap::new();
        for child in folder.children()? {
            children.entry(child.name.clone()).or_insert(child);
        }
        let groups = group_by_child(folder, &children, edits, &mut self.plan.notes)?;
        for (name, edits) in groups.iter().filter(|(name, _)| !children.contains_key(*name)) {
            let patched = name.rsplit_once('.').filter(|(stem, _)| children.contains_key(*stem));
            if let Some((stem, _)) = patched {
                ensure_no_patch(edits, stem)
                    .map_err(|error| error.at(folder.place().join(name)))?;
            }
        }
        for (name, edits) in groups {
            let path = join(path, &name);
            if let Some(child) = children.remove(&name) {
                let child = folder.adopt(child);
                self.change_child(&child, path, edits).map_err(|error| child.locate(error))?;
            } else if let Some(absent) = edits.first_removal() {
                let advice = folder.not_found(&name)?.advice();
                let error = error!(NotFound, "there is no such path to remove").with_advice(advice);
                return Err(error.at(folder.place().join(&name).join(absent)));
            } else {
                self.add_all(&path, edits);
            }
        }
        Ok(())
    }

    fn change_child(&mut self, child: &Node, path: String, mut edits: Edits) -> Result<()> {
        match edits.take_own() {
            Some(Change::Removal) if is_fixed_romfs(child)? => self.start_empty(child, path, edits),
            Some(Change::Removal) => {
                self.plan.remove(path.clone());
                self.add_all(&path, edits);
                Ok(())
            }
            Some(Change::File(data)) if child.context().is_raw() && is_fixed_romfs(child)? => {
                ensure!(
                    edits.is_empty(),
                    InvalidInput,
                    "it cannot be both replaced and changed within"
                );
                self.replace_romfs(child, path, data)
            }
            Some(Change::File(data)) => {
                ensure!(
                    !child.is_dir(),
                    InvalidInput,
                    "this is a folder in the image, so no file can take its name"
                );
                ensure!(!edits.has_own(), InvalidInput, "two of the new files stand for this one");
                ensure!(
                    edits.is_empty(),
                    InvalidInput,
                    "it cannot be both replaced and changed within"
                );
                if !self.has_bytes(child, &data)? {
                    self.plan.replace(path, data);
                }
                Ok(())
            }
            Some(Change::Folder) | None => self.change_within(child, path, edits),
        }
    }

    /// Puts a RomFS as one file, as reading it raw gives it, in the place of `romfs`.
    fn replace_romfs(&mut self, romfs: &Node, path: String, data: Source) -> Result<()> {
        let opened = attempt(romfs.context().open_file(romfs.name(), &data))?;
        let is_alike = opened.map(|new| new.format()) == Some(romfs.format()?);
        ensure!(is_alike, InvalidInput, "what is to take its place is no RomFS for this console");
        self.plan.replace(path, data);
        Ok(())
    }

    /// Empties a RomFS, and then adds what `edits` bring.
    fn start_empty(&mut self, romfs: &Node, path: String, edits: Edits) -> Result<()> {
        let mut within =
            Planner { plan: Plan::new(romfs.folder()?, romfs.place()), runner: self.runner };
        for child in romfs.children()? {
            within.plan.remove(child.name);
        }
        within.add_all("", edits);
        self.plan.nest(path, within.plan);
        Ok(())
    }

    fn change_within(&mut self, child: &Node, path: String, edits: Edits) -> Result<()> {
        let Some(folder) = child.as_folder()? else {
            bail!(InvalidInput, "this is a file in the image, so no folder can take its name");
        };
        if folder.abilities().is_written_by_parent {
            return self.change_folder(child, &path, edits);
        }
        self.plan.nest(path, plan(child, edits, self.runner)?);
        Ok(())
    }

    fn add_all(&mut self, folder: &str, edits: Edits) {
        for Edit { path, change } in edits {
            self.plan.add(join(folder, &path), change);
        }
    }

    fn has_bytes(&self, file: &Node, data: &Source) -> Result<bool> {
        match self.runner.are_equal(&file.data()?, data) {
            // To replace a file that cannot be read is a way to mend it.
            Err(error) if !error.is_external() => Ok(false),
            verdict => verdict,
        }
    }
}
