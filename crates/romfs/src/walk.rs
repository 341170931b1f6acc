use crate::RomFs;
use crate::entry::{Body, Entry};
use crate::format::{Kind, NONE};
use alloc::{collections::BTreeMap, vec::Vec};
use karuta_io::internal::{locate, span};
use karuta_io::{Result, ensure};

/// The entries of a folder, or of all below it.
#[derive(Debug)]
pub struct Walk {
    romfs: RomFs,
    descends: bool,
    /// The lists that are yet to be followed, the next one last.
    pending: Vec<Cursor>,
    seen_folders: Seen,
    seen_files: Seen,
}

#[derive(Debug)]
struct Cursor {
    kind: Kind,
    link: u32,
    parent: u32,
    depth: usize,
}

impl RomFs {
    /// The files and then the folders in `folder`.
    pub fn read_dir(&self, folder: &Entry) -> Walk {
        Walk::new(self, folder, false)
    }

    /// Everything below `folder`, each folder before what it holds. After an error the walk goes on
    /// with what it can still reach, and it ends even if the links form a cycle.
    pub fn walk(&self, folder: &Entry) -> Walk {
        Walk::new(self, folder, true)
    }
}

impl Walk {
    fn new(romfs: &RomFs, folder: &Entry, descends: bool) -> Self {
        let mut romfs = romfs.clone();
        for table in [&mut romfs.folders, &mut romfs.files] {
            *table = table.for_scattered_reads();
        }
        let (seen_folders, seen_files) = Default::default();
        let mut walk = Self { romfs, descends, pending: Vec::new(), seen_folders, seen_files };
        walk.enter(folder);
        walk
    }

    fn enter(&mut self, folder: &Entry) {
        if let Body::Folder { first_folder, first_file } = folder.body {
            let (parent, depth) = (folder.link, folder.depth.saturating_add(1));
            self.pending.push(Cursor { kind: Kind::Folder, link: first_folder, parent, depth });
            self.pending.push(Cursor { kind: Kind::File, link: first_file, parent, depth });
        }
    }

    fn visit(&mut self, cursor: Cursor) -> Result<Entry> {
        let Cursor { kind, link, parent, depth } = cursor;
        let entry = self.romfs.entry(kind, link, depth)?;
        let seen = if kind == Kind::Folder { &mut self.seen_folders } else { &mut self.seen_files };
        let is_new =
            seen.claim(link.into(), entry.size_in_table) && (kind, link) != (Kind::Folder, 0);
        let what = kind.name();
        ensure!(
            is_new,
            Damaged,
            "the links of the RomFS form a cycle, at the {what} entry at {link:#x}"
        );
        ensure!(
            entry.parent == parent,
            Damaged,
            "the RomFS {what} entry at {link:#x} is listed in a folder that is not its parent"
        );
        self.pending.push(Cursor { link: entry.sibling, ..cursor });
        if self.descends {
            self.enter(&entry);
        }
        Ok(entry)
    }
}

impl Iterator for Walk {
    type Item = Result<Entry>;

    fn next(&mut self) -> Option<Self::Item> {
        let cursor =
            core::iter::from_fn(|| self.pending.pop()).find(|cursor| cursor.link != NONE)?;
        Some(self.visit(cursor).map_err(|error| self.romfs.locate(error)))
    }
}

/// One bit for every four bytes of a table. No byte serves two entries, so a walk does no more work
/// than the table is long.
#[derive(Debug, Default)]
struct Seen(BTreeMap<u64, u128>);

impl Seen {
    fn claim(&mut self, offset: u64, size: u64) -> bool {
        let words = span(offset / 4, size / 4);
        let (mut next, mut is_new) = (words.start, true);
        while next < words.end {
            let (index, bit) = locate(next, 128);
            let count = words.end.saturating_sub(next).min(128u64.saturating_sub(bit));
            let mask = (u128::MAX >> 128u64.saturating_sub(count)) << bit;
            let bits = self.0.entry(index).or_default();
            is_new &= *bits & mask == 0;
            *bits |= mask;
            next = next.saturating_add(count);
        }
        is_new
    }
}
