//! What either kind of archive says that it holds.

use crate::method::Method;
use karuta_io::{Error, Result, Source, error, limits};

#[derive(Default)]
pub(crate) struct Listing {
    pub(crate) files: Vec<Listed>,
    pub(crate) streams: Vec<Stream>,
}

pub(crate) struct Listed {
    /// As it is stored, with `/` or `\` between its steps.
    pub(crate) name: String,
    pub(crate) size: u64,
    pub(crate) crc32: Option<u32>,
    pub(crate) place: Place,
}

pub(crate) enum Place {
    Folder,
    Stored(Source),
    /// At this offset of what a stream unpacks to.
    Packed {
        stream: usize,
        offset: u64,
    },
    Unreadable(Error),
}

/// Packed bytes, which hold one file, or in a solid archive several.
#[derive(Clone)]
pub(crate) struct Stream {
    pub(crate) packed: Source,
    /// In the order in which they are undone.
    pub(crate) methods: Vec<Method>,
    /// What it unpacks to.
    pub(crate) size: u64,
}

impl Listing {
    /// `own_size` is that of the archive.
    pub(crate) fn ensure_within_limits(&self, own_size: u64) -> Result<()> {
        let sum = |sizes: &mut dyn Iterator<Item = u64>| sizes.fold(0, u64::saturating_add);
        let stored_size = |file: &Listed| match &file.place {
            Place::Stored(data) => data.present(),
            _ => 0,
        };
        let packed_sizes = self.streams.iter().map(|stream| stream.packed.present());
        let covered = sum(&mut self.files.iter().map(stored_size).chain(packed_sizes));
        limits::ENTRY_REUSE.check_ratio(covered, own_size)?;

        let of_files = sum(&mut self.files.iter().map(|file| file.size));
        let of_streams = sum(&mut self.streams.iter().map(|stream| stream.size));
        limits::ARCHIVE_GROWTH.check_ratio(of_files.max(of_streams), own_size)?;

        for stream in &self.streams {
            for method in &stream.methods {
                limits::DICTIONARY_BYTES.check(method.dictionary_for(stream.size).into())?;
            }
        }
        Ok(())
    }
}

pub(crate) fn password_error() -> Error {
    error!(UnknownFormat, "it is under a password, which karuta does not take")
        .with_hint("unpack it first")
}

pub(crate) fn method_error(name: impl std::fmt::Display) -> Error {
    error!(UnknownFormat, "it is packed by the method {name}, which karuta does not read")
        .with_hint("unpack it first")
}

pub(crate) fn damage(what: impl std::fmt::Display) -> Error {
    error!(Damaged, "{what}").with_hint("copy or download the archive again")
}
