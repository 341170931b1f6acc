//! Answers the kernel's requests.

use crate::inodes::{Inodes, ROOT};
use fuser::{
    Errno, FileAttr, FileHandle, FileType, FopenFlags, Generation, INodeNo, LockOwner, OpenFlags,
    Request,
};
use fuser::{ReplyAttr, ReplyData, ReplyDirectory, ReplyEntry, ReplyOpen};
use karuta_io::{Error, ErrorKind};
use karuta_tree::Node;
use std::ffi::OsStr;
use std::time::{Duration, SystemTime};

/// An image does not change, so the kernel may keep what it has heard.
const VALID_FOR: Duration = Duration::from_secs(24 * 60 * 60);

pub(crate) struct Tree {
    pub(crate) inodes: Inodes,
    /// Images keep no times, so all files get that of the image.
    pub(crate) time: SystemTime,
    pub(crate) on_error: Box<dyn Fn(&Error) + Send + Sync>,
}

fn kind(number: u64, node: &Node) -> FileType {
    if number == ROOT || node.is_dir() { FileType::Directory } else { FileType::RegularFile }
}

impl Tree {
    fn attributes(&self, number: u64, node: &Node) -> FileAttr {
        let (kind, time) = (kind(number, node), self.time);
        let size =
            node.size().filter(|_| kind == FileType::RegularFile).unwrap_or(0).min(i64::MAX as u64);
        FileAttr {
            ino: INodeNo(number),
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

    fn errno(&self, error: &Error) -> Errno {
        if error.kind() == ErrorKind::NotFound {
            return Errno::ENOENT;
        }
        (self.on_error)(error);
        Errno::EIO
    }
}

impl fuser::Filesystem for Tree {
    fn lookup(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEntry) {
        match name.to_str().map(|name| self.inodes.look_up(parent.0, name)) {
            Some(Ok((number, node))) => {
                reply.entry(&VALID_FOR, &self.attributes(number, &node), Generation(0))
            }
            Some(Err(error)) => reply.error(self.errno(&error)),
            None => reply.error(Errno::ENOENT),
        }
    }

    fn getattr(&self, _: &Request, number: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        match self.inodes.get(number.0) {
            Ok((node, _)) => reply.attr(&VALID_FOR, &self.attributes(number.0, &node)),
            Err(error) => reply.error(self.errno(&error)),
        }
    }

    fn open(&self, _: &Request, _: INodeNo, _: OpenFlags, _: bool, reply: ReplyOpen) {
        reply.opened(FileHandle(0), FopenFlags::FOPEN_KEEP_CACHE);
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
        let bytes = self.inodes.get(number.0).and_then(|(node, _)| {
            let rest = node.data()?.skip(offset);
            rest.read_vec(0, rest.size().min(size.into()))
                .map_err(|error| error.at(node.location()))
        });
        match bytes {
            Ok(bytes) => reply.data(&bytes),
            Err(error) => reply.error(self.errno(&error)),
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
        let (listing, parent) = match self
            .inodes
            .list(number.0)
            .and_then(|it| Ok((it, self.inodes.get(number.0)?.1)))
        {
            Ok(found) => found,
            Err(error) => return reply.error(self.errno(&error)),
        };
        let dots = [(number.0, FileType::Directory, "."), (parent, FileType::Directory, "..")];
        let children =
            listing.iter().map(|(number, node)| (*number, kind(*number, node), node.name()));
        for (next, (number, kind, name)) in
            (offset + 1..).zip(dots.into_iter().chain(children).skip(offset as usize))
        {
            if reply.add(INodeNo(number), next, kind, name) {
                break;
            }
        }
        reply.ok();
    }
}
