//! Several moves within one folder that happen all or not at all, even if the run is killed between two.
//!
//! A hidden file lists the moves, and gains a mark before each is made. So all but the last marked one are
//! done, and that one is done if its source is gone. Whoever settles the journal, this run or the next,
//! takes them back unless all are done.

use crate::Dir;
use crate::hidden::{self, DATA, Id, JOURNAL};
use crate::unfinished::without_interruption;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

/// The first field. Each field ends in a NUL, each move has three, and the marks follow the last.
const VERSION: &[u8] = b"karuta moves 1";
const MARK: u8 = b'+';

/// What is replaced waits in the hidden folder under a name that starts so.
pub(crate) const OLD: &str = "old";

#[derive(Clone, Debug)]
pub(crate) enum Spot {
    /// In the folder or below it.
    InFolder(OsString),
    /// In the journal's own hidden folder.
    Hidden(String),
}

impl Spot {
    fn to_field(&self) -> Vec<u8> {
        match self {
            Self::InFolder(name) => name.as_encoded_bytes().into(),
            Self::Hidden(name) => format!("/{name}").into(),
        }
    }

    /// Nothing for a field that would lead out of the folder.
    fn from_field(field: &[u8]) -> Option<Self> {
        let hidden_name = field.strip_prefix(b"/");
        let name = crate::system::name_from_bytes(hidden_name.unwrap_or(field))?;
        let steps = Vec::from_iter(Path::new(&name).components());
        if steps.is_empty() || !steps.iter().all(|step| matches!(step, Component::Normal(_))) {
            return None;
        }
        match hidden_name {
            Some(_) if steps.len() > 1 => None,
            Some(_) => name.into_string().ok().map(Self::Hidden),
            None => Some(Self::InFolder(name)),
        }
    }
}

#[derive(Debug)]
struct Move {
    from: Spot,
    to: Spot,
    /// Tells what was moved from a file that somebody has put in its place since.
    stamp: Stamp,
}

#[derive(Clone, Copy, Debug, Default)]
struct Stamp {
    size: u64,
    seconds: u64,
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        let metadata = path.symlink_metadata().ok()?;
        let age = metadata.modified().ok()?.duration_since(UNIX_EPOCH).unwrap_or_default();
        Some(Self { size: metadata.len(), seconds: age.as_secs() })
    }

    fn from_field(field: &[u8]) -> Option<Self> {
        let (size, seconds) = str::from_utf8(field).ok()?.split_once(' ')?;
        Some(Self { size: size.parse().ok()?, seconds: seconds.parse().ok()? })
    }

    /// FAT keeps times in steps of two seconds.
    fn fits(self, other: Self) -> bool {
        self.size == other.size && self.seconds.abs_diff(other.seconds) <= 2
    }
}

/// What a journal says.
#[derive(Debug)]
pub(crate) struct Record {
    folder: PathBuf,
    id: Id,
    moves: Vec<Move>,
    marks: usize,
}

impl Record {
    /// Nothing if a later karuta has written it, or nobody's.
    pub(crate) fn read(folder: &Path, id: Id, file: &mut File) -> Option<Self> {
        const LARGEST: u64 = 1 << 20;
        let mut bytes = Vec::new();
        file.take(LARGEST).read_to_end(&mut bytes).ok()?;
        let mut record = Self { folder: folder.into(), id, moves: Vec::new(), marks: 0 };
        let fields = Vec::from_iter(bytes.split(|&byte| byte == 0));
        let [version, list @ .., marks] = fields.as_slice() else {
            return VERSION.starts_with(&bytes).then_some(record);
        };
        let (moves, rest) = list.as_chunks();
        for [from, to, stamp] in moves {
            let (from, to) = (Spot::from_field(from)?, Spot::from_field(to)?);
            if record.goes_through_link(&from) || record.goes_through_link(&to) {
                return None;
            }
            record.moves.push(Move { from, to, stamp: Stamp::from_field(stamp)? });
        }
        // A list that is cut short has no marks yet.
        if rest.is_empty() && marks.iter().all(|&byte| byte == MARK) {
            record.marks = marks.len();
        }
        (*version == VERSION && record.marks <= record.moves.len()).then_some(record)
    }

