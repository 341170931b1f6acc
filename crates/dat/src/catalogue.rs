use crate::entry::line_at;
use crate::{Checksums, Entry, text, xml};
use karuta_io::internal::decode_text;
use karuta_io::{Error, Result, error, limits};
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::Path;

/// The entries of any number of catalogues.
#[derive(Clone, Debug, Default)]
pub struct Catalogue {
    /// By size.
    entries: Vec<Entry>,
    without_size: Vec<Entry>,
    notes: Vec<String>,
}

impl Catalogue {
    /// Starts with no entries.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the catalogue in a file, which may be a pipe.
    pub fn add_file(&mut self, path: impl AsRef<Path>) -> Result<&mut Self> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        let read = std::fs::File::open(path).and_then(|file| {
            let most = limits::CATALOGUE_BYTES.max().saturating_add(1);
            bytes.reserve_exact(karuta_io::internal::to_usize(file.metadata()?.len().min(most)));
            file.take(most).read_to_end(&mut bytes)
        });
        read.map_err(|cause| {
            Error::system("cannot read this catalogue", cause).at(path.display())
        })?;
        let known = self.notes.len();
        self.add_bytes(&bytes).map_err(|error| error.at(path.display()))?;
        for note in self.notes.iter_mut().skip(known) {
            *note = format!("{}: {note}", path.display());
        }
        Ok(self)
    }

    /// Adds a catalogue of either form, in any encoding. One that cannot be understood is `InvalidInput`.
    pub fn add_bytes(&mut self, bytes: &[u8]) -> Result<&mut Self> {
        let parse = || {
            limits::CATALOGUE_BYTES.check(bytes.len() as u64)?;
            let text = decode_text(bytes);
            let is_xml = text.trim_start().starts_with('<');
            let text =
                if is_xml { xml::without_doubled_quotes(&text) } else { text.as_ref().into() };
            let reading = if is_xml { xml::parse(&text) } else { text::parse(&text) }?;
            let note = reading.lost_at.iter().min().map(|&first| {
                let (count, line) = (reading.lost_at.len(), line_at(&text, first));
                format!("passed over {count} of its files, which have no checksum or no game; the first is in line {line}")
            });
            Ok((reading.entries, note))
        };
        let (mut entries, note) = parse().map_err(|error: Error| {
            let hint = if bytes.starts_with(b"PK") {
                "unpack it first"
            } else {
                "name a DAT file, as No-Intro or libretro publish them"
            };
            error!(InvalidInput, "not a catalogue that karuta understands: {}", error.message())
                .with_hint(hint)
        })?;
        self.notes.extend(note);
        self.without_size.extend(entries.extract_if(.., |entry| !entry.has_size()));
        entries.splice(0..0, std::mem::take(&mut self.entries));
        entries.sort_by_key(|entry| entry.checksums().size());
        self.entries = entries;
        Ok(self)
    }

    /// The entries whose size lies in `sizes`, the smallest first.
    pub fn of_sizes(&self, sizes: RangeInclusive<u64>) -> &[Entry] {
        let start = self.entries.partition_point(|entry| entry.checksums().size() < *sizes.start());
        let end = self.entries.partition_point(|entry| entry.checksums().size() <= *sizes.end());
        self.entries.get(start..end).unwrap_or_default()
    }

    /// The entries that give no size, and so may be for any file.
    pub fn without_size(&self) -> &[Entry] {
        &self.without_size
    }

    /// The entry of the file that has these checksums. A good dump goes before a bad one.
    pub fn find(&self, found: &Checksums) -> Option<&Entry> {
        self.find_all(found).into_iter().min_by_key(|entry| entry.is_bad_dump())
    }

    /// All entries of the file that has these checksums. Games may share a file.
    pub fn find_all(&self, found: &Checksums) -> Vec<&Entry> {
        let entries = self.of_sizes(found.size()..=found.size()).iter().chain(&self.without_size);
        entries.filter(|entry| entry.checksums().are_met_by(found)).collect()
    }

    /// What was passed over in the catalogues.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}
