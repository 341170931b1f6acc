//! What can be made of an image.

use crate::Job;
use karuta_io::internal::{Output, copy_range};
use karuta_io::{Result, Source};
use karuta_tree::{Changes, Compression, Conversion, Format, Node, Rebuilt, Report, Target};

/// What [`Job::rewrite`] is to make of an image. A Z3DS that changes is compressed again.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Recipe<'a> {
    /// Its own bytes.
    Copy,
    /// The result of one of its [conversions](Node::conversion).
    Convert(&'a Conversion),
    /// A copy without encryption: see [`Node::decrypted`].
    Decrypt,
    /// A copy with changes made under a path: see [`Node::repacked`].
    Repack(&'a str, &'a Changes),
    /// A whole game, with its update and with changes under a path built in: see [`Node::flattened`].
    Flatten(&'a str, &'a Changes),
}

/// A recipe that is worked out for one image, and is only to be written.
pub(super) enum Draft {
    Bytes(Source),
    Converted(Conversion),
    Rebuilt(Rebuilt),
    /// A copy of that image, which is still to be converted.
    Reconverted(Rebuilt, Node, Onward),
}

/// What a rebuilt image is converted to as it is written.
#[derive(Clone, Debug)]
pub(super) struct Onward {
    pub(super) target: Target,
    pub(super) compression: Option<Compression>,
    /// The image that was uncompressed for the repack, if it is of that format. With no change, it is copied.
    pub(super) original: Option<Node>,
}

impl Recipe<'_> {
    /// Whether it reads all of `image` in order, and gives the same of its uncompressed form. One reading can
    /// then serve both the check and the writing.
    pub(super) fn can_share_a_reading(self, image: &Node) -> bool {
        let Ok(format) = image.format() else { return false };
        match self {
            Self::Copy => !format.is_compressed(),
            Self::Convert(plan) => !plan.picks_title() && !plan.format().is_document(),
            Self::Decrypt => !is_z3ds(image),
            Self::Repack(..) | Self::Flatten(..) => false,
        }
    }

    /// The size of what it reads beside the image.
    pub(super) fn more_input(self) -> u64 {
        match self {
            Self::Repack(_, changes) | Self::Flatten(_, changes) => changes.size(),
            _ => 0,
        }
    }

    pub(super) fn draft(self, image: &Node, job: &Job) -> Result<Draft> {
        let rebuilt = match self {
            Self::Copy => return image.data().map(Draft::Bytes),
            Self::Convert(conversion) => return conversion.again_on(image).map(Draft::Converted),
            Self::Decrypt => image.decrypted(job)?,
            Self::Repack(path, changes) => image.repacked(path, changes, job)?,
            Self::Flatten(path, changes) => image.flattened(path, changes, job)?,
        };
        if rebuilt.is_changed() && is_z3ds(image) {
            let again = Onward { target: Target::Compressed, compression: None, original: None };
            return Ok(Draft::Reconverted(rebuilt, image.clone(), again));
        }
        Ok(Draft::Rebuilt(rebuilt))
    }

    /// Makes all the checks of `image` that drafting and writing do not make anyway.
    pub(super) fn verify(self, image: &Node, draft: &Draft, job: &Job) -> Report {
        match (self, draft.rebuilt()) {
            (Self::Decrypt, Some(plain)) => image.verify_beside(plain, job),
            (Self::Repack(path, _), Some(new)) if new.is_changed() && !new.is_flattened() => {
                image.verify_around(path, job)
            }
            // The rest of a game has no part in it.
            (Self::Convert(plan), _) if plan.format() == Format::Elf => {
                image.get("exefs").as_ref().unwrap_or(image).verify(job)
            }
            // One title comes off a card or out of a backup, however the others are.
            (Self::Convert(plan), _) if plan.picks_title() && image.is_read_only() => {
                image.viewed_as(plan.format().uncompressed()).as_ref().unwrap_or(image).verify(job)
            }
            _ => image.verify(job),
        }
    }
}

impl Draft {
    /// The same, with what it has rebuilt of `image` converted.
    pub(super) fn converted(self, image: &Node, onward: &Onward) -> Self {
        match self {
            Self::Rebuilt(rebuilt) | Self::Reconverted(rebuilt, ..) => {
                Self::Reconverted(rebuilt, image.clone(), onward.clone())
            }
            Self::Bytes(_) | Self::Converted(_) => self,
        }
    }

    pub(super) fn rebuilt(&self) -> Option<&Rebuilt> {
        match self {
            Self::Rebuilt(rebuilt) | Self::Reconverted(rebuilt, ..) => Some(rebuilt),
            Self::Bytes(_) | Self::Converted(_) => None,
        }
    }

    pub(super) fn into_rebuilt(self) -> Option<Rebuilt> {
        match self {
            Self::Rebuilt(rebuilt) | Self::Reconverted(rebuilt, ..) => Some(rebuilt),
            Self::Bytes(_) | Self::Converted(_) => None,
        }
    }

    /// Nothing if only compressing it will tell.
    pub(super) fn size(&self) -> Option<u64> {
        match self {
            Self::Bytes(bytes) => Some(bytes.size()),
            Self::Converted(conversion) => conversion.size(),
            Self::Rebuilt(rebuilt) | Self::Reconverted(rebuilt, ..) => Some(rebuilt.size()),
        }
    }

    pub(super) fn compresses(&self) -> bool {
        self.size().is_none() || matches!(self, Self::Reconverted(..))
    }

    /// Its bytes before they are compressed.
    pub(super) fn view(&self, job: &Job) -> Result<Source> {
        match self {
            Self::Bytes(bytes) => Ok(bytes.clone()),
            Self::Converted(conversion) => conversion.uncompressed_result(job),
            Self::Rebuilt(rebuilt) | Self::Reconverted(rebuilt, ..) => rebuilt.data(job),
        }
    }

    pub(super) fn write(&self, mut output: &mut dyn Output, job: &Job) -> Result<()> {
        match self {
            Self::Bytes(bytes) => copy_range(bytes, 0..bytes.size(), output, job),
            Self::Converted(conversion) => conversion.write(&mut output, job),
            Self::Rebuilt(rebuilt) => rebuilt.write(&mut output, job),
            Self::Reconverted(rebuilt, image, Onward { target, compression, .. }) => {
                let mut conversion = image.reopened(rebuilt.data(job)?)?.conversion(*target)?;
                if let Some(compression) = compression {
                    conversion.compression(compression);
                }
                conversion.write(&mut output, job)
            }
        }
    }
}

pub(super) fn is_z3ds(image: &Node) -> bool {
    image.format().is_ok_and(Format::is_z3ds)
}
