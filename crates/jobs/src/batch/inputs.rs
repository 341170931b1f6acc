//! All that a batch reads, and where each image's output belongs. It is settled before anything is written.

use crate::names::unpacked_path;
use karuta_disk::{self as disk, FileSet};
use karuta_io::internal::Notes;
use karuta_io::{Advice, Error, Heap, Remedy};
use karuta_shelf::internal::{Scope, Search};
use karuta_tree::OpenOptions;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug)]
pub(super) struct Input {
    pub(super) path: PathBuf,
    pub(super) size: u64,
    /// The archive that it lies in.
    pub(super) archive: Option<PathBuf>,
    /// The path that it would have as a file, if it were neither split nor in an archive.
    pub(super) whole_path: PathBuf,
    /// Whether it is only a RAR or a tar that a search has come upon.
    pub(super) is_unread: bool,
    /// For one that a search has found, the subfolder that it lies in.
    pub(super) subfolder: Option<PathBuf>,
    /// Whether the search has only come upon it because the output folder lies within the one searched.
    pub(super) is_in_output_folder: bool,
}

impl Input {
    /// Itself, or the archive that it lies in.
    pub(super) fn outer_path(&self) -> &Path {
        self.archive.as_deref().unwrap_or(&self.path)
    }

    /// The files that it is made of. A folder stands for all that it holds.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        let path = self.outer_path();
        let mut files = Heap::disk().parts(path).unwrap_or_default();
        if files.is_empty() || !path.is_dir() {
            files.push(path.into());
        }
        files
    }

    /// Where its output goes: into `folder`, or else beside it. Without an `extension` it keeps its own.
    pub(super) fn output_path(&self, folder: Option<&Path>, extension: Option<&str>) -> PathBuf {
        let beside = match extension {
            Some(extension) => crate::names::with_extension(&self.whole_path, extension),
            None => self.whole_path.clone(),
        };
        let Some(folder) = folder else { return beside };
        let subfolder = self.subfolder.clone().unwrap_or_default();
        folder.join(subfolder).join(beside.file_name().unwrap_or_default())
    }
}

#[derive(Debug, Default)]
pub(super) struct Inputs {
    pub(super) images: Vec<Input>,
    pub(super) notes: Notes,
    pub(super) errors: Vec<Error>,
}

impl Inputs {
    pub(super) fn find(
        roots: &[PathBuf],
        scope: Scope,
        output_folder: Option<&Path>,
        options: &OpenOptions,
    ) -> Self {
        let heap = options.with_archives(&Heap::disk());
        let (mut inputs, mut search) = (Self::default(), Search::new(&heap, scope, options));
        for root in roots {
            search.visit(root);
            let found = std::mem::take(&mut search.found.images);
            let is_searched = scope.is_recursive && root.is_dir();
            if is_searched {
                inputs.notes.extend(loose_contents_note(&found));
            }
            let nested = output_folder.filter(|folder| is_searched && lies_below(folder, root));
            for path in found {
                let archive = heap.member_of(&path).map(|(archive, _)| archive.to_owned());
                let outer = archive.as_deref().unwrap_or(&path);
                let in_archive = search.found.members.get(outer).map_or(&[][..], Vec::as_slice);
                let whole_path = unpacked_path(&heap, &path, in_archive);
                let counted = if in_archive.len() == 1 { outer } else { &path };
                inputs.images.push(Input {
                    size: heap.open(counted).map_or(0, |file| file.size()),
                    subfolder: is_searched.then(|| subfolder_of(&whole_path, root)),
                    is_in_output_folder: nested
                        .is_some_and(|it| disk::is_within(disk::parent(outer), it)),
                    is_unread: search.found.unread.contains(&path),
                    whole_path,
                    archive,
                    path,
                });
            }
        }
        // Who has nothing else means those.
        if inputs.images.iter().all(|input| input.is_in_output_folder) {
            inputs.images.iter_mut().for_each(|input| input.is_in_output_folder = false);
        }
        inputs.images.sort_by_key(|input| input.is_in_output_folder);
        let found = search.finish();
        inputs.notes.extend(found.notes);
        inputs.errors = found.errors;
        inputs
    }

    /// The files of the images that `is_wanted` picks, and `others`.
    pub(super) fn file_set(
        &self,
        is_wanted: impl Fn(&Input) -> bool,
        others: Vec<PathBuf>,
    ) -> FileSet {
        let wanted = self.images.iter().filter(|input| is_wanted(input));
        FileSet::of(&Vec::from_iter(wanted.flat_map(Input::files).chain(others)))
    }
}

fn lies_below(folder: &Path, root: &Path) -> bool {
    folder.is_dir() && disk::is_within(folder, root) && !disk::is_within(root, folder)
}

fn subfolder_of(whole: &Path, root: &Path) -> PathBuf {
    whole.strip_prefix(root).ok().and_then(Path::parent).unwrap_or(Path::new("")).into()
}

/// Tells that the NCAs of an unpacked package will be no package afterwards.
fn loose_contents_note(images: &[PathBuf]) -> Option<Advice> {
    let is_meta = |path: &&PathBuf| path.to_string_lossy().to_lowercase().ends_with(".cnmt.nca");
    let folder = disk::parent(images.iter().find(is_meta)?).display().to_string();
    let lead = "loose NCAs are taken one by one, which leaves their tickets behind and their CNMT as it is: ";
    Some(Advice::new(lead, [Remedy::TakeFolderWhole { folder }]))
}
