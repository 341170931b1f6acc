use crate::entry::{Body, Entry};
use crate::format::{FileRow, FolderRow, Header, Kind, NONE, Variant};
use alloc::{format, string::String, sync::Arc, vec::Vec};
use core::ops::Range;
use karuta_io::internal::{attempt, span};
use karuta_io::{Assembler, Error, Result, Source, ensure, error, limits};
use karuta_layout::internal::Layout;
use karuta_layout::{Describe, Record, Value};

/// An open RomFS. Opening it reads only its header.
///
/// ```
/// # use karuta_romfs::{RomFs, RomFsBuilder, Variant};
/// # let image = RomFsBuilder::new(Variant::Switch).insert("data/a.txt", b"hi".to_vec())?.build()?;
/// let romfs = RomFs::open(image, Variant::Switch)?;
/// assert_eq!(romfs.get("data/a.txt")?.data().unwrap().to_vec()?, b"hi");
/// for entry in romfs.read_dir(&romfs.get("data")?) {
///     assert_eq!(entry?.name(), "a.txt");
/// }
/// # Ok::<(), karuta_romfs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RomFs {
    pub(crate) source: Source,
    pub(crate) variant: Variant,
    pub(crate) header: Header,
    /// What the buckets are read from, at their offsets in `source`.
    buckets: Source,
    pub(crate) folders: Source,
    pub(crate) files: Source,
    /// What its errors call it, unless its caller says that.
    location: Option<Arc<str>>,
}

impl RomFs {
    /// Which variant `source` starts as, if any. The 32-bit header is taken for the 3DS's.
    pub fn detect(source: &Source) -> Result<Option<Variant>> {
        for variant in [Variant::Switch, Variant::Ctr] {
            // With no magic number, go by the sizes of the tables too.
            if let Some(Header { tables: [buckets, folders, ..], .. }) =
                attempt(Header::read(source, variant))?
                && [buckets, folders]
                    .iter()
                    .all(|&(offset, size)| offset >= 0x28 && size > 0 && size % 4 == 0)
            {
                return Ok(Some(variant));
            }
        }
        Ok(None)
    }

    /// Reads the header.
    pub fn open(source: impl Into<Source>, variant: Variant) -> Result<Self> {
        let source = source.into();
        let open = || {
            let header = Header::read(&source, variant)?;
            for (offset, size) in header.tables {
                let fits = size == 0 || offset.saturating_add(size) <= source.size();
                ensure!(
                    fits,
                    Damaged,
                    "a table of {size:#x} bytes at {offset:#x} passes its end, {:#x}",
                    source.size()
                );
                limits::TABLE_BYTES.check(size)?;
            }
            Ok(Self::new(source.clone(), &source, variant, header))
        };
        open().map_err(|error: Error| error.within("RomFS"))
    }

    /// `tables` has the tables where `source` has them.
    fn new(source: Source, tables: &Source, variant: Variant, header: Header) -> Self {
        let [_, folders, _, files] = header.tables.map(|(offset, size)| tables.slice(offset, size));
        Self { source, variant, header, buckets: tables.clone(), folders, files, location: None }
    }

    /// The bytes from the start of its first table to the end of its last.
    #[doc(hidden)]
    pub fn table_range(&self) -> Range<u64> {
        let tables = self.header.tables.iter().filter(|(_, size)| *size > 0);
        let ranges = tables.map(|&(offset, size)| span(offset, size));
        ranges.reduce(|all, it| all.start.min(it.start)..all.end.max(it.end)).unwrap_or(0..0)
    }

    /// The same RomFS for one who has the bytes of its [`table_range`](Self::table_range) at hand.
    #[doc(hidden)]
    #[must_use]
    pub fn with_tables(&self, bytes: Vec<u8>) -> Self {
        let tables = Assembler::new().pad_to(self.table_range().start).push(bytes).finish();
        Self::new(self.source.clone(), &tables, self.variant, self.header.clone())
    }

    /// The same, whose errors and whose files' errors say where they lie, under `location`.
    #[doc(hidden)]
    #[must_use]
    pub fn located(self, location: &str) -> Self {
        Self { location: Some(location.into()), ..self }
    }

    pub(crate) fn locate(&self, error: Error) -> Error {
        match &self.location {
            Some(location) => error.at(location),
            None => error,
        }
    }

    /// Which variant it is.
    pub fn variant(&self) -> Variant {
        self.variant
    }

    /// The top folder.
    pub fn root(&self) -> Result<Entry> {
        self.entry(Kind::Folder, 0, 0)
    }

    /// The file or folder at `path`.
    pub fn get(&self, path: &str) -> Result<Entry> {
        path.split('/').filter(|name| !name.is_empty()).try_fold(self.root()?, |folder, name| {
            self.child(&folder, name)?
                .ok_or_else(|| self.locate(error!(NotFound, "the RomFS has no {path}")))
        })
    }

