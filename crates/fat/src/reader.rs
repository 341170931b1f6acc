use crate::boot::{BootSector, Geometry, SPARE_OFFSET};
use crate::chains::Chains;
use crate::names::{ARCHIVE, FOLDER, LABEL, LongName, PIECE, Piece, Slot};
use alloc::{collections::BTreeSet, format, string::String, sync::Arc};
use core::mem::take;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use karuta_io::internal::attempt;
use karuta_io::{Assembler, FileTree, Result, Source, bail, ensure, error, limits};
use karuta_layout::internal::{IntoBytes, Layout};

/// An open volume. Only its boot sector is read until its [files](Self::files) are asked for.
#[derive(Clone, Debug)]
pub struct Fat {
    volume: Source,
    geometry: Geometry,
    uses_spare: bool,
    /// Known once the files are read.
    uses_second_table: Arc<AtomicBool>,
}

impl Fat {
    /// Whether `source` starts with a boot sector, or has the spare one of FAT32.
    pub fn detect(source: &Source) -> Result<bool> {
        Ok(attempt(Self::open(source))?.is_some())
    }

    /// Reads the boot sector, or else its spare.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let (volume, uses_second_table) = (source.into(), Arc::default());
        if let Some(geometry) = BootSector::read(&volume, 0)?.geometry() {
            return Ok(Self { volume, geometry, uses_spare: false, uses_second_table });
        }
        match attempt(BootSector::read(&volume, SPARE_OFFSET))?.and_then(|it| it.geometry()) {
            Some(geometry) if geometry.is_fat32 => {
                Ok(Self { volume, geometry, uses_spare: true, uses_second_table })
            }
            _ => bail!(UnknownFormat, "it has no boot sector of FAT16 or FAT32"),
        }
    }

    /// Whether it is FAT32, and not FAT16.
    pub fn is_fat32(&self) -> bool {
        self.geometry.is_fat32
    }

    /// Fails if it is cut short, its spare boot sector has to stand in, or its second table has had to for the
    /// [files](Self::files). Those may all be there.
    pub fn ensure_sound(&self) -> Result<()> {
        ensure!(!self.uses_spare, Damaged, "its boot sector is damaged, so the spare one is used");
        ensure!(
            !self.uses_second_table.load(Relaxed),
            Damaged,
            "its first table of clusters is damaged, so the second is used"
        );
        self.volume.slice(0, self.geometry.size).ensure_whole()
    }

    /// Reads all its folders, and the chains of all its files.
    pub fn files(&self) -> Result<FileTree> {
        let chains = Chains::new(&self.volume, &self.geometry)?;
        let mut walk = Walk { fat: self, chains, folders: BTreeSet::new(), slots: 0, entries: 0 };
        let root = match self.is_fat32() {
            true => walk.slots_of(self.geometry.root_cluster),
            false => Ok(self.volume.gathered(core::slice::from_ref(&self.geometry.fixed_root))),
        };
        // A cut explains whatever else is wrong.
        let tree = walk.folder(root.or_else(|error| self.ensure_sound().and(Err(error))), 0);
        self.uses_second_table.store(walk.chains.uses_second_table, Relaxed);
        Ok(tree)
    }
}

struct Walk<'a> {
    fat: &'a Fat,
    chains: Chains,
    /// The first clusters of those that were reached.
    folders: BTreeSet<u32>,
    slots: u64,
    entries: u64,
}

