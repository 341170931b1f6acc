//! The record of what becomes of the mods' files.

use crate::Files;
use crate::files::some_of;
use karuta_io::{Result, limits};

/// The paths of the mods' files, under what has become of them.
#[derive(Default)]
pub(super) struct Log {
    applied: Vec<Line>,
    notes: Vec<Line>,
    /// The mods of which something was built in, or would have been if the game did not have it so.
    usable: Vec<String>,
    /// How many bytes the patches have made, or are about to.
    made: u64,
}

struct Line {
    /// The name of the mod.
    owner: String,
    what: String,
    paths: Vec<String>,
}

impl Log {
    /// Hears of a file that was built in, which `changes` the game or not.
    pub(super) fn apply(&mut self, files: &Files, changes: bool, what: &str, subject: &str) {
        if !self.is_usable(files) {
            self.usable.push(files.name.clone());
        }
        match changes {
            true => push(&mut self.applied, files, what, subject),
            false => self.pass_over(files, "what the game has already", subject),
        }
    }

    pub(super) fn pass_over(&mut self, files: &Files, what: &str, path: &str) {
        self.note(files, &format!("passed over {what}"), path);
    }

    pub(super) fn note(&mut self, files: &Files, what: &str, subject: &str) {
        push(&mut self.notes, files, what, subject);
    }

    /// Hears, before it is made, of something that a patch keeps in memory.
    pub(super) fn make_room(&mut self, size: u64) -> Result<()> {
        self.made = self.made.saturating_add(size);
        limits::PATCH_BYTES.check(self.made).map(drop)
    }

    pub(super) fn is_usable(&self, files: &Files) -> bool {
        self.usable.contains(&files.name)
    }

    pub(super) fn has_changes(&self) -> bool {
        !self.applied.is_empty()
    }

    /// What has become of the files of one mod that were not built in.
    pub(super) fn notes_on(&self, files: &Files) -> Vec<String> {
        let own = self.notes.iter().filter(|line| line.owner == files.name);
        own.map(Line::without_owner).collect()
    }

    /// What was applied, and the notes.
    pub(super) fn into_lines(self) -> [Vec<String>; 2] {
        [self.applied, self.notes].map(|lines| lines.iter().map(Line::text).collect())
    }
}

impl Line {
    fn text(&self) -> String {
        format!("{}: {}", self.owner, self.without_owner())
    }

    fn without_owner(&self) -> String {
        format!("{}: {}", self.what, some_of(&self.paths))
    }
}

fn push(lines: &mut Vec<Line>, files: &Files, what: &str, path: &str) {
    match lines.iter_mut().find(|line| line.owner == files.name && line.what == what) {
        Some(line) => line.paths.push(path.into()),
        None => lines.push(Line {
            owner: files.name.clone(),
            what: what.into(),
            paths: vec![path.into()],
        }),
    }
}
