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

/// A mounted folder. Dropping it unmounts it.
#[derive(Debug)]
pub struct Mount {
    folder: PathBuf,
    server: Option<JoinHandle<io::Result<()>>>,
}

impl Mount {
    /// Shows `node` at `folder`, and serves it on threads of its own. A reader gets only `EIO` for a
    /// fault, so `on_error` hears what it was.
    pub fn new(
        node: &Node,
        folder: impl AsRef<Path>,
        on_error: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<Self> {
        node.format()?;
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
        config.mount_options = vec![MountOption::RO, MountOption::FSName("karuta".into())];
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
        // Only root may unmount by itself. Others ask the helper that mounted for them.
        let helper = |name| {
            Command::new(name)
                .args(["-u", "-z", "--"])
                .arg(&self.folder)
                .status()
                .is_ok_and(|it| it.success())
        };
        unmount(&self.folder, UnmountFlags::DETACH).or_else(|cause| {
            if helper("fusermount3") || helper("fusermount") { Ok(()) } else { Err(cause.into()) }
        })
    }
}

impl Drop for Mount {
    fn drop(&mut self) {
        let _ = self.detach();
    }
}
