//! Folders by their full paths, which may be of any length. Each is held open, so that nobody can put a
//! junction in its place meanwhile.
#![expect(unsafe_code, reason = "no well-kept crate wraps these four calls")]

use crate::{Kind, LARGEST_ON_FAT, Number};
use karuta_io::internal::is_allowed_on_windows;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::{FileExt, OpenOptionsExt};
use std::os::windows::io::AsRawHandle;
use std::path::{Component, Path, PathBuf, Prefix};
use std::ptr::null_mut;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, FILE_LIST_DIRECTORY,
    FILE_READ_ATTRIBUTES, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE,
    GetDiskFreeSpaceExW, GetVolumeInformationByHandleW, MoveFileExW,
};
use windows_sys::Win32::System::IO::DeviceIoControl;
use windows_sys::Win32::System::Ioctl::{
    FSCTL_SET_SPARSE, IOCTL_STORAGE_QUERY_PROPERTY, StorageDeviceSeekPenaltyProperty,
};

const NOT_FOLLOWING: u32 = FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT;

#[derive(Debug)]
pub struct Dir {
    path: PathBuf,
    handle: File,
}

impl Dir {
    pub fn open(path: &Path) -> io::Result<Self> {
        Self::hold(verbatim(path)?, FILE_FLAG_BACKUP_SEMANTICS)
    }

    pub fn open_for_writing(path: &Path) -> io::Result<Self> {
        Self::open(path)
    }

    fn hold(path: PathBuf, flags: u32) -> io::Result<Self> {
        let mut options = File::options();
        options
            .access_mode(FILE_LIST_DIRECTORY | FILE_READ_ATTRIBUTES)
            .share_mode(FILE_SHARE_READ | FILE_SHARE_WRITE);
        let handle = options.custom_flags(flags).open(&path)?;
        // A link or a junction is no folder to this.
        if !handle.metadata()?.is_dir() {
            return Err(io::ErrorKind::NotADirectory.into());
        }
        Ok(Self { path, handle })
    }

    fn join(&self, name: &OsStr) -> io::Result<PathBuf> {
        if !is_allowed_on_windows(&name.to_string_lossy()) {
            return Err(io::Error::new(
                io::ErrorKind::InvalidFilename,
                "Windows forbids that name",
            ));
        }
        Ok(self.path.join(name))
    }

    pub fn child(&self, name: &OsStr) -> io::Result<Self> {
        Self::hold(self.join(name)?, NOT_FOLLOWING)
    }

    pub fn make_folder(&self, name: &OsStr) -> io::Result<()> {
        fs::create_dir(self.join(name)?)
    }

    pub fn status(&self, name: &OsStr) -> io::Result<Option<Kind>> {
        let file = match File::options()
            .access_mode(FILE_READ_ATTRIBUTES)
            .custom_flags(NOT_FOLLOWING)
            .open(self.join(name)?)
        {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };
        let kind = match file.metadata()?.file_type() {
            it if it.is_symlink() => Kind::Link,
            it if it.is_dir() => Kind::Folder,
            _ => Kind::File,
        };
        Ok(Some(kind))
    }