    fn goes_through_link(&self, spot: &Spot) -> bool {
        let Spot::InFolder(path) = spot else { return false };
        let mut folders = Path::new(path).ancestors().skip(1);
        folders.any(|it| !it.as_os_str().is_empty() && self.folder.join(it).is_symlink())
    }

    fn to_bytes(&self) -> Vec<u8> {
        let mut fields = vec![VERSION.to_vec()];
        for Move { from, to, stamp: Stamp { size, seconds } } in &self.moves {
            fields.extend([from.to_field(), to.to_field(), format!("{size} {seconds}").into()]);
        }
        fields.push(Vec::new());
        fields.join(&0)
    }

    fn hidden_folder(&self) -> PathBuf {
        self.folder.join(self.id.name(DATA))
    }

    fn path_of(&self, spot: &Spot) -> PathBuf {
        match spot {
            Spot::InFolder(name) => self.folder.join(name),
            Spot::Hidden(name) => self.hidden_folder().join(name),
        }
    }

    fn has_left(&self, step: &Move) -> bool {
        let status = self.path_of(&step.from).symlink_metadata();
        status.is_err_and(|cause| cause.kind() == io::ErrorKind::NotFound)
    }

    /// For a move that is marked. Somebody may have given its old name to another file since.
    fn is_done(&self, step: &Move) -> bool {
        let is_still_there =
            Stamp::of(&self.path_of(&step.from)).is_some_and(|it| it.fits(step.stamp));
        matches!(step.to, Spot::Hidden(_)) || !is_still_there
    }

    fn is_complete(&self) -> bool {
        self.marks == self.moves.len() && self.moves.last().is_some_and(|last| self.has_left(last))
    }

    /// The files that may lie under the wrong names. There are none before the first move and after the last.
    pub(crate) fn files_in_doubt(&self) -> Vec<PathBuf> {
        if self.marks == 0 || self.is_complete() {
            return Vec::new();
        }
        let spots = self.moves.iter().flat_map(|step| [&step.from, &step.to]);
        let in_folder = spots.filter(|spot| matches!(spot, Spot::InFolder(_)));
        in_folder.map(|spot| self.path_of(spot)).collect()
    }
}

/// It is settled when it is dropped.
#[derive(Debug)]
pub(crate) struct Journal {
    record: Record,
    file: File,
}

impl Journal {
    pub(crate) fn begin(folder: &Path) -> io::Result<Self> {
        let dir = Dir::open(folder)?;
        let (id, file) = hidden::with_new_id(|id| dir.create_held(&id.name(JOURNAL)))?;
        Ok(Self { record: Record { folder: folder.into(), id, moves: Vec::new(), marks: 0 }, file })
    }

    /// That of a run which is dead.
    pub(crate) fn take_over(folder: &Path, dir: &Dir, id: Id) -> Option<Self> {
        let mut file = dir.take_over(&id.name(JOURNAL), id.process())?;
        let record = Record::read(folder, id, &mut file)?;
        (!record.hidden_folder().is_symlink()).then(|| Self { record, file })
    }

    /// A folder for what is to be moved in and out. Whoever needs it makes it.
    pub(crate) fn hidden_folder(&self) -> PathBuf {
        self.record.hidden_folder()
    }

    /// Makes the moves, none of which replaces anything.
    pub(crate) fn carry_out(mut self, moves: Vec<(Spot, Spot)>) -> io::Result<()> {
        self.list(moves)?;
        while self.record.marks < self.record.moves.len() {
            self.make_next()?;
        }
        Ok(())
    }

    fn list(&mut self, moves: Vec<(Spot, Spot)>) -> io::Result<()> {
        for (from, to) in moves {
            let stamp = Stamp::of(&self.record.path_of(&from)).unwrap_or_default();
            self.record.moves.push(Move { from, to, stamp });
        }
        self.file.write_all(&self.record.to_bytes())
    }

