//! The files that are being read. Each holds descriptors and caches, so only the latest few stay open.

use crate::inodes::Inode;
use crate::reader::Reader;
use karuta_io::Result;
use karuta_io::internal::lock;
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex};

/// A file beyond these is opened again when it is next read.
const MOST_OPEN: usize = 8;

#[derive(Default)]
pub(crate) struct OpenFiles(Mutex<State>);

#[derive(Default)]
struct State {
    /// By inode, the latest first.
    readers: VecDeque<(u64, Arc<Reader>)>,
    /// How many handles each inode has.
    handles: HashMap<u64, u64>,
}

impl OpenFiles {
    pub(crate) fn open(&self, inode: &Inode) -> Result<()> {
        self.reader(inode)?;
        *lock(&self.0).handles.entry(inode.number).or_default() += 1;
        Ok(())
    }

    pub(crate) fn reader(&self, inode: &Inode) -> Result<Arc<Reader>> {
        if let Some(reader) = lock(&self.0).promote(inode.number) {
            return Ok(reader);
        }
        let reader = Arc::new(Reader::new(inode.entry.open()?));
        let mut state = lock(&self.0);
        if let Some(of_other_thread) = state.promote(inode.number) {
            return Ok(of_other_thread);
        }
        state.readers.push_front((inode.number, reader.clone()));
        state.make_room();
        Ok(reader)
    }

    pub(crate) fn release(&self, number: u64) {
        let mut state = lock(&self.0);
        match state.handles.get_mut(&number) {
            Some(count) if *count > 1 => *count -= 1,
            _ => {
                state.handles.remove(&number);
                // The copy of a solid stream may be gigabytes on the disk.
                state.readers.retain(|(own, reader)| *own != number || !reader.is_solid());
            }
        }
    }
}

impl State {
    fn promote(&mut self, number: u64) -> Option<Arc<Reader>> {
        let position = self.readers.iter().position(|(own, _)| *own == number)?;
        let (_, reader) = self.readers.remove(position)?;
        self.readers.push_front((number, reader.clone()));
        Some(reader)
    }

    /// A solid stream takes long to open again, so it goes only when twice as many are open.
    fn make_room(&mut self) {
        let mut rank = 0;
        self.readers.retain(|(_, reader)| {
            rank += 1;
            rank <= if reader.is_solid() { 2 * MOST_OPEN } else { MOST_OPEN }
        });
    }
}
