use crate::entry::line_at;
use crate::{Checksums, Entry, text, xml};
use karuta_io::internal::{decode_text, has_extension, is_litter};
use karuta_io::{Error, Heap, Result, Source, ensure, error, limits};
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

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
        self.add_named(path, &bytes)
    }

    /// Adds the catalogue at `path`, or each `.dat` and `.xml` under it if it is a folder or one of the heap's archives.
    pub fn add_all(&mut self, heap: &Heap, path: impl AsRef<Path>) -> Result<&mut Self> {
        let path = path.as_ref();
        // Whatever is wrong with a catalogue is no fault of an image.
        let unusable = |error: Error| match error.is_external() {
            true => error,
            false => error!(InvalidInput, "this catalogue cannot be read: {}", error.message())
                .with_advice(error.advice())
                .at(error.location().map_or_else(|| path.display().to_string(), String::from)),
        };
        for file in catalogues_at(heap, path).map_err(unusable)? {
            if heap.is_disk() && heap.member_of(&file).is_none() {
                self.add_file(&file)?;
                continue;
            }
            let read = |data: Source| data.read_vec(0, limits::CATALOGUE_BYTES.check(data.size())?);
            let bytes = heap.open_file(&file).and_then(read);
            self.add_named(&file, &bytes.map_err(|error| unusable(error.at(file.display())))?)?;
        }
        Ok(self)
    }

    fn add_named(&mut self, path: &Path, bytes: &[u8]) -> Result<&mut Self> {
        let known = self.notes.len();
        self.add_bytes(bytes).map_err(|error| error.at(path.display()))?;
        for note in self.notes.iter_mut().skip(known) {
            *note = format!("{}: {note}", path.display());
        }
        Ok(self)
    }

    /// Every entry.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().chain(&self.without_size)
    }

    /// A catalogue of just the entries that `is_wanted` picks.
    #[must_use]
    pub fn filtered(&self, is_wanted: impl Fn(&Entry) -> bool) -> Self {
        let pick = |entries: &[Entry]| entries.iter().filter(|it| is_wanted(it)).cloned().collect();
        Self {
            entries: pick(&self.entries),
            without_size: pick(&self.without_size),
            ..Self::default()
        }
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

    /// The entries that may be for the same file as `entry`, since none of their checksums differs.
    #[doc(hidden)]
    pub fn twins_of<'a>(&'a self, entry: &'a Entry) -> impl Iterator<Item = &'a Entry> {
        let size = entry.checksums().size();
        let sizes = if entry.has_size() { size..=size } else { 0..=u64::MAX };
        let entries = self.of_sizes(sizes).iter().chain(&self.without_size);
        entries.filter(|other| !other.checksums().contradict(entry.checksums()))
    }

    /// What was passed over in the catalogues.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// Whether a file is named like a catalogue.
pub fn is_named_as_catalogue(path: &Path) -> bool {
    ["dat", "xml"].iter().any(|extension| has_extension(&path.to_string_lossy(), extension))
}

/// An archive in a folder is looked into too.
fn catalogues_at(heap: &Heap, path: &Path) -> Result<Vec<PathBuf>> {
    if !heap.is_folder(path) && !heap.is_archive(path)? {
        return Ok(vec![path.into()]);
    }
    let (mut found, mut to_walk) = (Vec::new(), vec![path.to_owned()]);
    while let Some(folder) = to_walk.pop() {
        heap.walk(&folder, &mut |steps, item| {
            if !item.is_file() || steps.iter().any(|step| is_litter(step)) {
                return Ok(());
            }
            if is_named_as_catalogue(item.path()) {
                found.push(item.path().to_owned());
            } else if heap.is_archive(item.path())? {
                to_walk.push(item.path().into());
            }
            Ok(())
        })?;
    }
    ensure!(!found.is_empty(), InvalidInput, "it holds no .dat or .xml");
    Ok(found)
}
