use crate::table::{Header, Place, Row, Table, raw_name};
use alloc::{collections::BTreeMap, string::String, vec::Vec};
use karuta_io::internal::{align_up, is_plain_name, put, to_u32};
use karuta_io::{Assembler, Result, Source, ensure, limits};
use karuta_layout::internal::{IntoBytes, Layout};

/// A file that is to be written.
#[derive(Clone, Debug)]
pub struct Item<R> {
    name: Vec<u8>,
    /// Its bytes.
    pub data: Source,
    /// Its row and its bytes in the table that is being edited.
    pub before: Option<(R, Source)>,
    /// Whether its bytes are new.
    pub changed: bool,
}

/// A container of either format in the making.
#[derive(Clone, Debug)]
pub struct Draft<R> {
    original: Option<Table<R>>,
    /// What was removed leaves a hole, so that `positions` stays true.
    items: Vec<Option<Item<R>>>,
    positions: BTreeMap<String, usize>,
}

impl<R> Default for Draft<R> {
    fn default() -> Self {
        Self { original: None, items: Vec::new(), positions: BTreeMap::new() }
    }
}

impl<R: Row> Draft<R> {
    /// Starts from the files of `table`.
    pub fn of(table: &Table<R>) -> Self {
        let mut draft = Self { original: Some(table.clone()), ..Self::default() };
        for (row, entry) in table.rows.iter().zip(&table.entries) {
            draft.positions.entry(entry.name().into()).or_insert(draft.items.len());
            draft.items.push(Some(Item {
                name: raw_name(&table.names, row.place()).into(),
                data: entry.data(),
                before: Some((row.clone(), entry.data())),
                changed: false,
            }));
        }
        draft
    }

    fn item(&mut self, name: &str) -> Option<&mut Item<R>> {
        self.items.get_mut(*self.positions.get(name)?)?.as_mut()
    }

    /// Replaces the file of that name, or adds one at the end.
    pub fn insert(&mut self, name: &str, data: Source) {
        if let Some(item) = self.item(name) {
            (item.data, item.changed) = (data, true);
        } else {
            self.positions.insert(name.into(), self.items.len());
            self.items.push(Some(Item { name: name.into(), data, before: None, changed: true }));
        }
    }

    /// Drops the file of that name, if there is one.
    pub fn remove(&mut self, name: &str) {
        if let Some(slot) = self.positions.remove(name).and_then(|index| self.items.get_mut(index))
        {
            *slot = None;
        }
    }

    /// Gives a file another name, in its place.
    pub fn rename(&mut self, from: &str, to: &str) {
        let Some(item) = self.item(from).filter(|_| from != to) else { return };
        item.name = to.into();
        self.remove(to);
        let position = self.positions.remove(from);
        self.positions.extend(position.map(|index| (to.into(), index)));
    }

    /// Lays the container out. `row` gives a file's row but for its place.
    pub fn build(&self, row: impl Fn(&Item<R>) -> Result<R>) -> Result<Source> {
        let mut files = Vec::new();
        for item in self.items.iter().flatten() {
            let name = String::from_utf8_lossy(&item.name);
            let is_allowed = item.before.is_some() || is_plain_name(&name);
            ensure!(
                is_allowed,
                InvalidInput,
                "this {} has no folders, so it cannot hold {name:?}",
                R::MAGIC
            );
            limits::NAME_BYTES.check(item.name.len() as u64)?;
            item.data.ensure_whole().map_err(|error| error.within(&name))?;
            let mut row = row(item)?;
            row.place_mut().size = item.data.size().into();
            files.push((item, row));
        }
        limits::TABLE_ENTRIES.check(files.len() as u64)?;
        let kept = self.original.as_ref().and_then(|original| keep_layout(original, &mut files));
        let (header, names, data) = kept.map_or_else(|| fresh_layout(&mut files), Ok)?;
        let mut table = header.as_bytes().to_vec();
        files.iter().for_each(|(_, row)| table.extend(row.as_bytes()));
        Ok(Assembler::new().push(table).push(names).push(data).finish())
    }
}

type Parts = (Header, Vec<u8>, Source);

fn fresh_layout<R: Row>(files: &mut [(&Item<R>, R)]) -> Result<Parts> {
    let (mut names, mut data) = (Vec::new(), Assembler::new());
    for (item, row) in files.iter_mut() {
        row.place_mut().string_offset = to_u32(names.len() as u64, "the table of names")?.into();
        names.extend(item.name.iter().chain(&[0]));
        row.place_mut().offset = data.size().into();
        data.push(&item.data).align(R::FILE_ALIGNMENT);
    }
    let names_offset = (files.len() as u64).saturating_mul(R::SIZE).saturating_add(Header::SIZE);
    let end = align_up(names_offset.saturating_add(names.len() as u64), R::HEADER_ALIGNMENT);
    let names_size = to_u32(end.saturating_sub(names_offset), "the table of names")?;
    names.resize(names_size as usize, 0);
    let header = Header {
        magic: karuta_io::internal::array(R::MAGIC.as_bytes()),
        entry_count: to_u32(files.len() as u64, "the table")?.into(),
        string_table_size: names_size.into(),
        reserved: 0.into(),
    };
    Ok((header, names, data.finish()))
}

/// Where the same files remain, under names of the same length, all else stays too: the order of the
/// data, the gaps with their bytes, and what follows the last file. Undoing the edit then gives the
/// original back exactly.
fn keep_layout<R: Row>(original: &Table<R>, files: &mut [(&Item<R>, R)]) -> Option<Parts> {
    let mut names = original.names.clone();
    let mut by_offset: Vec<(Place, &Source, &mut R)> = Vec::new();
    for (item, row) in files.iter_mut() {
        let place = item.before.as_ref()?.0.place().clone();
        (raw_name(&original.names, &place).len() == item.name.len()).then_some(())?;
        put(&mut names, place.string_offset(), &item.name);
        row.place_mut().string_offset = place.string_offset;
        by_offset.push((place, &item.data, row));
    }
    (by_offset.len() == original.rows.len()).then_some(())?;
    by_offset.sort_by_key(|(place, ..)| (place.offset(), place.size()));

    let old = original.source.skip(original.header_size());
    let padding = |size: u64| align_up(size, R::FILE_ALIGNMENT).saturating_sub(size);
    let starts: Vec<_> =
        by_offset.iter().map(|(place, ..)| place.offset()).chain([old.size()]).collect();
    let mut data = Assembler::new();
    data.push(old.slice(0, *starts.first()?));
    for ((place, bytes, row), next) in by_offset.into_iter().zip(starts.into_iter().skip(1)) {
        let end = place.offset().checked_add(place.size())?;
        let gap = old.slice(end, next.checked_sub(end)?);
        row.place_mut().offset = data.size().into();
        data.push(bytes);
        let (old_padding, new_padding) = (padding(place.size()), padding(bytes.size()));
        if old_padding != new_padding && gap.size() >= old_padding {
            data.push(Source::filled(new_padding, 0)).push(gap.skip(old_padding));
        } else {
            data.push(gap);
        }
    }
    // Names that shared their bytes may have spoilt each other.
    let names_hold = files.iter().all(|(item, row)| raw_name(&names, row.place()) == item.name);
    names_hold.then(|| (original.header.clone(), names, data.finish()))
}