impl Walk<'_> {
    fn slots_of(&mut self, folder: u32) -> Result<Source> {
        ensure!(
            self.folders.insert(folder),
            Damaged,
            "the folder at cluster {folder} is reached twice"
        );
        Ok(self.fat.volume.gathered(&self.chains.follow(folder)?))
    }

    fn folder(&mut self, slots: Result<Source>, depth: u64) -> FileTree {
        let mut tree = FileTree::new();
        if let Err(error) = slots.and_then(|slots| self.add_all(&mut tree, &slots, depth)) {
            tree.add_fault(error);
        }
        tree
    }

    fn add_all(&mut self, tree: &mut FileTree, slots: &Source, depth: u64) -> Result<()> {
        /// Deleted files and long names take slots too.
        const SLOTS_FOR_AN_ENTRY: u64 = 32;
        const DELETED: u8 = 0xE5;
        limits::FOLDER_DEPTH.check(depth)?;
        let (slots, mut long_name) = (slots.cached(0x1000, 0), LongName::default());
        let mut ruined_sector = None;
        for offset in (0..slots.size()).step_by(Slot::SIZE as usize) {
            self.slots = self.slots.saturating_add(1);
            limits::STORED_ENTRIES.check(self.entries.max(self.slots / SLOTS_FOR_AN_ENTRY))?;
            let slot = Slot::read(&slots, offset)?;
            match slot.name[0] {
                _ if ruined_sector == Some(offset / 0x200) => {}
                0 => break,
                DELETED => long_name = LongName::default(),
                _ if slot.attributes == PIECE => long_name.add(Piece::view(slot.as_bytes(), 0)?),
                _ if slot.is_noise() => {
                    if ruined_sector.replace(offset / 0x200).is_none() {
                        tree.add_fault(error!(
                            Damaged,
                            "a sector of its list of files is noise, so some may be lost"
                        ));
                    }
                    long_name = LongName::default();
                }
                _ if slot.attributes & LABEL != 0 => long_name = LongName::default(),
                _ if matches!(slot.name.trim_ascii_end(), b"." | b"..") => {
                    long_name = LongName::default()
                }
                _ => self.add(tree, take(&mut long_name).of(&slot), &slot, depth),
            }
        }
        Ok(())
    }

    fn add(&mut self, tree: &mut FileTree, name: String, slot: &Slot, depth: u64) {
        self.entries = self.entries.saturating_add(1);
        let high = if self.fat.is_fat32() { slot.cluster_high() } else { 0 };
        let cluster = u32::from(high) << 16 | u32::from(slot.cluster_low());
        if slot.attributes & FOLDER == 0 {
            tree.add_file(name, Source::or_lost(self.file(cluster, slot.size()), slot.size()));
            return;
        }
        let slots = self.slots_of(cluster);
        let folder = self.folder(slots, depth.saturating_add(1));
        if self.fat.is_fat32() && slot.attributes & ARCHIVE != 0 && folder.own_file("00").is_some()
        {
            tree.add_file(name, Source::or_lost(joined(&folder), 0));
        } else {
            tree.add_folder(name, folder);
        }
    }

    fn file(&mut self, cluster: u32, size: u64) -> Result<Source> {
        if size == 0 {
            return Ok(Source::default());
        }
        let clusters = self.fat.volume.gathered(&self.chains.follow(cluster)?);
        let lacking = size.saturating_sub(clusters.size());
        ensure!(
            lacking == 0,
            Damaged,
            "its chain of clusters ends {lacking} bytes before the file does"
        );
        Ok(clusters.slice(0, size))
    }
}

/// The file that a Switch keeps as a folder of `00`, `01` and so on.
fn joined(parts: &FileTree) -> Result<Source> {
    if let Some(fault) = parts.faults().first() {
        return Err(fault.clone());
    }
    let is_part =
        |(name, _): &(&str, _)| name.len() == 2 && name.bytes().all(|it| it.is_ascii_digit());
    let mut file = Assembler::new();
    for number in 0..parts.files().filter(is_part).count() {
        let name = format!("{number:02}");
        let (_, part) =
            parts.own_file(&name).ok_or_else(|| error!(Damaged, "its part {name} is missing"))?;
        part.ensure_whole().map_err(|error| error.within(format_args!("its part {name}")))?;
        file.push(part);
    }
    Ok(file.finish())
}
