//! The folder of one launch, and those that killed ones have left.
//!
//! It holds `game/NAME` and a file `lock` with that NAME in it, which its run keeps locked. Only those are ever removed,
//! since an emulator may put a save beside the game.

use karuta_io::internal::is_plain_name;
use karuta_io::{Error, Result};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

const PREFIX: &str = "karuta-run-";
const LOCK: &str = "lock";
const GAME: &str = "game";

#[derive(Debug)]
pub(crate) struct Scratch {
    folder: PathBuf,
    name: String,
    lock: Option<File>,
}

impl Scratch {
    /// Makes one in `parent` for a game of this name, and clears those of dead runs there.
    pub(crate) fn new(parent: &Path, name: &str) -> Result<Self> {
        let create = || {
            let mut builder = tempfile::Builder::new();
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
            let folder = builder.prefix(PREFIX).tempdir_in(std::path::absolute(parent)?)?;
            let mut lock = File::create_new(folder.path().join(LOCK))?;
            // Where a file system has no locks, no other run gets this one either.
            let _ = lock.lock();
            lock.write_all(name.as_bytes())?;
            fs::create_dir(folder.path().join(GAME))?;
            Ok(Self { folder: folder.keep(), name: name.into(), lock: Some(lock) })
        };
        let own = create().map_err(|cause: io::Error| {
            let error = Error::system("cannot make a folder for the game", cause);
            error.at(parent.display()).with_hint("name a folder that exists and may be written")
        })?;
        for entry in parent.read_dir().into_iter().flatten().flatten() {
            let is_other = Some(entry.file_name().as_os_str()) != own.folder.file_name();
            if is_other && entry.file_name().to_string_lossy().starts_with(PREFIX) {
                drop(own.take_over(entry.path()));
            }
        }
        Ok(own)
    }

    /// Where the game belongs.
    pub(crate) fn path(&self) -> PathBuf {
        self.folder.join(GAME).join(&self.name)
    }

    /// Nothing unless it is the folder of a dead run by the same user.
    fn take_over(&self, folder: PathBuf) -> Option<Self> {
        let found = folder.symlink_metadata().ok().filter(fs::Metadata::is_dir)?;
        let is_own = owner(&found) == owner(&self.folder.metadata().ok()?);
        if !is_own || !folder.join(LOCK).is_file() || folder.join(GAME).is_symlink() {
            return None;
        }
        let lock = File::options().read(true).write(true).open(folder.join(LOCK)).ok()?;
        lock.try_lock().ok()?;
        let mut name = String::new();
        (&lock).take(4096).read_to_string(&mut name).ok()?;
        let is_one_step =
            is_plain_name(&name) && Path::new(&name).file_name() == Some(name.as_ref());
        is_one_step.then(|| Self { folder, name, lock: Some(lock) })
    }

    /// Removes it. If other files have come to lie beside the game, it gives their folder, which stays.
    pub(crate) fn clear(&mut self) -> Result<Option<PathBuf>> {
        let Some(lock) = self.lock.take() else { return Ok(None) };
        let game = self.folder.join(GAME);
        #[cfg(all(feature = "mount", target_os = "linux"))]
        karuta_mount::internal::clear_dead_mounts(&game);
        match fs::remove_file(self.path()) {
            // The lock stays for the next run, which tries again.
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                return Err(Error::system("cannot remove", cause).at(self.path().display()));
            }
            _ => drop(lock),
        }
        let holds_more = fs::remove_dir(&game).is_err() && game.exists();
        let _ = fs::remove_file(self.folder.join(LOCK));
        let _ = fs::remove_dir(&self.folder);
        Ok(holds_more.then_some(game))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = self.clear();
    }
}

#[cfg(unix)]
fn owner(metadata: &fs::Metadata) -> u32 {
    std::os::unix::fs::MetadataExt::uid(metadata)
}

/// There each user has a temporary folder of their own.
#[cfg(not(unix))]
fn owner(_: &fs::Metadata) -> u32 {
    0
}
