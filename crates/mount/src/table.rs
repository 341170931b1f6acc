//! The system's table of mounts, and how to take one down.

use rustix::mount::{UnmountFlags, unmount};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

/// What the system lists as the source of our mounts.
pub(crate) const NAME: &str = "karuta";

/// Tells a mount from all others that exist.
#[derive(Debug, Eq, PartialEq)]
pub(crate) struct MountId(Vec<u8>);

/// The topmost mount at `point`, if that is one of karuta's.
pub(crate) fn ours_on_top(point: &Path) -> Option<MountId> {
    let mut listed = Vec::new();
    for &byte in point.as_os_str().as_encoded_bytes() {
        match byte {
            b' ' | b'\t' | b'\n' | b'\\' => listed.extend(format!("\\{byte:03o}").bytes()),
            _ => listed.push(byte),
        }
    }
    let table = std::fs::read("/proc/self/mountinfo").ok()?;
    for line in table.rsplit(|&byte| byte == b'\n') {
        let fields = Vec::from_iter(line.split(|&byte| byte == b' '));
        if let [id, _parent, _device, _root, at, .., source, _options] = fields.as_slice()
            && *at == listed
        {
            return (*source == NAME.as_bytes()).then(|| MountId(id.to_vec()));
        }
    }
    None
}

/// Takes the topmost mount at `folder` down.
pub(crate) fn take_down(folder: &Path) -> io::Result<()> {
    // Only root may unmount by itself. Others ask the helper that mounted for them.
    let helper = |name| {
        let status = Command::new(name).args(["-u", "-z", "--"]).arg(folder).status();
        status.is_ok_and(|it| it.success())
    };
    unmount(folder, UnmountFlags::DETACH).or_else(|cause| {
        if helper("fusermount3") || helper("fusermount") { Ok(()) } else { Err(cause.into()) }
    })
}

/// Takes down the mounts at `folder` that runs which were killed have left.
pub fn clear_dead_mounts(folder: &Path) {
    let is_dead =
        || folder.read_dir().is_err_and(|cause| cause.kind() == io::ErrorKind::NotConnected);
    while is_dead() {
        let Some(point) = mount_point(folder).filter(|point| ours_on_top(point).is_some()) else {
            return;
        };
        if take_down(&point).is_err() {
            return;
        }
    }
}

/// A dead mount cannot be looked into, and so its own name may not resolve.
fn mount_point(folder: &Path) -> Option<PathBuf> {
    let absolute = std::path::absolute(folder).ok()?;
    let by_parent = || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
    absolute.canonicalize().ok().or_else(by_parent)
}
