//! Tells the output of an earlier run from any other file of its name. People delete inputs on its word.

use super::operation::{Operation, Step};
use crate::Job;
use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Heap, Result, Runner, Source};
use karuta_layout::TitleId;
use karuta_tree::{Format, Node};
use std::fmt;
use std::path::Path;

/// Why a file is not the output that would take its place.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Obstacle {
    LargerParts,
    Unopenable,
    AnotherImage,
    Encrypted,
    Damaged,
    OtherBytes,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LargerParts => "is not in parts that small",
            Self::Unopenable => "does not open",
            Self::AnotherImage => "is another image",
            Self::Encrypted => "is not decrypted",
            Self::Damaged => "is damaged",
            Self::OtherBytes => "differs from what this run would write",
        })
    }
}

/// A file that stands where the output of `image` is to go.
pub(super) struct Earlier<'a> {
    pub(super) path: &'a Path,
    /// Nothing if it does not open, as an ELF never does, and an NCA not without keys.
    pub(super) opened: Option<Node>,
    pub(super) image: &'a Node,
    pub(super) step: &'a Step,
    /// What the output is to be.
    pub(super) format: Format,
}

impl Earlier<'_> {
    /// Why it cannot be what `operation` makes, as far as headers and sizes tell.
    pub(super) fn plain_obstacle(&self, operation: &Operation) -> Result<Option<Obstacle>> {
        let Some(parts) = attempt(Heap::disk().parts(self.path))? else {
            return Ok(Some(Obstacle::Unopenable));
        };
        if let Some(part_size) = operation.part_size_for(self.format) {
            let sizes = parts.iter().filter_map(|part| Some(part.metadata().ok()?.len()));
            if sizes.max() > Some(part_size) {
                return Ok(Some(Obstacle::LargerParts));
            }
        }
        let Some(found) = &self.opened else {
            let may_not_open = matches!(self.format, Format::Nca | Format::Elf);
            return Ok((!may_not_open).then_some(Obstacle::Unopenable));
        };
        let [ours, theirs] = [self.image, found].map(titles_of);
        let are_known = !ours.is_empty() && !theirs.is_empty();
        if !self.is_expected(found.format()?) || are_known && ours != theirs {
            return Ok(Some(Obstacle::AnotherImage));
        }
        let is_still_encrypted = operation.removes_encryption()
            && !matches!(self.step, Step::Copy)
            && found.uncompressed().and_then(|it| it.is_encrypted()).unwrap_or(true);
        Ok(is_still_encrypted.then_some(Obstacle::Encrypted))
    }

    fn is_expected(&self, found: Format) -> bool {
        // A package with nothing to compress stays an NSP, whatever its name.
        let is_only_copied = matches!(self.step, Step::Convert(plan) if plan.size().is_some());
        let expected = if is_only_copied { self.format.uncompressed() } else { self.format };
        found == expected || (found, expected) == (Format::Cfa, Format::Cxi)
    }

    /// Why it is not sound, or not what the step makes, byte for byte but for its compression.
    pub(super) fn difference(&self, job: &Job) -> Result<Option<Obstacle>> {
        let is_same = attempt(self.is_result(job))? == Some(true);
        let fault = self.opened.as_ref().and_then(|found| job.ensure_sound(found).err());
        let is_damaged = match fault {
            Some(error) if error.is_external() => return Err(error),
            Some(error) => error.kind() == ErrorKind::Damaged,
            None => false,
        };
        if is_same && !is_damaged {
            return Ok(None);
        }
        // The fault may be the input's, or a key's.
        job.ensure_sound(self.image)?;
        Ok(Some(if is_damaged { Obstacle::Damaged } else { Obstacle::OtherBytes }))
    }

    /// What its check has left open. The run that wrote it has said the same.
    pub(super) fn doubts(&self) -> Vec<String> {
        self.opened.iter().flat_map(Node::take_notes).collect()
    }

    fn is_result(&self, job: &Job) -> Result<bool> {
        let expected = self.step.uncompressed_result(self.image, job)?;
        if job.are_equal(&Source::open(self.path)?, &expected)? {
            return Ok(true);
        }
        let Some(found) = &self.opened else { return Ok(false) };
        let found = found.uncompressed()?;
        match self.step {
            Step::Convert(conversion) if conversion.moves_files() => {
                have_same_files(&found, &self.image.reopened(expected)?, job)
            }
            _ => job.are_equal(&found.data()?, &expected),
        }
    }
}

fn have_same_files(one: &Node, other: &Node, job: &Job) -> Result<bool> {
    let mut others = other.walk()?;
    for entry in one.walk()? {
        let (entry, Some(twin)) = (entry?, others.next().transpose()?) else { return Ok(false) };
        let [ours, theirs] = [&entry, &twin].map(|it| it.stream().unwrap_or_default());
        if entry.path() != twin.path() || !job.are_equal(&ours, &theirs)? {
            return Ok(false);
        }
    }
    Ok(others.next().is_none())
}

/// None if they cannot be read.
pub(super) fn titles_of(image: &Node) -> Vec<(TitleId, Option<u32>)> {
    let titles = image.titles().unwrap_or_default();
    titles.iter().map(|title| (title.id(), title.version())).collect()
}