    fn make_next(&mut self) -> io::Result<()> {
        self.file.write_all(&[MARK])?;
        self.record.marks += 1;
        crate::sync(&self.file)?;
        let Move { from, to, .. } = &self.record.moves[self.record.marks - 1];
        let moved = move_if_free(&self.record.path_of(from), &self.record.path_of(to));
        // A source that somebody has taken away must not pass for one that has moved.
        moved.or_else(|cause| self.remove_mark().and(Err(cause)))
    }

    fn remove_mark(&mut self) -> io::Result<()> {
        let size = self.file.seek(io::SeekFrom::End(-1))?;
        self.record.marks -= 1;
        self.file.set_len(size)
    }

    fn take_back_last(&mut self) -> io::Result<()> {
        let step = &self.record.moves[self.record.marks - 1];
        let (from, to) = (self.record.path_of(&step.from), self.record.path_of(&step.to));
        if self.record.is_done(step)
            && let Some(found) = Stamp::of(&to)
        {
            // What goes back into the hidden folder is deleted with that.
            if matches!(step.from, Spot::Hidden(_)) && !found.fits(step.stamp) {
                return Err(io::ErrorKind::AlreadyExists.into());
            }
            move_if_free(&to, &from)?;
        }
        self.remove_mark()
    }

    /// If it fails, the journal stays, and so does all that was to be replaced.
    fn settle(&mut self) -> io::Result<()> {
        let is_complete = self.record.is_complete();
        while !is_complete && self.record.marks > 0 {
            self.take_back_last()?;
        }
        remove_hidden_folder(&self.hidden_folder(), is_complete)?;
        fs::remove_file(self.record.folder.join(self.record.id.name(JOURNAL)))
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        let _ = self.settle();
    }
}

fn remove_hidden_folder(folder: &Path, with_old: bool) -> io::Result<()> {
    let entries = match folder.read_dir() {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(()),
        entries => entries?.collect::<io::Result<Vec<_>>>()?,
    };
    for entry in entries {
        if entry.file_name().to_string_lossy().starts_with(OLD) && !with_old {
            continue;
        }
        if entry.file_type()?.is_dir() {
            remove_folder_of_parts(&entry.path())?;
        } else {
            fs::remove_file(entry.path())?;
        }
    }
    remove_emptied(folder)
}

/// It fails, and leaves that, if the folder holds anything else.
pub(crate) fn remove_folder_of_parts(folder: &Path) -> io::Result<()> {
    for entry in folder.read_dir()?.collect::<io::Result<Vec<_>>>()? {
        if is_part_name(&entry.file_name()) {
            fs::remove_file(entry.path())?;
        }
    }
    remove_emptied(folder)
}

pub(crate) fn is_part_name(name: &OsStr) -> bool {
    matches!(name.as_encoded_bytes(), [b'0'..=b'9', b'0'..=b'9'])
}

