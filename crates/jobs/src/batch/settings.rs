//! What a batch is to do with one image, and where the result belongs.

use super::inputs::Input;
use super::operation::{Action, Operation, Step};
use crate::Job;
use crate::output::Place;
use karuta_disk as disk;
use karuta_io::{Heap, Result};
use karuta_shelf::Shelf;
use karuta_tree::{Format, Node, OpenOptions};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy)]
pub(super) struct Settings<'a> {
    pub(super) options: &'a OpenOptions,
    pub(super) folder: Option<&'a Path>,
    pub(super) is_dry_run: bool,
    pub(super) replaces: bool,
    pub(super) copies_rest: bool,
    pub(super) operation: &'a Operation,
    pub(super) job: &'a Job,
}

/// One image with what is to be done to it.
pub(super) struct Turn {
    pub(super) image: Node,
    pub(super) step: Step,
    pub(super) place: Place,
    /// Where the output goes from there, once its input has made room.
    pub(super) last_path: Option<PathBuf>,
}

/// The same for all ways to write a path, and in lower case, since the disk may not tell capitals apart.
pub(super) fn key_of(path: &Path) -> OsString {
    let name = path.file_name().unwrap_or_default();
    disk::real_path(disk::parent(path)).join(name).into_os_string().to_ascii_lowercase()
}

impl Settings<'_> {
    pub(super) fn turn_for(&self, heap: &Heap, input: &Input) -> Result<Turn> {
        let image = Shelf::open_one(heap, &input.path, self.options)?;
        let (step, format) = self.operation.plan(&image, image.is_of_loose_contents(), self.job)?;
        if self.copies(input, &image, &step) {
            let place = self.place_of_copy(input, &image)?;
            return Ok(Turn { image, step: Step::Copy, place, last_path: None });
        }
        let (place, last_path) = self.place_for(input, &image, format);
        Ok(Turn { image, step, place, last_path })
    }

    /// Where its output may come to lie, as far as headers tell.
    pub(super) fn possible_places(&self, input: &Input, image: &Node) -> Vec<Place> {
        let format = self.operation.format_of_result(image).ok();
        let of_result = format.map(|format| self.place_for(input, image, format).0);
        let may_be_copied = self.copies(input, image, &Step::Needless);
        let of_copy = self.place_of_copy(input, image).ok().filter(|_| may_be_copied);
        of_result.into_iter().chain(of_copy).collect()
    }

    fn copies(&self, input: &Input, image: &Node, step: &Step) -> bool {
        // Nothing that lies in an archive has the form that a conversion asks for.
        let unpacks = input.archive.is_some()
            && (self.replaces || matches!(self.operation.action, Action::Convert(_)));
        let is_wanted = match step {
            Step::Needless => self.copies_rest || unpacks,
            Step::Impossible(_) => self.copies_rest || input.archive.is_some() && self.replaces,
            _ => false,
        };
        let is_there = input.archive.is_none()
            && key_of(&input.output_path(self.folder, None)) == key_of(&input.whole_path);
        is_wanted && !is_there && !image.is_of_loose_contents()
    }

    fn place_of_copy(&self, input: &Input, image: &Node) -> Result<Place> {
        let (path, format) = (input.output_path(self.folder, None), image.format()?);
        Ok(Place { path, format, part_size: self.operation.part_size_for(format) })
    }

    /// With the path that the output is to have in the end, if its input has that.
    fn place_for(&self, input: &Input, image: &Node, format: Format) -> (Place, Option<PathBuf>) {
        let path = input.output_path(self.folder, self.operation.extension(image, format));
        let part_size = self.operation.part_size_for(format);
        let is_taken_by_input = key_of(&path) == key_of(&input.path);
        if !(self.replaces && is_taken_by_input && part_size.is_none()) {
            return (Place { path, format, part_size }, None);
        }
        let mut interim = path.with_extension("replacing");
        interim.add_extension(path.extension().unwrap_or_default());
        (Place { path: interim, format, part_size }, Some(input.path.clone()))
    }
}
