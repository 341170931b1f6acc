//! What runs that were killed have left in a folder.

use crate::Dir;
use crate::hidden::{DATA, Id, JOURNAL, is_hidden_work};
use crate::journal::{Journal, Record, remove_folder_of_parts};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Removes what dead runs were writing, and takes back the moves that they did not finish. What cannot be
/// cleared stays, and what a living run has is not touched.
pub fn clear_leftovers(folder: &Path) {
    let Ok(dir) = Dir::open(folder) else { return };
    for name in hidden_names(folder) {
        if let Some(id) = Id::of(&name, JOURNAL) {
            drop(Journal::take_over(folder, &dir, id));
        } else if let Some(id) = Id::of(&name, DATA) {
            if let Some(_held) = dir.take_over(&name, id.process()) {
                let _ = dir.remove(&name);
            }
        } else {
            let _ = clear_parts_without_journal(&folder.join(name));
        }
    }
}

/// Some releases gather parts in `new` within a hidden folder, and hold no file. Only its age then says that
/// the run is dead. One that holds more has a replaced image, whose name nothing tells, and stays.
fn clear_parts_without_journal(hidden: &Path) -> io::Result<()> {
    const SILENCE: Duration = Duration::from_secs(60 * 60);
    let parts = hidden.join("new");
    if hidden.is_symlink() || parts.is_symlink() || hidden.read_dir()?.count() != 1 {
        return Ok(());
    }
    for part in parts.read_dir()? {
        if part?.metadata()?.modified()?.elapsed().unwrap_or_default() < SILENCE {
            return Ok(());
        }
    }
    remove_folder_of_parts(&parts).and_then(|()| fs::remove_dir(hidden))
}

/// Moves of which a run has made some and not all.
#[derive(Debug)]
#[non_exhaustive]
pub struct StoppedMoves {
    pub journal: PathBuf,
    /// Their old and new paths, as far as those lie in the folder itself.
    pub files: Vec<PathBuf>,
}

/// It changes nothing.
pub fn stopped_moves(folder: &Path) -> Vec<StoppedMoves> {
    let read = |name: OsString| {
        let (id, journal) = (Id::of(&name, JOURNAL)?, folder.join(&name));
        let mut file = File::open(Some(&journal).filter(|it| it.is_file())?).ok()?;
        let files = Record::read(folder, id, &mut file)?.files_in_doubt();
        (!files.is_empty()).then_some(StoppedMoves { journal, files })
    };
    hidden_names(folder).into_iter().filter_map(read).collect()
}

fn hidden_names(folder: &Path) -> Vec<OsString> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.map(|entry| entry.file_name()).filter(|name| is_hidden_work(name)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_without_a_journal_go_once_they_are_old_unless_an_image_lies_beside_them() {
        let folder = tempfile::tempdir().unwrap();
        let long_ago = std::time::UNIX_EPOCH + Duration::from_secs(1 << 30);
        let names = [".karuta-old123.part", ".karuta-live12.part", ".karuta-image1.part"];
        for name in names {
            fs::create_dir_all(folder.path().join(name).join("new")).unwrap();
            let part = File::create(folder.path().join(name).join("new/00")).unwrap();
            if !name.contains("live") {
                part.set_modified(long_ago).unwrap();
            }
        }
        fs::write(folder.path().join(names[2]).join("0"), "replaced").unwrap();
        clear_leftovers(folder.path());
        assert_eq!(names.map(|name| folder.path().join(name).exists()), [false, true, true]);
    }
}
