//! Carries changes down to the containers that they touch, and the new bytes back up.

use crate::changes::Change;
use crate::folder::{AnyFolder, Child, Edits, Place, downcast, join, steps};
use crate::romfs::{RomFsFolder, as_romfs};
use crate::switch::NcaFolder;
use crate::{Changes, Node};
use karuta_io::internal::{CHUNK, attempt};
use karuta_io::{ErrorKind, Result, Runner, Source, bail, ensure, error};
use std::collections::{BTreeMap, HashMap};

/// A changed copy of an image, which is made as it is read.
#[derive(Clone, Debug)]
pub struct Rebuilt {
    data: Source,
    is_changed: bool,
    is_flattened: bool,
    breaks_signatures: bool,
}

impl Rebuilt {
    /// Its bytes.
    pub fn data(&self) -> Source {
        self.data.clone()
    }

    /// Whether it differs from the original at all.
    pub fn is_changed(&self) -> bool {
        self.is_changed
    }

    /// Whether it is one NCA that was made of an update and its base, and no copy of the whole image.
    pub fn is_flattened(&self) -> bool {
        self.is_flattened
    }

    /// Whether something changed that the vendor signs. Nobody else can renew those signatures.
    pub fn breaks_signatures(&self) -> bool {
        self.breaks_signatures
    }
}

/// What the containers share while they are rebuilt.
pub(crate) struct Rebuild<'a> {
    pub(crate) runner: &'a dyn Runner,
    pub(crate) breaks_signatures: bool,
    /// An ExeFS tells the NCCH around it that the new code did not shrink, and is stored as it is.
    pub(crate) code_stays_plain: bool,
}

impl Node {
    /// A copy of this container in which `changes` are made under `path`, with all above them renewed:
    /// tables, hashes, sizes, content IDs and names. If nothing changes, it equals the original.
    ///
    /// An update that was opened with a [base](crate::OpenOptions::base) gives one NCA of the updated
    /// program, which needs neither base nor ticket.
    pub fn repacked(&self, path: &str, changes: &Changes, runner: &dyn Runner) -> Result<Rebuilt> {
        self.get(path)?.folder()?;
        let (top, path) = self.update_on(path)?;
        let edits =
            changes.0.iter().map(|(inner, change)| (join(&path, inner), change.clone())).collect();
        let must_flatten = !self.options().bases.is_empty()
            && downcast::<NcaFolder>(&top.folder()?).is_some_and(|it| it.is_patch());
        let rebuilt = top.rebuilt(runner, |job| {
            let (folder, mut effective) = (top.folder()?, Edits::new());
            descend(&folder, top.place(), "", edits, &mut effective, job)?;
            match downcast::<NcaFolder>(&folder).filter(|_| must_flatten) {
                Some(update) => update.flattened(effective, job).map(Some),
                None => (!effective.is_empty()).then(|| folder.rebuild(effective, job)).transpose(),
            }
        });
        Ok(Rebuilt { is_flattened: must_flatten, ..rebuilt? })
    }

    /// A copy of this container without encryption, which opens with no key.
    pub fn decrypted(&self, runner: &dyn Runner) -> Result<Rebuilt> {
        self.rebuilt(runner, |job| self.folder()?.decrypted(job))
    }

    fn rebuilt(
        &self,
        runner: &dyn Runner,
        make: impl FnOnce(&mut Rebuild<'_>) -> Result<Option<Source>>,
    ) -> Result<Rebuilt> {
        let (original, mut job) =
            (self.data()?, Rebuild { runner, breaks_signatures: false, code_stays_plain: false });
        let new = make(&mut job).map_err(|error| self.locate(error))?;
        Ok(Rebuilt {
            is_changed: new.is_some(),
            is_flattened: false,
            data: new.unwrap_or(original),
            breaks_signatures: job.breaks_signatures,
        })
    }

    /// With a base from outside, the update NCA that `path` leads through and the rest of the path.
    fn update_on(&self, path: &str) -> Result<(Self, String)> {
        let (mut node, mut rest) =
            (self.clone(), steps(path).map(String::from).collect::<Vec<_>>());
        rest.reverse();
        while !self.options().bases.is_empty() {
            let folder = node.folder()?;
            if downcast::<NcaFolder>(&folder).is_some_and(|nca| nca.is_patch()) {
                return Ok((node, rest.into_iter().rev().collect::<Vec<_>>().join("/")));
            }
            let Some(name) = rest.pop() else { break };
            match folder
                .clone()
                .find(&name)?
                .map_or_else(|| folder.shortcut(&name), |_| Ok(None))?
            {
                Some(real) => rest.extend(real.rsplit('/').map(String::from)),
                None => node = node.get(&name)?,
            }
        }
        Ok((self.clone(), steps(path).collect::<Vec<_>>().join("/")))
    }
}

/// Adds to `effective` those of `edits` that change something, with each container below already rebuilt.
/// `prefix` is the path of `folder` within the RomFS that it belongs to.
fn descend(
    folder: &AnyFolder,
    place: &Place,
    prefix: &str,
    edits: Edits,
    effective: &mut Edits,
    job: &mut Rebuild<'_>,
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
            effective.extend(group.into_iter().map(|(rest, change)| (join(&path, &rest), change)));
            continue;
        };
        change_child(&child, &place, path, group, effective, job)
            .map_err(|error| error.at(&place))?;
    }
    Ok(())
}

fn change_child(
    child: &Child,
    place: &Place,
    path: String,
    mut group: Edits,
    effective: &mut Edits,
    job: &mut Rebuild<'_>,
) -> Result<()> {
    let own = group.iter().position(|(rest, _)| rest.is_empty()).map(|index| group.remove(index).1);
    match (own, &child.data) {
        (Some(Change::Removal), _) => {
            effective.push((path.clone(), Change::Removal));
            effective.extend(group.into_iter().map(|(rest, change)| (join(&path, &rest), change)));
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
            effective
                .extend((!is_same(old, &new, job.runner)?).then_some((path, Change::File(new))));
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
                return descend(&inner, place, &path, group, effective, job);
            }
            let mut within = Edits::new();
            descend(&inner, place, "", group, &mut within, job)?;
            if !within.is_empty() {
                effective.push((path, Change::File(inner.rebuild(within, job)?)));
            }
        }
    }
    Ok(())
}

/// A file that cannot be read differs from any other.
fn is_same(old: &Source, new: &Source, runner: &dyn Runner) -> Result<bool> {
    let compare = |offset, chunk: Result<&[u8]>| {
        let chunk = chunk?;
        ensure!(new.holds_at(offset, chunk)?, InvalidInput, "they differ");
        Ok(Vec::new())
    };
    Ok(old.size() == new.size()
        && attempt(runner.map_chunks(old, CHUNK, &compare, &mut |_| Ok(())))?.is_some())
}
