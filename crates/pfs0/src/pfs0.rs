use crate::draft::Draft;
use crate::table::{Entry, Place, Row, Table};
use karuta_io::{Result, Source};
use karuta_layout::internal::{FromZeros, U32};
use karuta_layout::{Describe, Record, Value};

karuta_layout::layout! {
    struct Pfs0Row: 0x18 {
        0x00 place: Place,
        0x14 reserved: U32,
    }
}

impl Row for Pfs0Row {
    const MAGIC: &'static str = "PFS0";
    const HEADER_ALIGNMENT: u64 = 0x20;
    const FILE_ALIGNMENT: u64 = 1;

    fn place(&self) -> &Place {
        &self.place
    }

    fn place_mut(&mut self) -> &mut Place {
        &mut self.place
    }
}

/// An open PFS0.
///
/// ```
/// # use karuta_pfs0::{Pfs0, Pfs0Builder};
/// # let image = Pfs0Builder::new().insert("a", vec![1]).build()?;
/// let package = Pfs0::open(image)?;
/// assert_eq!(package.entry("a").unwrap().data().to_vec()?, [1]);
///
/// let changed = Pfs0::open(package.edit().insert("b", vec![2]).build()?)?;
/// assert_eq!(changed.entries().len(), 2);
/// # Ok::<(), karuta_pfs0::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Pfs0(Table<Pfs0Row>);

impl Pfs0 {
    /// Whether `source` starts as a PFS0 does.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0, Pfs0Row::MAGIC.as_bytes())
    }

    /// Reads the table.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        Table::open(source.into(), |_, data| data).map(Self)
    }

    /// The files, in the table's order.
    pub fn entries(&self) -> &[Entry] {
        self.0.entries()
    }

    /// The first file of that name.
    pub fn entry(&self, name: &str) -> Option<&Entry> {
        self.0.entry(name)
    }

    /// The same, whose files name themselves in errors, under `location`.
    #[doc(hidden)]
    #[must_use]
    pub fn located(mut self, location: &str) -> Self {
        self.0.entries.iter_mut().for_each(|entry| entry.locate_in(location));
        self
    }

    /// A builder that starts from these files. As long as none is added or removed, it keeps the layout.
    pub fn edit(&self) -> Pfs0Builder {
        Pfs0Builder(Draft::of(&self.0))
    }
}

impl Describe for Pfs0 {
    fn describe(&self) -> Value {
        self.0.describe_with(|_| Value::Null)
    }
}

impl<R: Row> Table<R> {
    /// The header and each row, with the further fields that `more` gives for it.
    pub fn describe_with(&self, more: impl Fn(&R) -> Value) -> Value {
        let entries = self.entries.iter().zip(&self.rows).map(|(entry, row)| {
            Record::new().with("name", entry.name()).with_all(row.place()).with_all(more(row))
        });
        let header = Record::new().with("magic", R::MAGIC).with_all(&self.header);
        Value::Record(header.with("entries", Value::from_iter(entries)))
    }
}

/// Builds a PFS0.
#[derive(Clone, Debug, Default)]
pub struct Pfs0Builder(Draft<Pfs0Row>);

impl Pfs0Builder {
    /// Starts with no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces the file of that name, or adds one at the end.
    pub fn insert(&mut self, name: &str, data: impl Into<Source>) -> &mut Self {
        self.0.insert(name, data.into());
        self
    }

    /// Drops the file of that name, if there is one.
    pub fn remove(&mut self, name: &str) -> &mut Self {
        self.0.remove(name);
        self
    }

    /// Gives the file `from`, if there is one, another name in its place. A file of that name is dropped.
    pub fn rename(&mut self, from: &str, to: &str) -> &mut Self {
        self.0.rename(from, to);
        self
    }

    /// The container. The files are read only when it is.
    pub fn build(&self) -> Result<Source> {
        self.0.build(|item| {
            Ok(item.before.as_ref().map_or_else(Pfs0Row::new_zeroed, |it| it.0.clone()))
        })
    }
}
