use crate::{Extraction, Job};
use karuta_io::{Error, ErrorKind, Result, Runner, Source};
use karuta_tree::Node;
use std::collections::{BTreeMap, HashSet};
use std::path::Path;

/// What has become of a file.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub enum Change {
    /// Only the later side has it.
    Added,
    /// Only the earlier side has it.
    Removed,
    /// Both have it, with other bytes.
    Changed,
}

/// A file that was added, removed or changed.
#[derive(Clone, Debug, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Difference {
    change: Change,
    path: String,
    old_size: Option<u64>,
    new_size: Option<u64>,
}

impl Difference {
    /// What has become of it.
    pub fn change(&self) -> Change {
        self.change
    }

    /// Its path, from where the comparison began.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Its size before, or nothing if it was added.
    pub fn old_size(&self) -> Option<u64> {
        self.old_size
    }

    /// Its size after, or nothing if it was removed.
    pub fn new_size(&self) -> Option<u64> {
        self.new_size
    }
}

/// How two folders or containers differ.
#[derive(Clone, Debug)]
pub struct Diff {
    sides: [Node; 2],
    differences: Vec<Difference>,
    errors: Vec<Error>,
}

impl Diff {
    /// The files that differ, by path.
    pub fn differences(&self) -> &[Difference] {
        &self.differences
    }

    /// Why files could not be compared.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }
}

impl Job {
    /// Compares the files below two nodes. Those of one size are read until they differ.
    ///
    /// A game is held against a [folder](karuta_tree::OpenOptions::open_plain_folder) that has `romfs` or `exefs` by those of its
    /// program's parts that the folder has.
    pub fn diff(&self, old: &Node, new: &Node) -> Result<Diff> {
        let (old, new) = (&as_far_as_copied(old, new)?, &as_far_as_copied(new, old)?);
        let (mut before, after) = (files(old)?, files(new)?);
        let (mut differences, mut alike, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        for (path, data) in after {
            match before.remove(&path) {
                Some(earlier) if earlier.size() == data.size() => alike.push((path, earlier, data)),
                earlier => differences.push(Difference {
                    change: if earlier.is_some() { Change::Changed } else { Change::Added },
                    path,
                    old_size: earlier.map(|it| it.size()),
                    new_size: Some(data.size()),
                }),
            }
        }
        differences.extend(before.into_iter().map(|(path, data)| Difference {
            change: Change::Removed,
            path,
            old_size: Some(data.size()),
            new_size: None,
        }));

        let total = alike.iter().map(|it| it.2.size()).fold(0, u64::saturating_add);
        self.ensure_proportion(total, old.input_size().max(new.input_size()))
            .map_err(|error| error.at(new.location()))?;
        self.expect(total);
        alike.sort_by_key(|(_, _, data)| data.offset_in(&data.origin()));
        for (path, earlier, data) in alike {
            let [in_old, in_new] = [old, new].map(|node| node.location_of(&path));
            let earlier = earlier.layered(move |below, buf, offset| {
                below.read_exact_at(buf, offset).map_err(|error| error.at(&in_old))
            });
            match self.are_equal(&data, &earlier) {
                Ok(false) => differences.push(Difference {
                    change: Change::Changed,
                    path,
                    old_size: Some(data.size()),
                    new_size: Some(data.size()),
                }),
                Ok(true) => {}
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => errors.push(error.at(in_new)),
            }
        }
        differences.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(Diff { sides: [old.clone(), new.clone()], differences, errors })
    }

    /// Extracts the files that were added or changed.
    pub fn extract_diff(&self, diff: &Diff, folder: impl AsRef<Path>) -> Result<Extraction> {
        let [old, new] = &diff.sides;
        let paths: HashSet<_> = diff
            .differences
            .iter()
            .filter(|it| it.new_size.is_some())
            .map(Difference::path)
            .collect();
        self.extract_where(
            new,
            folder.as_ref(),
            &|path| paths.contains(path),
            &|_| false,
            &old.protected_files(),
        )
    }
}

/// What `copy` has of `game`, if it is a folder with files of one. Else all of `game`.
fn as_far_as_copied(game: &Node, copy: &Node) -> Result<Node> {
    if !copy.is_dir() || !game.format().is_ok_and(|format| format.is_dump()) {
        return Ok(game.clone());
    }
    let names = Vec::from_iter(copy.read_dir("")?.iter().map(|child| child.name().to_owned()));
    if !names.iter().any(|name| ["romfs", "exefs"].contains(&name.as_str())) {
        return Ok(game.clone());
    }
    game.program_narrowed_to(names)
}

/// A folder that cannot be listed would look like files that were removed, so that is an error of the whole.
fn files(node: &Node) -> Result<BTreeMap<String, Source>> {
    match node.walk() {
        Err(error) if error.kind() == ErrorKind::InvalidInput && !node.is_dir() => {
            Ok([(node.name().into(), node.stream()?)].into())
        }
        walk => walk?
            .map(|entry| entry.map(|it| it.stream().map(|data| (it.path().into(), data))))
            .filter_map(Result::transpose)
            .collect(),
    }
}
