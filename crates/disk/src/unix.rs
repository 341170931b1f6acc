//! Every call names one step below an open folder and follows no link, so a link that someone plants
//! meanwhile leads nowhere.

use crate::hidden::{DATA, with_new_id};
use crate::{Kind, LARGEST_ON_FAT, Number};
use rustix::fs::{self, AtFlags, FileType, Mode, OFlags};
use rustix::io::Errno;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// How a file that was made without a name can get one here.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
enum Linking {
    ByDescriptor,
    ThroughProc,
}

#[derive(Debug)]
pub struct Dir {
    fd: OwnedFd,
    linking: Option<Linking>,
}

#[cfg(target_os = "linux")]
const FOLDER: OFlags = OFlags::PATH.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);
#[cfg(not(target_os = "linux"))]
const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);
const WRITE: OFlags = OFlags::WRONLY.union(OFlags::CLOEXEC);

impl Dir {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self { fd: fs::open(path, FOLDER, Mode::empty())?, linking: None })
    }

    /// Also finds out whether files can be made without a name, which leaves nothing behind even after a kill.
    pub fn open_for_writing(path: &Path) -> io::Result<Self> {
        let mut dir = Self::open(path)?;
        for linking in [Linking::ByDescriptor, Linking::ThroughProc] {
            dir.linking = Some(linking);
            let Some(file) = dir.create_nameless() else { break };
            let _ = file.try_lock();
            if let Ok((probe, ())) = with_new_id(|id| dir.link(&file, &id.name(DATA))) {
                return dir.remove(&probe.name(DATA)).map(|()| dir);
            }
        }
        Ok(Self { linking: None, ..dir })
    }

    pub fn child(&self, name: &OsStr) -> io::Result<Self> {
        Ok(Self {
            fd: fs::openat(&self.fd, name, FOLDER | OFlags::NOFOLLOW, Mode::empty())?,
            linking: self.linking,
        })
    }

    pub fn make_folder(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::mkdirat(&self.fd, name, Mode::from_raw_mode(0o777))?)
    }

    pub fn status(&self, name: &OsStr) -> io::Result<Option<Kind>> {
        let status = match fs::statat(&self.fd, name, AtFlags::SYMLINK_NOFOLLOW) {
            Err(rustix::io::Errno::NOENT) => return Ok(None),
            other => other?,
        };
        let kind = match FileType::from_raw_mode(status.st_mode) {
            FileType::RegularFile => Kind::File,
            FileType::Directory => Kind::Folder,
            FileType::Symlink => Kind::Link,
            _ => Kind::Special,
        };
        Ok(Some(kind))
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.fd, name, AtFlags::empty())?)
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        Ok(fs::renameat(&self.fd, from, &self.fd, to)?)
    }

    /// Renames unless `to` is taken, or gives nothing if the file system cannot do that in one step.
    pub fn rename_if_free(&self, from: &OsStr, to: &OsStr) -> Option<io::Result<()>> {
        rename_within(self.fd.as_fd(), from.as_ref(), to.as_ref())
    }

    /// Makes a file that nobody can [take over](Self::take_over) while it is open.
    pub(crate) fn create_held(&self, name: &OsStr) -> io::Result<File> {
        let flags = WRITE | OFlags::CREATE | OFlags::EXCL;
        let file = File::from(fs::openat(&self.fd, name, flags, Mode::from_raw_mode(0o666))?);
        // Where there are no locks, nobody takes anything over.
        let _ = file.lock();
        match self.status(name)? {
            Some(_) => Ok(file),
            // It was cleared away before it was locked, so another name must be tried.
            None => Err(io::ErrorKind::AlreadyExists.into()),
        }
    }

    /// Opens and holds a file that `process` has made, unless somebody holds it.
    pub(crate) fn take_over(&self, name: &OsStr, process: u32) -> Option<File> {
        // A lock hangs on a file's number, and so may not show under another spelling of the folder.
        if !fs::fstatfs(&self.fd).is_ok_and(is_local) && is_running(process) {
            return None;
        }
        let flags = OFlags::RDWR | OFlags::CLOEXEC | OFlags::NOFOLLOW | OFlags::NONBLOCK;
        let file = File::from(fs::openat(&self.fd, name, flags, Mode::empty()).ok()?);
        file.try_lock().ok()?;
        (self.status(name).ok()? == Some(Kind::File)).then_some(file)
    }

    /// How large a file may be here, if that is known to be little.
    pub fn largest_file(&self) -> Option<u64> {
        let system = fs::fstatfs(&self.fd).ok()?;
        #[cfg(any(target_os = "linux", target_os = "android"))]
        let is_fat = system.f_type == 0x4D44;
        #[cfg(not(any(target_os = "linux", target_os = "android")))]
        let is_fat = system.f_fstypename.iter().map(|&letter| letter as u8).take(5).eq(*b"msdos");
        is_fat.then_some(LARGEST_ON_FAT)
    }

    /// What the file system has room for, if it says.
    #[allow(clippy::unnecessary_cast, reason = "the types differ between systems")]
    pub fn free_space(&self) -> Option<u64> {
        // `fstatvfs` counts blocks in 32 bits on macOS.
        let system = fs::fstatfs(&self.fd).ok().filter(|system| system.f_blocks > 0)?;
        #[cfg(target_os = "linux")]
        let block_size = if system.f_frsize > 0 { system.f_frsize } else { system.f_bsize };
        #[cfg(not(target_os = "linux"))]
        let block_size = system.f_bsize;
        Some((system.f_bfree as u64).saturating_mul(block_size as u64))
    }

    #[cfg(target_os = "linux")]
    pub fn create_nameless(&self) -> Option<File> {
        self.linking?;
        fs::openat(&self.fd, c".", WRITE | OFlags::TMPFILE, Mode::from_raw_mode(0o666))
            .ok()
            .map(File::from)
    }

    #[cfg(target_os = "linux")]
    pub fn link(&self, file: &File, name: &OsStr) -> io::Result<()> {
        let in_proc = || format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
        Ok(match self.linking {
            Some(Linking::ByDescriptor) => {
                fs::linkat(file, c"", &self.fd, name, AtFlags::EMPTY_PATH)
            }
            _ => fs::linkat(fs::CWD, in_proc(), &self.fd, name, AtFlags::SYMLINK_FOLLOW),
        }?)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn create_nameless(&self) -> Option<File> {
        None
    }

    #[cfg(not(target_os = "linux"))]
    pub fn link(&self, _: &File, _: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

pub(crate) fn number_of(path: &Path) -> Option<Number> {
    path.metadata().ok().map(|metadata| Number { device: metadata.dev(), index: metadata.ino() })
}

/// Whether a file there has one number, under whatever name.
pub(crate) fn has_unique_numbers(path: &Path) -> bool {
    fs::statfs(path).is_ok_and(is_local)
}

/// Whether the kernel itself keeps the files, and neither a program nor a server.
#[cfg(target_os = "linux")]
fn is_local(system: fs::StatFs) -> bool {
    const FUSE: u32 = 0x6573_5546;
    const NFS: u32 = 0x6969;
    const CIFS: u32 = 0xFF53_4D42;
    const SMB2: u32 = 0xFE53_4D42;
    const PLAN_9: u32 = 0x0102_1997;
    ![FUSE, NFS, CIFS, SMB2, PLAN_9].contains(&(system.f_type as u32))
}

#[cfg(not(target_os = "linux"))]
fn is_local(system: fs::StatFs) -> bool {
    const MNT_LOCAL: u64 = 0x1000;
    system.f_flags as u64 & MNT_LOCAL != 0
}

fn is_running(process: u32) -> bool {
    let pid = i32::try_from(process).ok().and_then(rustix::process::Pid::from_raw);
    pid.is_some_and(|pid| rustix::process::test_kill_process(pid) != Err(rustix::io::Errno::SRCH))
}

pub(crate) fn name_from_bytes(bytes: &[u8]) -> Option<OsString> {
    Some(OsString::from_vec(bytes.into()))
}

/// See [`Dir::rename_if_free`].
pub(crate) fn rename_if_free(from: &Path, to: &Path) -> Option<io::Result<()>> {
    rename_within(fs::CWD, from, to)
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn rename_within(dir: BorrowedFd<'_>, from: &Path, to: &Path) -> Option<io::Result<()>> {
    use rustix::io::Errno;
    match fs::renameat_with(dir, from, dir, to, fs::RenameFlags::NOREPLACE) {
        Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => None,
        done => Some(done.map_err(Into::into)),
    }
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn rename_within(_: BorrowedFd<'_>, _: &Path, _: &Path) -> Option<io::Result<()>> {
    None
}

/// A network's or a user's file system may tell of a failed write only when a descriptor is closed.
pub fn flush(file: &File) -> io::Result<()> {
    Ok(nix::unistd::close(file.try_clone()?)?)
}

pub fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

/// Whether the file is known to lie in memory, or on a disk without heads.
#[cfg(target_os = "linux")]
pub fn seeks_freely(path: &Path) -> bool {
    let Ok(device) = rustix::fs::stat(path).map(|status| status.st_dev) else { return false };
    let folder =
        format!("/sys/dev/block/{}:{}", rustix::fs::major(device), rustix::fs::minor(device));
    // A partition has the queue of its disk.
    let says_so = |queue| {
        std::fs::read(format!("{folder}/{queue}/rotational"))
            .is_ok_and(|flag| flag.starts_with(b"0"))
    };
    says_so("queue") || says_so("../queue") || is_in_memory(path)
}

/// Whether the file is known to be read without waiting for a disk, going by samples from all over it.
#[cfg(target_os = "linux")]
fn is_in_memory(path: &Path) -> bool {
    use rustix::io::{ReadWriteFlags, preadv2};
    const TMPFS: i64 = 0x0102_1994;
    const SAMPLES: u64 = 64;
    #[allow(clippy::unnecessary_cast, reason = "the type differs between systems")]
    if rustix::fs::statfs(path).is_ok_and(|system| system.f_type as i64 == TMPFS) {
        return true;
    }
    let Ok(file) = File::open(path) else { return false };
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    (0..SAMPLES).all(|sample| {
        let offset = size / SAMPLES * sample;
        preadv2(&file, &mut [io::IoSliceMut::new(&mut [0])], offset, ReadWriteFlags::NOWAIT).is_ok()
    })
}

#[cfg(not(target_os = "linux"))]
pub fn seeks_freely(_: &Path) -> bool {
    false
}

/// Every file may have holes here.
pub fn allow_holes(_: &File, _: bool) {}

/// On macOS this asks the drive to empty its cache too, which a share or a memory card may refuse.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_data() {
        Err(_) if cfg!(target_vendor = "apple") => Ok(fs::fsync(file)?),
        synced => synced,
    }
}

/// Syncs a file and the folders that lead to it, and drops it from the cache where the system lets one.
pub(crate) fn settle(path: &Path) -> io::Result<()> {
    let file = File::open(path)?;
    sync(&file)?;
    #[cfg(target_os = "linux")]
    let _ = fs::fadvise(&file, 0, None, fs::Advice::DontNeed);
    // The nearest may be new. One that is closed to reading is not, and some file systems sync no folder.
    for folder in path.canonicalize()?.ancestors().skip(1).filter_map(|it| File::open(it).ok()) {
        if let Err(cause @ (Errno::IO | Errno::NOSPC)) = fs::fsync(&folder) {
            return Err(cause.into());
        }
    }
    Ok(())
}