    /// What has that name in `folder`.
    pub fn child(&self, folder: &Entry, name: &str) -> Result<Option<Entry>> {
        for kind in [Kind::File, Kind::Folder] {
            if let Some(found) = attempt(self.search_bucket(kind, folder, name))?.flatten() {
                return Ok(Some(found));
            }
        }
        // An oddly stored name lies in another bucket than its decoded form.
        self.read_dir(folder).find(|it| it.as_ref().map_or(true, |it| it.name == name)).transpose()
    }

    /// The path of `entry` from the root, which [`get`](Self::get) takes.
    pub fn path(&self, entry: &Entry) -> Result<String> {
        let (mut path, mut parent) = (entry.name.clone(), entry.parent);
        for depth in (1..entry.depth).rev() {
            let folder = self.entry(Kind::Folder, parent, depth)?;
            (path, parent) = (format!("{}/{path}", folder.name), folder.parent);
        }
        Ok(path)
    }

    /// Whether the header or a table lies in `range`.
    pub(crate) fn has_structure_in(&self, range: Range<u64>) -> bool {
        let mut structures =
            self.header.tables.into_iter().chain([(0, self.variant.header_size())]);
        structures
            .any(|(offset, size)| offset < range.end && range.start < offset.saturating_add(size))
    }

    fn search_bucket(&self, kind: Kind, folder: &Entry, name: &str) -> Result<Option<Entry>> {
        // Real chains have a handful of entries. The folder's own list is the way out of a longer one.
        const PATIENCE: usize = 256;
        if folder.kind() != Kind::Folder {
            return Ok(None);
        }
        let [folders, _, files, _] = self.header.tables;
        let (offset, size) = if kind == Kind::Folder { folders } else { files };
        let raw_name = self.variant.encode(name);
        let bucket = self.variant.bucket(folder.link, &raw_name, size / 4);
        let mut link = u32::from_le_bytes(
            self.buckets.slice(offset, size).read_array(bucket.saturating_mul(4))?,
        );
        for _ in 0..PATIENCE {
            if link == NONE {
                break;
            }
            let entry = self.entry(kind, link, folder.depth.saturating_add(1))?;
            if entry.parent == folder.link && entry.raw_name == raw_name && !name.is_empty() {
                return Ok(Some(entry));
            }
            link = entry.next_in_bucket;
        }
        Ok(None)
    }

    pub(crate) fn entry(&self, kind: Kind, link: u32, depth: usize) -> Result<Entry> {
        let mut entry = self.parse_entry(kind, link, depth).map_err(|error| {
            self.locate(error.within(format_args!("the RomFS {} entry at {link:#x}", kind.name())))
        })?;
        if let (Some(location), Some(data)) = (self.location.clone(), entry.data()) {
            let (romfs, file) = (self.clone(), entry.clone());
            entry.set_data(data.located(move || {
                // If its folders cannot be read either, its name is the best there is.
                let path = romfs.path(&file).unwrap_or_else(|_| file.name.clone());
                format!("{location}/{path}")
            }));
        }
        Ok(entry)
    }

    fn parse_entry(&self, kind: Kind, link: u32, depth: usize) -> Result<Entry> {
        let table = if kind == Kind::Folder { &self.folders } else { &self.files };
        let name_offset = u64::from(link).saturating_add(kind.row_size());
        ensure!(name_offset <= table.size(), Damaged, "it lies outside its table");
        let (parent, sibling, next_in_bucket, name_size, body) = if kind == Kind::Folder {
            limits::FOLDER_DEPTH.check(depth as u64)?;
            let row = FolderRow::read(table, link.into())?;
            let body =
                Body::Folder { first_folder: row.first_folder(), first_file: row.first_file() };
            (row.parent(), row.sibling(), row.next_in_bucket(), row.name_size(), body)
        } else {
            let row = FileRow::read(table, link.into())?;
            let offset = self.header.data_offset.saturating_add(row.offset());
            let body = Body::File { offset, data: self.source.slice(offset, row.size()) };
            (row.parent(), row.sibling(), row.next_in_bucket(), row.name_size(), body)
        };
        let mut raw_name = table.read_vec(name_offset, limits::NAME_BYTES.check(name_size)?)?;
        self.variant.trim(&mut raw_name);
        let (name, size_in_table) = (self.variant.decode(&raw_name), kind.entry_size(name_size));
        Ok(Entry {
            name,
            raw_name,
            link,
            size_in_table,
            parent,
            sibling,
            next_in_bucket,
            depth,
            body,
        })
    }
}

impl Describe for RomFs {
    fn describe(&self) -> Value {
        let names = ["folder_buckets", "folder_table", "file_buckets", "file_table"];
        let mut record = Record::new();
        for (name, (offset, size)) in names.into_iter().zip(self.header.tables) {
            record.set(name, Record::new().with("offset", offset).with("size", size));
        }
        Value::Record(record.with("data_offset", self.header.data_offset))
    }
}
