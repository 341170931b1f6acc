use crate::Job;
use karuta_io::internal::{escape_name, to_u32};
use karuta_io::{Error, ErrorKind, Result, Source, error};
use karuta_tree::Node;
use karuta_tree::vfs::internal::folded;
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::OnceLock;

/// The parent of what lies straight in the output folder.
pub(super) const TOP: u32 = u32::MAX;
const FOLDER: u32 = u32::MAX;

/// A file or folder. There may be a million, so it is kept small.
pub(super) struct Item {
    pub(super) offset: u64,
    pub(super) size: u64,
    pub(super) volume: u32,
    pub(super) parent: u32,
    name_start: u32,
    name_size: u16,
    pub(super) is_wanted: bool,
    /// Something stands under its name already, and may go.
    pub(super) replaces: bool,
}

impl Item {
    pub(super) fn is_folder(&self) -> bool {
        self.volume == FOLDER
    }
}

/// All that is to be written, each folder before what it holds.
#[derive(Default)]
pub(super) struct Plan {
    pub(super) items: Vec<Item>,
    names: String,
    /// What the files are windows on. Neighbours within one can be read together.
    pub(super) volumes: Vec<Source>,
    /// How errors start the location of an item.
    prefix: String,
    pub(super) errors: Vec<Error>,
    twins: OnceLock<HashMap<u32, Vec<u32>>>,
}

