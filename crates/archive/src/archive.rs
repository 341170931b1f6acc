use crate::entry::{Entry, checked};
use crate::listing::{Listed, Listing, Place};
use crate::streams::{Streams, Sums};
use crate::sum::Sum;
use crate::{seven_z, zip};
use karuta_io::{ErrorKind, Result, Source, Spill, error, limits};
use std::fmt;
use std::sync::Arc;

/// A kind of archive that is read.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    /// A ZIP.
    Zip,
    /// A 7z.
    SevenZip,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Zip => "ZIP",
            Self::SevenZip => "7z",
        })
    }
}

/// A ZIP or a 7z, of which only the list of files has been read.
#[derive(Clone, Debug)]
pub struct Archive {
    kind: Kind,
    entries: Vec<Entry>,
    refused: Vec<String>,
}

impl Archive {
    /// The kind that a file starts like.
    pub fn detect(source: &Source) -> Result<Option<Kind>> {
        const MAGICS: [(&[u8], Kind); 3] = [
            (b"PK\x03\x04", Kind::Zip),
            (b"PK\x05\x06", Kind::Zip),
            (b"7z\xBC\xAF\x27\x1C", Kind::SevenZip),
        ];
        let start = source.read_vec(0, source.present().min(6))?;
        Ok(MAGICS.into_iter().find(|(magic, _)| start.starts_with(magic)).map(|(_, kind)| kind))
    }

    /// Reads the list of files. A packed one that is read in no order is copied to the temporary folder
    /// [when that is needed](Spill::when_needed).
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        Self::open_with(source, &Spill::default())
    }

    /// Like [`open`](Self::open), but `spill` says whether, when and where packed files are copied.
    pub fn open_with(source: impl Into<Source>, spill: &Spill) -> Result<Self> {
        let source = source.into();
        let kind = Self::detect(&source)?;
        let kind = kind.ok_or_else(|| error!(UnknownFormat, "this is neither a ZIP nor a 7z"))?;
        Self::read(kind, &source, spill).map_err(|error| {
            let error = error.within(format_args!("{kind} archive"));
            match error.kind() {
                ErrorKind::LimitExceeded => error.with_hint("if you trust it, unpack it first"),
                _ => error,
            }
        })
    }

    fn read(kind: Kind, source: &Source, spill: &Spill) -> Result<Self> {
        let listing = match kind {
            Kind::Zip => zip::list(source),
            Kind::SevenZip => seven_z::list(source),
        }?;
        listing.ensure_within_limits(source.size())?;
        let Listing { files, streams } = listing;

        let sum_of = |file: &Listed| Some(Arc::new(Sum::new(file.size, file.crc32?)));
        let sums = Vec::from_iter(files.iter().map(sum_of));
        let mut sums_by_stream = vec![Sums::new(); streams.len()];
        for (file, sum) in files.iter().zip(&sums) {
            if let Place::Packed { stream, offset } = file.place
                && let Some(of_stream) = sums_by_stream.get_mut(stream)
            {
                of_stream.extend(sum.clone().map(|sum| (offset, sum)));
            }
        }
        let streams = Streams::new(streams, sums_by_stream, spill.clone());

        let mut archive = Self { kind, entries: Vec::new(), refused: Vec::new() };
        for (file, sum) in files.into_iter().zip(sums) {
            match path_of(&file.name)? {
                Some(path) if !path.is_empty() => {
                    archive.entries.push(entry(path, file, sum, &streams));
                }
                Some(_) if matches!(file.place, Place::Folder) => {}
                _ => archive.refused.push(file.name.replace('\\', "/")),
            }
        }
        Ok(archive)
    }

    /// What it is.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// What it holds, in the order in which that is stored. Most folders have no entry of their own, and two files may
    /// have one path.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The names of the entries that are left out, because they are empty or lead upwards.
    pub fn refused(&self) -> &[String] {
        &self.refused
    }
}

/// Nothing for a name that leads upwards. One that starts at the root counts from the archive, as in other programs.
fn path_of(name: &str) -> Result<Option<String>> {
    let steps = Vec::from_iter(name.split(['/', '\\']).filter(|step| !matches!(*step, "" | ".")));
    limits::FOLDER_DEPTH.check(steps.len() as u64)?;
    limits::NAME_BYTES.check(name.len() as u64)?;
    Ok((!steps.contains(&"..")).then(|| steps.join("/")))
}

fn entry(path: String, file: Listed, sum: Option<Arc<Sum>>, streams: &Arc<Streams>) -> Entry {
    let plain = match (file.place, sum.clone()) {
        (Place::Folder, _) => return Entry { path, data: None, obstacle: None },
        (Place::Unreadable(error), _) => {
            let data = Some(Source::failing(file.size, error.clone()));
            return Entry { path, data, obstacle: Some(error) };
        }
        (Place::Packed { stream, offset }, _) => streams.unpacked(stream).slice(offset, file.size),
        (Place::Stored(data), None) => data,
        (Place::Stored(data), Some(sum)) => data.layered(move |below, buf, offset| {
            below.read_exact_at(buf, offset).map(|()| sum.take(offset, buf))
        }),
    };
    let data = match sum {
        Some(sum) => checked(plain, sum),
        None => plain,
    };
    Entry { path, data: Some(data), obstacle: None }
}
