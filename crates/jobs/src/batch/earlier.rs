//! Tells the output of an earlier run from any other file of its name. People delete inputs on its word.

use super::operation::{Operation, Step, is_encrypted};
use crate::Job;
use karuta_io::{ErrorKind, Result, Runner, Source, split_parts};
use karuta_layout::TitleId;
use karuta_tree::{Format, Node};
use std::path::Path;

/// A file that stands where the output of `image` is to go.
pub(super) struct Earlier<'a> {
    pub(super) path: &'a Path,
    /// Nothing if it does not open, as an NCA does not without keys.
    pub(super) opened: Option<Node>,
    pub(super) image: &'a Node,
    /// What the output is to be.
    pub(super) format: Format,
}

impl Earlier<'_> {
    /// Why it cannot be what `operation` makes, as far as headers and sizes tell.
    pub(super) fn plain_obstacle(&self, operation: &Operation) -> Result<Option<&'static str>> {
        let parts = split_parts(self.path)?;
        if parts == self.image.input_files() {
            return Ok(Some("is the input itself"));
        }
        if let Some(part_size) = operation.part_size_for(self.format) {
            let sizes = parts.iter().filter_map(|part| Some(part.metadata().ok()?.len()));
            if sizes.max() > Some(part_size) {
                return Ok(Some("is not in parts that small"));
            }
        }
        let Some(found) = &self.opened else {
            return Ok((self.format != Format::Nca).then_some("does not open"));
        };
        // A package with nothing to compress stays an NSP, whatever its name.
        let has_format = found.format()?.compressed() == self.format.compressed();
        let [ours, theirs] = [self.image, found].map(titles_of);
        let are_known = !ours.is_empty() && !theirs.is_empty();
        if !has_format || are_known && ours != theirs {
            return Ok(Some("is another image"));
        }
        let is_still_encrypted =
            operation.removes_encryption() && is_encrypted(found).unwrap_or(true);
        Ok(is_still_encrypted.then_some("is not decrypted"))
    }

    /// Why it is not what `step` makes, byte for byte but for its compression.
    pub(super) fn difference(&self, step: &Step, job: &Job) -> Result<Option<&'static str>> {
        match self.holds(&step.uncompressed_result(self.image, job)?, job) {
            Ok(true) => return Ok(None),
            Err(error) if error.is_external() => return Err(error),
            // Either of the two may be at fault.
            Ok(false) | Err(_) => job.ensure_sound(self.image)?,
        }
        match self.opened.as_ref().map(|found| job.ensure_sound(found)) {
            Some(Err(error)) if error.is_external() => Err(error),
            Some(Err(error)) if error.kind() == ErrorKind::Damaged => Ok(Some("is damaged")),
            _ => Ok(Some("differs from what this run would write")),
        }
    }

    fn holds(&self, expected: &Source, job: &Job) -> Result<bool> {
        if job.are_equal(&Source::open(self.path)?, expected)? {
            return Ok(true);
        }
        let Some(found) = &self.opened else { return Ok(false) };
        let found = found.uncompressed()?;
        // Compressing may move the files of a package whose layout is irregular.
        let folder = match self.format {
            Format::Nsz => "",
            Format::Xcz if self.image.format()? != Format::Xcz => "secure",
            _ => return job.are_equal(&found.data()?, expected),
        };
        let ours = self.image.reopened(expected.clone())?.read_dir(folder)?;
        let theirs = found.read_dir(folder)?;
        for (one, other) in ours.iter().zip(&theirs) {
            if one.name() != other.name() || !job.are_equal(&one.data()?, &other.data()?)? {
                return Ok(false);
            }
        }
        Ok(ours.len() == theirs.len())
    }
}

/// None if they cannot be read.
fn titles_of(image: &Node) -> Vec<(TitleId, Option<u32>)> {
    let titles = image.titles().unwrap_or_default();
    titles.iter().map(|title| (title.id(), title.version())).collect()
}