impl Plan {
    pub(super) fn new(
        job: &Job,
        node: &Node,

        takes: &dyn Fn(&str) -> bool,
        ignores: &dyn Fn(&str) -> bool,
    ) -> Result<Self> {
        let mut plan = Self {
            prefix: node.location() + if node.path().is_empty() { ":" } else { "/" },
            ..Self::default()
        };
        let walk = match node.walk() {
            Err(error) if error.kind() == ErrorKind::InvalidInput && !node.is_dir() => {
                return plan.of_one_file(node, takes);
            }
            other => other?,
        };
        // The folders on the way down. One that is refused takes all that it holds with it.
        let mut trail: Vec<Option<u32>> = Vec::new();
        for entry in walk {
            job.advance(0)?;
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    let is_ignored = error
                        .location()
                        .and_then(|it| it.strip_prefix(&plan.prefix))
                        .is_some_and(ignores);
                    plan.errors.extend((!is_ignored).then_some(error));
                    continue;
                }
            };
            trail.truncate(entry.depth() - 1);
            let (data, is_wanted) = (entry.stream(), takes(entry.path()));
            let parent = trail
                .last()
                .copied()
                .unwrap_or(Some(TOP))
                .filter(|_| is_wanted || data.is_none() && !ignores(entry.path()));
            let sound = entry
                .ensure_plain_name()
                .and(karuta_disk::ensure_not_interim(entry.name()))
                .and_then(|()| data.as_ref().map_or(Ok(()), Source::ensure_whole));
            let index = match (parent, sound) {
                (Some(parent), Ok(())) => {
                    Some(plan.push(parent, entry.name(), data.as_ref(), is_wanted)?)
                }
                (Some(_), Err(error)) => {
                    plan.errors.push(error.at(format_args!("{}{}", plan.prefix, entry.path())));
                    None
                }
                (None, _) => None,
            };
            trail.extend(data.is_none().then_some(index));
        }
        plan.want_parents();
        plan.refuse_twins();
        Ok(plan)
    }

    fn of_one_file(mut self, node: &Node, takes: &dyn Fn(&str) -> bool) -> Result<Self> {
        let data = node.stream()?;
        let is_sound = karuta_io::internal::is_plain_name(node.name());
        let sound = if is_sound {
            data.ensure_whole()
        } else {
            Err(error!(Damaged, "this cannot be the name of a file"))
        };
        sound.map_err(|error| error.at(node.location()))?;
        self.prefix = node.location().strip_suffix(node.name()).unwrap_or_default().into();
        self.push(TOP, node.name(), Some(&data), takes(node.name()))?;
        Ok(self)
    }

    fn push(
        &mut self,
        parent: u32,
        name: &str,
        data: Option<&Source>,
        is_wanted: bool,
    ) -> Result<u32> {
        let (volume, offset) = data.map_or((FOLDER, 0), |data| self.volume_of(data));
        let name_start = to_u32(self.names.len() as u64, "the list of names")?;
        self.names.push_str(name);
        let size = data.map_or(0, Source::size);
        self.items.push(Item {
            offset,
            size,
            volume,
            parent,
            name_start,
            name_size: name.len() as u16,
            is_wanted,
            replaces: false,
        });
        Ok(self.items.len() as u32 - 1)
    }

    fn volume_of(&mut self, data: &Source) -> (u32, u64) {
        let mut recent = self.volumes.iter().enumerate().rev().take(4);
        recent
            .find_map(|(index, volume)| Some((index as u32, data.offset_in(volume)?)))
            .unwrap_or_else(|| {
                let origin = data.origin();
                let offset = data.offset_in(&origin).unwrap_or(0);
                self.volumes.push(origin);
                (self.volumes.len() as u32 - 1, offset)
            })
    }

    fn want_parents(&mut self) {
        for index in (0..self.items.len()).rev() {
            let Item { parent, is_wanted, .. } = self.items[index];
            if is_wanted && parent != TOP {
                self.items[parent as usize].is_wanted = true;
            }
        }
    }

    /// Of several with one name, the first is written and the others are reported.
    fn refuse_twins(&mut self) {
        let mut order: Vec<u32> = self.wanted().collect();
        order.sort_unstable_by_key(|&index| (self.item(index).parent, self.name(index), index));
        for pair in order.windows(2) {
            if (self.item(pair[0]).parent, self.name(pair[0]))
                == (self.item(pair[1]).parent, self.name(pair[1]))
            {
                let error =
                    error!(Damaged, "the image has this name twice, and only the first is written");
                self.refuse(pair[1], error.at(self.location(pair[1])));
            }
        }
    }

    /// Gives each item a name that every system takes, and tells from the others in its folder.
    pub(super) fn escape_names(&mut self) -> Result<()> {
        let key = |plan: &Self, index: u32| (plan.item(index).parent, folded(plan.name(index)));
        let mut counts: HashMap<_, u32> = HashMap::new();
        for index in self.wanted() {
            *counts.entry(key(self, index)).or_default() += 1;
        }
        for index in Vec::from_iter(self.wanted()) {
            let name = escape_name(self.name(index), counts[&key(self, index)] > 1);
            if name != self.name(index) {
                let item = &mut self.items[index as usize];
                item.name_start = to_u32(self.names.len() as u64, "the list of names")?;
                item.name_size = name.len() as u16;
                self.names.push_str(&name);
            }
        }
        Ok(())
    }

    /// The items whose paths differ from this one's only in letter case or Unicode form, itself among them.
    /// Most have none.
    pub(super) fn twins_of(&self, index: u32) -> &[u32] {
        self.twins.get_or_init(|| self.find_twins()).get(&index).map_or(&[], Vec::as_slice)
    }

    fn find_twins(&self) -> HashMap<u32, Vec<u32>> {
        /// No image is made to be extracted that has more spellings of one path.
        const MOST: usize = 64;
        // Hashes stand for the paths, which would take too much memory.
        let (hasher, mut paths) = (RandomState::new(), Vec::<(u64, u32)>::new());
        for (item, index) in self.items.iter().zip(0..) {
            let folder = paths.get(item.parent as usize).map(|&(hash, _)| hash);
            paths.push((hasher.hash_one((folder, folded(self.name(index)))), index));
        }
        paths.sort_unstable();
        let mut twins = HashMap::new();
        for alike in paths.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
            let indices = Vec::from_iter(alike.iter().take(MOST).map(|&(_, index)| index));
            twins.extend(alike.iter().map(|&(_, index)| (index, indices.clone())));
        }
        twins
    }

    pub(super) fn refuse(&mut self, index: u32, error: Error) {
        self.items[index as usize].is_wanted = false;
        self.errors.push(error);
    }

    /// Whether it is still to be written, given that this was asked of its folder before.
    pub(super) fn inherit_refusal(&mut self, index: u32) -> bool {
        let parent = self.item(index).parent;
        self.items[index as usize].is_wanted &= parent == TOP || self.item(parent).is_wanted;
        self.item(index).is_wanted
    }

    pub(super) fn wanted(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.items.len() as u32).filter(|&index| self.item(index).is_wanted)
    }

    /// The files that are wanted, in the order of storage.
    pub(super) fn files_as_stored(&self) -> Vec<u32> {
        let mut order: Vec<_> =
            self.wanted().filter(|&index| !self.item(index).is_folder()).collect();
        order.sort_unstable_by_key(|&index| {
            (self.item(index).volume, self.item(index).offset, index)
        });
        order
    }

    pub(super) fn bytes(&self) -> u64 {
        self.wanted().map(|index| self.item(index).size).fold(0, u64::saturating_add)
    }

    pub(super) fn item(&self, index: u32) -> &Item {
        &self.items[index as usize]
    }

    pub(super) fn name(&self, index: u32) -> &str {
        let item = self.item(index);
        &self.names[item.name_start as usize..][..item.name_size.into()]
    }

    /// The folders that lead to an item, from the top, and then the item.
    pub(super) fn trail(&self, index: u32) -> Vec<u32> {
        let is_item = |index: &u32| *index != TOP;
        let mut trail: Vec<_> = std::iter::successors(Some(index).filter(is_item), |&it| {
            Some(self.item(it).parent).filter(is_item)
        })
        .collect();
        trail.reverse();
        trail
    }

    pub(super) fn path(&self, index: u32) -> String {
        self.trail(index).into_iter().map(|step| self.name(step)).collect::<Vec<_>>().join("/")
    }

    pub(super) fn location(&self, index: u32) -> String {
        self.prefix.clone() + &self.path(index)
    }
}
