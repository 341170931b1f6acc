//! Answers the kernel's requests.

use crate::entry::Entry;
use crate::inodes::{Inode, Inodes, ROOT};
use crate::open_files::OpenFiles;
use fuser::{
    Errno, FileAttr, FileHandle, FileType, FopenFlags, Generation, INodeNo, LockOwner, OpenFlags,
    Request,
};
use fuser::{ReplyAttr, ReplyData, ReplyDirectory, ReplyEmpty, ReplyEntry, ReplyOpen};
use karuta_io::internal::lock;
use karuta_io::{Error, ErrorKind};
use std::collections::HashSet;
use std::ffi::OsStr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// An image does not change, so the kernel may keep what it has heard.
const VALID_FOR: Duration = Duration::from_secs(24 * 60 * 60);

/// So many threads only answer, and never read ahead.
const ANSWERING_THREADS: usize = 1;

pub(crate) type OnError = Box<dyn Fn(&Error) + Send + Sync>;

pub(crate) struct Server {
    inodes: Inodes,
    files: OpenFiles,
    on_error: OnError,
    /// The inodes whose fault has been told.
    told: Mutex<HashSet<u64>>,
    /// How many more threads may read ahead.
    spare_threads: AtomicUsize,
}

fn kind(inode: &Inode) -> FileType {
    let is_folder = inode.number == ROOT || inode.entry.is_dir();
    if is_folder { FileType::Directory } else { FileType::RegularFile }
}

impl Server {
    /// How many threads are to take its requests.
    pub(crate) fn threads() -> usize {
        ANSWERING_THREADS + std::thread::available_parallelism().map_or(2, usize::from).min(4)
    }

    pub(crate) fn new(root: Arc<dyn Entry>, on_error: OnError) -> Self {
        Self {
            inodes: Inodes::new(root),
            files: OpenFiles::default(),
            on_error,
            told: Mutex::default(),
            spare_threads: AtomicUsize::new(Self::threads() - ANSWERING_THREADS),
        }
    }

    fn attributes(&self, inode: &Inode) -> FileAttr {
        let (kind, time) = (kind(inode), inode.entry.time());
        let size = if kind == FileType::RegularFile { inode.entry.size() } else { Ok(0) };
        let size = size.inspect_err(|error| self.tell(inode.number, error));
        let size = size.unwrap_or(0).min(i64::MAX as u64);
        FileAttr {
            ino: INodeNo(inode.number),
            size,
            blocks: size.div_ceil(512),
            atime: time,
            mtime: time,
            ctime: time,
            crtime: time,
            kind,
            // The mount is read-only. With these modes, copies made from it can be changed as usual.
            perm: if kind == FileType::Directory { 0o755 } else { 0o644 },
            nlink: 1,
            uid: rustix::process::getuid().as_raw(),
            gid: rustix::process::getgid().as_raw(),
            rdev: 0,
            flags: 0,
            blksize: 128 << 10,
        }
    }

    /// The kernel tries a failing block again and again, so each file is told of once.
    fn tell(&self, number: u64, error: &Error) {
        if lock(&self.told).insert(number) {
            (self.on_error)(error);
        }
    }

    fn errno(&self, number: INodeNo, error: &Error) -> Errno {
        if error.kind() == ErrorKind::NotFound {
            return Errno::ENOENT;
        }
        self.tell(number.0, error);
        Errno::EIO
    }
}

impl fuser::Filesystem for Server {
    fn lookup(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEntry) {
        match self.inodes.look_up(parent.0, name) {
            Ok(Some(inode)) => reply.entry(&VALID_FOR, &self.attributes(&inode), Generation(0)),
            Ok(None) => reply.error(Errno::ENOENT),
            Err(error) => reply.error(self.errno(parent, &error)),
        }
    }

    fn getattr(&self, _: &Request, number: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        match self.inodes.get(number.0) {
            Ok(inode) => reply.attr(&VALID_FOR, &self.attributes(&inode)),
            Err(error) => reply.error(self.errno(number, &error)),
        }
    }

    fn open(&self, _: &Request, number: INodeNo, _: OpenFlags, _: bool, reply: ReplyOpen) {
        match self.inodes.get(number.0).and_then(|inode| self.files.open(&inode)) {
            Ok(()) => reply.opened(FileHandle(0), FopenFlags::FOPEN_KEEP_CACHE),
            Err(error) => reply.error(self.errno(number, &error)),
        }
    }

    fn release(
        &self,
        _: &Request,
        number: INodeNo,
        _: FileHandle,
        _: OpenFlags,
        _: Option<LockOwner>,
        _: bool,
        reply: ReplyEmpty,
    ) {
        self.files.release(number.0);
        reply.ok();
    }

    fn read(
        &self,
        _: &Request,
        number: INodeNo,
        _: FileHandle,
        offset: u64,
        size: u32,
        _: OpenFlags,
        _: Option<LockOwner>,
        reply: ReplyData,
    ) {
        let reader = match self.inodes.get(number.0).and_then(|inode| self.files.reader(&inode)) {
            Ok(reader) => reader,
            Err(error) => return reply.error(self.errno(number, &error)),
        };
        reader.read(offset, size.into(), |bytes| match bytes {
            Ok(bytes) => reply.data(bytes),
            Err(error) => reply.error(self.errno(number, &error)),
        });
        if self.spare_threads.fetch_update(Relaxed, Relaxed, |spare| spare.checked_sub(1)).is_ok() {
            reader.read_ahead();
            self.spare_threads.fetch_add(1, Relaxed);
        }
    }

    fn readdir(
        &self,
        _: &Request,
        number: INodeNo,
        _: FileHandle,
        offset: u64,
        mut reply: ReplyDirectory,
    ) {
        let list = || Ok((self.inodes.list(number.0)?, self.inodes.get(number.0)?.parent));
        let (listing, parent) = match list() {
            Ok(found) => found,
            Err(error) => return reply.error(self.errno(number, &error)),
        };
        let dots = [(number.0, "."), (parent, "..")];
        let dots = dots.map(|(number, name)| (number, FileType::Directory, name.into()));
        let of_child = |inode: &Inode| (inode.number, kind(inode), inode.entry.name());
        let skipped_children = (offset as usize).saturating_sub(dots.len());
        let children = listing.iter().skip(skipped_children).map(of_child);
        let rest = dots.into_iter().skip(offset as usize).chain(children);
        for (next, (number, kind, name)) in (offset + 1..).zip(rest) {
            if reply.add(INodeNo(number), next, kind, name) {
                break;
            }
        }
        reply.ok();
    }
}