    /// A link to a folder goes as a folder does, and what it leads to stays.
    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        let path = self.join(name)?;
        fs::remove_file(&path)
            .or_else(|error| if path.is_symlink() { fs::remove_dir(&path) } else { Err(error) })
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        fs::rename(self.join(from)?, self.join(to)?)
    }

    pub fn rename_if_free(&self, from: &OsStr, to: &OsStr) -> Option<io::Result<()>> {
        Some(self.join(from).and_then(|from| move_without_replacing(&from, &self.join(to)?)))
    }

    /// Makes a file that nobody can [take over](Self::take_over) while it is open.
    pub(crate) fn create_held(&self, name: &OsStr) -> io::Result<File> {
        File::create_new(self.join(name)?)
    }

    /// Opens and holds a file, unless somebody has it open.
    pub(crate) fn take_over(&self, name: &OsStr, _process: u32) -> Option<File> {
        let mut options = File::options();
        options.read(true).write(true).share_mode(FILE_SHARE_DELETE);
        let file = options.custom_flags(FILE_FLAG_OPEN_REPARSE_POINT).open(self.join(name).ok()?);
        file.ok().filter(|file| file.metadata().is_ok_and(|metadata| metadata.is_file()))
    }

    pub fn largest_file(&self) -> Option<u64> {
        let mut name = [0u16; 32];
        // SAFETY: the handle is open, `name` has the length that is stated, and the null pointers are optional.
        let is_known = unsafe {
            let handle = self.handle.as_raw_handle();
            GetVolumeInformationByHandleW(
                handle,
                null_mut(),
                0,
                null_mut(),
                null_mut(),
                null_mut(),
                name.as_mut_ptr(),
                name.len() as u32,
            )
        };
        (is_known != 0 && String::from_utf16_lossy(&name).starts_with("FAT"))
            .then_some(LARGEST_ON_FAT)
    }

    pub fn free_space(&self) -> Option<u64> {
        let (path, mut free) = (wide(&self.path.join("")), 0);
        // SAFETY: the path ends in a NUL, `free` outlives the call, and the null pointers are optional.
        let is_known =
            unsafe { GetDiskFreeSpaceExW(path.as_ptr(), &raw mut free, null_mut(), null_mut()) };
        (is_known != 0).then_some(free)
    }

    pub fn create_nameless(&self) -> Option<File> {
        None
    }

    pub fn link(&self, _: &File, _: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// The form of a path that Windows does not cut at 260 characters.
fn verbatim(path: &Path) -> io::Result<PathBuf> {
    let absolute = std::path::absolute(path)?;
    let mut steps = absolute.components();
    let mut start = OsString::from(r"\\?\");
    match steps.next() {
        Some(Component::Prefix(prefix)) => match prefix.kind() {
            Prefix::Disk(_) => start.push(prefix.as_os_str()),
            Prefix::UNC(server, share) => start.push(Path::new("UNC").join(server).join(share)),
            _ => return Ok(absolute),
        },
        _ => return Ok(absolute),
    }
    start.push(r"\");
    let mut long = PathBuf::from(start);
    long.extend(steps.filter(|step| *step != Component::RootDir));
    Ok(long)
}

fn wide(path: &Path) -> Vec<u16> {
    path.as_os_str().encode_wide().chain([0]).collect()
}

pub(crate) fn number_of(path: &Path) -> Option<Number> {
    let mut options = File::options();
    options.access_mode(FILE_READ_ATTRIBUTES).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
    let information = winapi_util::file::information(options.open(path).ok()?).ok()?;
    Some(Number { device: information.volume_serial_number(), index: information.file_index() })
}

/// A file's index may be zero, or repeat, on ReFS and on shares.
pub(crate) fn has_unique_numbers(_: &Path) -> bool {
    false
}

pub(crate) fn name_from_bytes(bytes: &[u8]) -> Option<OsString> {
    str::from_utf8(bytes).ok().map(OsString::from)
}

pub(crate) fn rename_if_free(from: &Path, to: &Path) -> Option<io::Result<()>> {
    Some(verbatim(from).and_then(|from| move_without_replacing(&from, &verbatim(to)?)))
}

fn move_without_replacing(from: &Path, to: &Path) -> io::Result<()> {
    let (from, to) = (wide(from), wide(to));
    // SAFETY: both paths end in a NUL, and outlive the call.
    let has_moved = unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), 0) };
    if has_moved != 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Says whether the device has done it.
fn control(file: &File, code: u32, input: &[u32], output: &mut [u32]) -> bool {
    let (input_size, output_size, mut returned) =
        (size_of_val(input) as u32, size_of_val(output) as u32, 0);
    // SAFETY: the handle is open and not overlapped, and both buffers have the sizes that are stated.
    let is_done = unsafe {
        let (input, output) = (input.as_ptr().cast(), output.as_mut_ptr().cast());
        DeviceIoControl(
            file.as_raw_handle(),
            code,
            input,
            input_size,
            output,
            output_size,
            &raw mut returned,
            null_mut(),
        )
    };
    is_done != 0
}

/// NTFS fills all before a write with zeros first, unless the file may have holes. Other file systems refuse this.
pub fn allow_holes(file: &File, has_holes: bool) {
    control(file, FSCTL_SET_SPARSE, &[has_holes.into()], &mut []);
}

/// Whether the file is known to lie on a disk without heads.
pub fn seeks_freely(path: &Path) -> bool {
    let Ok(absolute) = std::path::absolute(path) else { return false };
    let Some(Component::Prefix(prefix)) = absolute.components().next() else { return false };
    let (Prefix::Disk(letter) | Prefix::VerbatimDisk(letter)) = prefix.kind() else { return false };
    let Ok(volume) = File::options().access_mode(0).open(format!(r"\\.\{}:", char::from(letter)))
    else {
        return false;
    };
    // The answer has a version, a size, and then in one byte whether seeking costs.
    let (query, mut answer) = ([StorageDeviceSeekPenaltyProperty as u32, 0, 0], [0; 3]);
    control(&volume, IOCTL_STORAGE_QUERY_PROPERTY, &query, &mut answer)
        && answer[1] > 8
        && answer[2] as u8 == 0
}

/// Windows tells of a failed write at once.
pub fn flush(_: &File) -> io::Result<()> {
    Ok(())
}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_data()
}

/// Syncs a file, and asks the system to drop it from the cache, as it does for one that is opened without buffering.
pub(crate) fn settle(path: &Path) -> io::Result<()> {
    const FILE_FLAG_NO_BUFFERING: u32 = 0x2000_0000;
    // Only a writer may sync. A file that is read-only was not just written.
    if !path.metadata()?.permissions().readonly() {
        File::options().write(true).open(path)?.sync_all()?;
    }
    let _ = File::options().read(true).custom_flags(FILE_FLAG_NO_BUFFERING).open(path);
    Ok(())
}

pub fn write_all_at(file: &File, mut bytes: &[u8], mut offset: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        let written = file.seek_write(bytes, offset)?;
        if written == 0 {
            return Err(io::ErrorKind::WriteZero.into());
        }
        (bytes, offset) = (&bytes[written..], offset + written as u64);
    }
    Ok(())
}
