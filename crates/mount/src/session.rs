//! Mounting and unmounting.

use crate::entry::{Entry, OfNode};
use crate::filesystem::Server;
use crate::table::{MountId, NAME, clear_dead_mounts, ours_on_top, take_down};
use fuser::{Config, MountOption, Session, SessionACL};
use karuta_io::{Error, Heap, Result, error};
use karuta_tree::Node;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::SystemTime;

/// Where and how to mount.
#[derive(Clone, Debug)]
pub struct MountOptions {
    folder: PathBuf,
    allows_other: bool,
}

/// A mounted folder. Dropping it unmounts it.
#[derive(Debug)]
pub struct Mount {
    folder: PathBuf,
    id: Option<MountId>,
    server: Option<JoinHandle<io::Result<()>>>,
}

impl MountOptions {
    /// At this folder, which must exist. A mount that a killed run has left there is taken down first.
    pub fn at(folder: impl AsRef<Path>) -> Self {
        Self { folder: folder.as_ref().into(), allows_other: false }
    }

    /// Whether other users may read it, as a file server must. Only root may ask for that, unless `/etc/fuse.conf`
    /// says `user_allow_other`.
    pub fn allow_other(&mut self, allows_other: bool) -> &mut Self {
        self.allows_other = allows_other;
        self
    }

    /// Takes down now what a killed run has left at the folder, as a mount would. A search around it trips over that.
    pub fn clear_dead_mounts(&self) {
        clear_dead_mounts(&self.folder);
    }

    /// Shows `node`, and serves it on threads of its own. A reader gets only `EIO` for a fault, so `on_error` hears
    /// what it was, once for each file.
    pub fn mount(
        &self,
        node: &Node,
        on_error: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<Mount> {
        node.format()?;
        let (disk, mut files) = (Heap::disk(), node.input_files());
        let time = files.first().and_then(|file| file.metadata().ok()?.modified().ok());
        // Any other file is held open.
        files.retain(|file| node.is_of_loose_contents() || disk.is_named_as_part(file));
        let root = OfNode { node: node.clone(), time: time.unwrap_or(SystemTime::UNIX_EPOCH) };
        self.mount_entry(Arc::new(root), &files, on_error)
    }

    /// `sources` are the files and folders that are opened by their paths while it is mounted.
    #[doc(hidden)]
    pub fn mount_entry(
        &self,
        root: Arc<dyn Entry>,
        sources: &[PathBuf],
        on_error: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<Mount> {
        clear_dead_mounts(&self.folder);
        let refused = |cause| Error::system("cannot mount", cause).at(self.folder.display());
        let folder = self.folder.canonicalize().and_then(|it| it.read_dir().map(|_| it));
        let folder =
            folder.map_err(|cause| refused(cause).with_hint("name a folder that exists"))?;
        if let Some(hidden) = sources.iter().find(|source| leads_through(source, &folder)) {
            let error = error!(InvalidInput, "a mount here would hide {}", hidden.display());
            return Err(error.at(self.folder.display()).with_hint("mount at an empty folder"));
        }

        let mut config = Config::default();
        config.mount_options = vec![MountOption::RO, MountOption::FSName(NAME.into())];
        config.n_threads = Some(Server::threads());
        let mut hint = String::from(
            "this needs FUSE: install the package fuse3, and see that /dev/fuse exists and may be used",
        );
        if self.allows_other {
            config.acl = SessionACL::All;
            hint += "; to allow others, /etc/fuse.conf must have the line user_allow_other";
        }
        let session = Session::new(Server::new(root, Box::new(on_error)), &folder, &config)
            .map_err(|cause| refused(cause).with_hint(hint))?;
        let id = ours_on_top(&folder);
        let server = std::thread::Builder::new().spawn(move || session.run()).map_err(refused)?;
        Ok(Mount { folder, id, server: Some(server) })
    }
}

/// Whether the way to `path` goes through `folder`, before or after any link on it.
fn leads_through(path: &Path, folder: &Path) -> bool {
    let is_within = |step: &Path| step.canonicalize().is_ok_and(|real| real.starts_with(folder));
    path.ancestors().any(is_within)
}

impl Mount {
    /// Shows `node` at `folder`: see [`MountOptions::mount`].
    pub fn new(
        node: &Node,
        folder: impl AsRef<Path>,
        on_error: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<Self> {
        MountOptions::at(folder).mount(node, on_error)
    }

    /// Whether it is still mounted, which it is not after someone has run `umount`.
    pub fn is_mounted(&self) -> bool {
        self.server.as_ref().is_some_and(|server| !server.is_finished())
    }

    /// Takes the folder away at once. Files that are still open stay readable while this process lives.
    /// So does all of it if another mount lies on top: that one takes it along when it goes.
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
        // A path leads only to the topmost mount.
        if ours_on_top(&self.folder) != self.id {
            return Ok(());
        }
        take_down(&self.folder)?;
        clear_dead_mounts(&self.folder);
        Ok(())
    }
}

impl Drop for Mount {
    fn drop(&mut self) {
        let _ = self.detach();
    }
}