/// FUSE and Windows let go of a file a moment after it is closed.
fn remove_emptied(folder: &Path) -> io::Result<()> {
    for _ in 0..20 {
        match fs::remove_dir(folder) {
            Err(cause) if cause.kind() == io::ErrorKind::DirectoryNotEmpty => {}
            removed => return removed,
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    fs::remove_dir(folder)
}

/// Gives files or folders in or below `folder` new paths there, which must be free: all of them, or none.
pub fn rename_all(folder: &Path, names: &[(OsString, OsString)]) -> io::Result<()> {
    if let [(from, to)] = names {
        return move_if_free(&folder.join(from), &folder.join(to));
    }
    let _guard = without_interruption();
    let spots = |(from, to): &(OsString, OsString)| {
        (Spot::InFolder(from.clone()), Spot::InFolder(to.clone()))
    };
    Journal::begin(folder)?.carry_out(names.iter().map(spots).collect())
}

/// Removes files or folders of parts from `folder`: all of them, or none.
pub(crate) fn remove_all(folder: &Path, names: &[&OsStr]) -> io::Result<()> {
    let _guard = without_interruption();
    let journal = Journal::begin(folder)?;
    fs::create_dir(journal.hidden_folder())?;
    let spots = |(number, name): (usize, &&OsStr)| {
        (Spot::InFolder(name.into()), Spot::Hidden(format!("{OLD}{number}")))
    };
    journal.carry_out(names.iter().enumerate().map(spots).collect())
}

pub(crate) fn move_if_free(from: &Path, to: &Path) -> io::Result<()> {
    crate::system::rename_if_free(from, to).unwrap_or_else(|| match to.symlink_metadata() {
        Ok(_) => Err(io::ErrorKind::AlreadyExists.into()),
        Err(_) => fs::rename(from, to),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeMap;

    fn files_in(folder: &Path) -> BTreeMap<String, String> {
        let read = |entry: fs::DirEntry| {
            let text = fs::read_to_string(entry.path()).unwrap_or_default();
            (entry.file_name().into_string().unwrap(), text)
        };
        folder.read_dir().unwrap().map(Result::unwrap).map(read).collect()
    }

    /// Replaces the two parts of `a`, and stops as a kill would after so many moves, or just before the next.
    fn kill_after(folder: &Path, count: usize, has_marked_next: bool) {
        let mut journal = Journal::begin(folder).unwrap();
        fs::create_dir(journal.hidden_folder()).unwrap();
        for number in 0..2 {
            fs::write(folder.join(format!("a{number}")), "old").unwrap();
            fs::write(journal.hidden_folder().join(format!("0{number}")), "newer").unwrap();
        }
        let (own, hidden) =
            (|it: &str| Spot::InFolder(it.into()), |it: &str| Spot::Hidden(it.into()));
        let moves = vec![
            (own("a0"), hidden("old0")),
            (own("a1"), hidden("old1")),
            (hidden("01"), own("a1")),
            (hidden("00"), own("a0")),
        ];
        journal.list(moves).unwrap();
        (0..count).for_each(|_| journal.make_next().unwrap());
        if has_marked_next {
            journal.file.write_all(&[MARK]).unwrap();
        }
        journal.file = tempfile::tempfile().unwrap();
        std::mem::forget(journal);
    }

    #[test]
    fn after_a_kill_at_any_step_one_whole_set_is_left() {
        for (count, has_marked_next) in
            (0..4).flat_map(|n| [(n, false), (n, true)]).chain([(4, false)])
        {
            let folder = tempfile::tempdir().unwrap();
            kill_after(folder.path(), count, has_marked_next);
            crate::clear_leftovers(folder.path());
            let text = if count == 4 { "newer" } else { "old" };
            let expected = ["a0", "a1"].map(|name| (name.to_owned(), text.to_owned()));
            assert_eq!(files_in(folder.path()), expected.into(), "after {count}");
        }
    }

    #[test]
    fn a_file_that_has_taken_a_name_since_the_kill_stays_and_so_does_the_old_image() {
        for (count, name) in [(2, "a0"), (3, "a1")] {
            let folder = tempfile::tempdir().unwrap();
            kill_after(folder.path(), count, false);
            fs::write(folder.path().join(name), "a stranger's").unwrap();
            crate::clear_leftovers(folder.path());
            assert_eq!(files_in(folder.path())[name], "a stranger's");
            assert_eq!(crate::stopped_moves(folder.path()).len(), 1);

            fs::remove_file(folder.path().join(name)).unwrap();
            crate::clear_leftovers(folder.path());
            assert!(files_in(folder.path()).into_values().eq(["old", "old"]));
        }
    }

    #[test]
    fn no_field_leads_out_of_the_folder() {
        for field in ["..", "../a", "a/../../b", "/a/b", "//etc/a", "/..", "", "/"] {
            assert!(Spot::from_field(field.as_bytes()).is_none(), "{field}");
        }
    }
}
