//! Checks a save, a volume or a card file by file.

use super::report::Outcome;
use super::verifier::Verifier;
use crate::place::join;
use karuta_io::internal::is_plain_name;
use karuta_io::{FileTree, Result, Source, ensure};

/// Makes the checks of a file that is all there, from its path and its bytes.
type CheckFile<'a> = dyn Fn(&mut Verifier<'_>, &str, &Source) -> Result<()> + 'a;

#[doc(hidden)]
impl Verifier<'_> {
    /// Checks the tables and names of `tree`, and that each file is all there. Then `check` has the file.
    pub fn file_tree(&mut self, tree: &FileTree, check: &CheckFile<'_>) {
        let failures = self.report.errors().count();
        self.folder_of_tree(tree, "", check);
        if self.report.errors().count() == failures {
            self.record("files", Outcome::Passed);
        }
    }

    /// Like [`file_tree`](Self::file_tree), for one whose files are checked by being read.
    pub fn hashed_file_tree(&mut self, tree: &FileTree) {
        self.file_tree(tree, &|out, _, data| out.read_through(data));
    }

    /// Reads `data`, unless that is left to another worker.
    pub fn read_through(&self, data: &Source) -> Result<()> {
        if self.spared.share.has_rest() {
            self.runner().stream(data, &mut |_| Ok(()))
        } else {
            Ok(())
        }
    }

    fn folder_of_tree(&mut self, tree: &FileTree, path: &str, check: &CheckFile<'_>) {
        for fault in tree.faults() {
            self.record("file table", Outcome::Failed(fault.clone()));
        }
        for (name, data) in tree.files() {
            self.child(name, |out| {
                let verdict =
                    data.ensure_whole().and_then(|()| check(out, &join(path, name), data));
                if verdict.is_err() {
                    out.check_file("data", verdict);
                }
                ensure_plain(name)
            });
        }
        for (name, folder) in tree.folders() {
            self.child(name, |out| {
                out.folder_of_tree(folder, &join(path, name), check);
                ensure_plain(name)
            });
        }
    }
}

fn ensure_plain(name: &str) -> Result<()> {
    ensure!(is_plain_name(name), Damaged, "{name:?} cannot be the name of a file or folder");
    Ok(())
}
