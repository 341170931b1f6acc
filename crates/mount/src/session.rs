use crate::filesystem::Tree;
use crate::inodes::Inodes;
use fuser::{Config, MountOption, Session};
use karuta_io::{Error, Result};
use karuta_tree::Node;
use rustix::mount::{UnmountFlags, unmount};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread::JoinHandle;
use std::time::SystemTime;

/// What the system lists as the source of our mounts.
const NAME: &str = "karuta";

/// A mounted folder. Dropping it unmounts it.
#[derive(Debug)]
pub struct Mount {
    folder: PathBuf,
    server: Option<JoinHandle<io::Result<()>>>,
}

impl Mount {
    /// Shows `node` at `folder`, and serves it on threads of its own. A reader gets only `EIO` for a
    /// fault, so `on_error` hears what it was. A mount that a killed run has left there is taken down first.
    pub fn new(
        node: &Node,
        folder: impl AsRef<Path>,
        on_error: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<Self> {
        node.format()?;
        clear_dead_mounts(folder.as_ref());
        let refused = |cause| Error::system("cannot mount", cause).at(folder.as_ref().display());
        let folder = folder.as_ref().canonicalize().and_then(|it| it.read_dir().map(|_| it));
        let folder =
            folder.map_err(|cause| refused(cause).with_hint("name a folder that exists"))?;

        let time =
            node.input_files().first().and_then(|file| file.metadata().ok()?.modified().ok());
        let tree = Tree {
            inodes: Inodes::new(node),
            time: time.unwrap_or(SystemTime::UNIX_EPOCH),
            on_error: Box::new(on_error),
        };
        let mut config = Config::default();
        config.mount_options = vec![MountOption::RO, MountOption::FSName(NAME.into())];
        config.n_threads =
            Some(std::thread::available_parallelism().map_or(2, usize::from).clamp(2, 4));
        let hint = "this needs FUSE: install the package fuse3, and see that /dev/fuse exists and may be used";
        let session =
            Session::new(tree, &folder, &config).map_err(|cause| refused(cause).with_hint(hint))?;
        let server = std::thread::Builder::new().spawn(move || session.run()).map_err(refused)?;
        Ok(Self { folder, server: Some(server) })
    }

    /// Whether it is still mounted, which it is not after someone has run `umount`.
    pub fn is_mounted(&self) -> bool {
        self.server.as_ref().is_some_and(|server| !server.is_finished())
    }

    /// Takes the folder away at once. Files that are still open stay readable while this process lives.
    pub fn unmount(mut self) -> Result<()> {
        self.detach()
            .map_err(|cause| Error::system("cannot unmount", cause).at(self.folder.display()))
    }

    fn detach(&mut self) -> io::Result<()> {
        if let Some(finished) = self.server.take_if(|server| server.is_finished()) {
            return finished
                .join()
                .unwrap_or_else(|_| Err(io::Error::other("the server panicked")));
        }
        if self.server.take().is_none() {
            return Ok(());
        }
        take_down(&self.folder)
    }
}

fn take_down(folder: &Path) -> io::Result<()> {
    // Only root may unmount by itself. Others ask the helper that mounted for them.
    let helper = |name| {
        let status = Command::new(name).args(["-u", "-z", "--"]).arg(folder).status();
        status.is_ok_and(|it| it.success())
    };
    unmount(folder, UnmountFlags::DETACH).or_else(|cause| {
        if helper("fusermount3") || helper("fusermount") { Ok(()) } else { Err(cause.into()) }
    })
}

fn clear_dead_mounts(folder: &Path) {
    let is_dead =
        || folder.read_dir().is_err_and(|cause| cause.kind() == io::ErrorKind::NotConnected);
    while is_dead() {
        let Some(point) = mount_point(folder).filter(|point| is_ours(point)) else { return };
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

/// Whether the topmost mount at `point` is one of karuta's.
fn is_ours(point: &Path) -> bool {
    let mut listed = Vec::new();
    for &byte in point.as_os_str().as_encoded_bytes() {
        match byte {
            b' ' | b'\t' | b'\n' | b'\\' => listed.extend(format!("\\{byte:03o}").bytes()),
            _ => listed.push(byte),
        }
    }
    let mounts = std::fs::read("/proc/self/mounts").unwrap_or_default();
    let mut sources = mounts.split(|&byte| byte == b'\n').filter_map(|line| {
        let mut fields = line.split(|&byte| byte == b' ');
        let source = fields.next()?;
        (fields.next()? == listed).then_some(source)
    });
    sources.next_back() == Some(NAME.as_bytes())
}

impl Drop for Mount {
    fn drop(&mut self) {
        let _ = self.detach();
    }
}
