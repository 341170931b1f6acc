use crate::RomFs;
use crate::builder::{File, Folder, Planned, RomFsBuilder};
use crate::format::{FileRow, FolderRow, Header, Kind, NONE, Variant, bucket_count};
use alloc::{collections::VecDeque, vec, vec::Vec};
use karuta_io::internal::{align_up, length, put, span, to_u32, to_usize};
use karuta_io::{Assembler, Result, Source, limits};
use karuta_layout::internal::IntoBytes;

const FILE_ALIGNMENT: u64 = 16;

impl RomFsBuilder {
    /// The file system. The files are read only when it is. If files were only replaced, each by one of
    /// its own size, all other bytes stay where they were.
    pub fn build(&self) -> Result<Source> {
        self.original.as_ref().and_then(|it| self.patch(it)).map_or_else(|| write(self), Ok)
    }

    fn patch(&self, romfs: &RomFs) -> Option<Source> {
        let original = &romfs.source;
        let children = self.folders.iter().flat_map(Folder::values);
        let mut files: Vec<_> = children
            .filter_map(|child| match &child.body {
                Planned::File(file) if file.size > 0 => Some(file),
                _ => None,
            })
            .collect();
        files.sort_by_key(|file| file.old_offset);
        let (mut image, mut used) = (Assembler::new(), 0);
        for file in files {
            // A file that shares its bytes with another, or with a table, cannot be replaced where it is.
            let end = file.old_offset.checked_add(file.size)?;
            (file.old_offset >= if file.new.is_some() { used } else { image.size() }
                && end <= original.size())
            .then_some(())?;
            used = used.max(end);
            if let Some(new) = &file.new {
                (!romfs.has_structure_in(file.old_offset..end)).then_some(())?;
                image.copy_to(file.old_offset, original).push(&**new);
            }
        }
        Some(image.copy_to(original.size(), original).finish())
    }
}

/// One of the two tables, with its buckets.
struct Table {
    variant: Variant,
    kind: Kind,
    bytes: Vec<u8>,
    /// Of each entry: its link, and its hash before that is reduced to a bucket.
    hashes: Vec<(u32, u32)>,
}

impl Table {
    fn new(variant: Variant, kind: Kind) -> Self {
        Self { variant, kind, bytes: Vec::new(), hashes: Vec::new() }
    }

    /// Appends an entry after its elder `sibling`, and gives its link.
    fn push(&mut self, row: &[u8], name: &[u8], parent: u32, sibling: Option<u32>) -> Result<u32> {
        let link = to_u32(limits::TABLE_BYTES.check(self.bytes.len() as u64)?, "the table")?;
        self.bytes.extend(row.iter().chain(name));
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.hashes.push((link, self.variant.bucket(parent, name, 1 << 32) as u32));
        if let Some(sibling) = sibling {
            self.set(sibling, core::mem::offset_of!(FileRow, sibling), &link.to_le_bytes());
        }
        Ok(link)
    }

    fn set(&mut self, link: u32, field: usize, value: &[u8]) {
        put(&mut self.bytes, u64::from(link).saturating_add(field as u64), value);
    }

    /// The buckets, and then the table.
    fn finish(mut self) -> [Vec<u8>; 2] {
        let count = bucket_count(self.hashes.len() as u64);
        let mut buckets = vec![NONE; to_usize(count)];
        let next_in_bucket = to_usize(self.kind.row_size().saturating_sub(8));
        for (link, hash) in core::mem::take(&mut self.hashes) {
            if let Some(head) =
                u64::from(hash).checked_rem(count).and_then(|it| buckets.get_mut(to_usize(it)))
            {
                self.set(link, next_in_bucket, &core::mem::replace(head, link).to_le_bytes());
            }
        }
        [buckets.into_iter().flat_map(u32::to_le_bytes).collect(), self.bytes]
    }
}

fn folder_row(parent: u32, name: &[u8]) -> FolderRow {
    let (none, name_size) = (NONE.into(), (name.len() as u32).into());
    FolderRow {
        parent: parent.into(),
        sibling: none,
        first_folder: none,
        first_file: none,
        next_in_bucket: none,
        name_size,
    }
}

fn file_row(parent: u32, name: &[u8], size: u64) -> FileRow {
    let (none, name_size) = (NONE.into(), (name.len() as u32).into());
    FileRow {
        parent: parent.into(),
        sibling: none,
        offset: 0.into(),
        size: size.into(),
        next_in_bucket: none,
        name_size,
    }
}

fn write(builder: &RomFsBuilder) -> Result<Source> {
    let variant = builder.variant;
    let (mut folders, mut files) =
        (Table::new(variant, Kind::Folder), Table::new(variant, Kind::File));
    let mut contents = Vec::new();
    let mut queue =
        VecDeque::from([(0, folders.push(folder_row(0, &[]).as_bytes(), &[], 0, None)?)]);
    while let Some((index, parent)) = queue.pop_front() {
        let mut children: Vec<_> = builder.folders.get(index).into_iter().flatten().collect();
        children.sort_by_key(|(_, child)| child.rank);
        let (mut last_folder, mut last_file) = (None, None);
        for (name, child) in children {
            let (link, elder, first) = match &child.body {
                Planned::Folder(index) => {
                    let link = folders.push(
                        folder_row(parent, name).as_bytes(),
                        name,
                        parent,
                        last_folder,
                    )?;
                    queue.push_back((*index, link));
                    (
                        link,
                        last_folder.replace(link),
                        core::mem::offset_of!(FolderRow, first_folder),
                    )
                }
                Planned::File(file) => {
                    let data = file
                        .new
                        .as_deref()
                        .cloned()
                        .unwrap_or_else(|| builder.old.slice(file.old_offset, file.size));
                    data.ensure_whole().map_err(|error| error.within(variant.decode(name)))?;
                    let link = files.push(
                        file_row(parent, name, file.size).as_bytes(),
                        name,
                        parent,
                        last_file,
                    )?;
                    contents.push((link, file));
                    (link, last_file.replace(link), core::mem::offset_of!(FolderRow, first_file))
                }
            };
            if elder.is_none() {
                folders.set(parent, first, &link.to_le_bytes());
            }
        }
    }
    let data = place_data(contents, &builder.old, &mut files);
    assemble(variant, [folders.finish(), files.finish()], data)
}

fn place_data(mut contents: Vec<(u32, &File)>, old: &Source, table: &mut Table) -> Source {
    contents.sort_by_key(|(_, file)| file.old_offset);
    // Old files that follow each other move as one run, which is not yet in `data`.
    let (mut data, mut run, mut shared) = (Assembler::new(), 0..0, None);
    for (link, file) in contents {
        // Files that shared their bytes go on doing so.
        let identity = file.new.is_none().then_some((file.old_offset, file.size));
        let offset = match shared {
            Some((known, offset)) if Some(known) == identity => offset,
            _ => {
                let next = align_up(length(&run), FILE_ALIGNMENT).saturating_add(run.start);
                if run.is_empty() || file.new.is_some() || file.size == 0 || file.old_offset != next
                {
                    data.push(old.slice(run.start, length(&run))).align(FILE_ALIGNMENT);
                    run = span(file.old_offset, 0);
                }
                let offset = data.size().saturating_add(file.old_offset.saturating_sub(run.start));
                match &file.new {
                    Some(new) => drop(data.push(&**new)),
                    None => run.end = file.old_offset.saturating_add(file.size),
                }
                shared = identity.map(|it| (it, offset)).or(shared);
                offset
            }
        };
        table.set(link, core::mem::offset_of!(FileRow, offset), &offset.to_le_bytes());
    }
    data.push(old.slice(run.start, length(&run))).finish()
}

/// The Switch has the data first, and the 3DS the tables.
fn assemble(variant: Variant, tables: [[Vec<u8>; 2]; 2], data: Source) -> Result<Source> {
    let [[a, b], [c, d]] = tables;
    let tables_size = [&a, &b, &c, &d].iter().map(|table| table.len() as u64).sum::<u64>();
    let data_first = variant == Variant::Switch;
    let data_offset = if data_first {
        0x200
    } else {
        align_up(variant.header_size().saturating_add(tables_size), 16)
    };
    let mut image = Assembler::new();
    image.pad_to(variant.header_size());
    if data_first {
        image.pad_to(data_offset).push(&data).align(4);
    }
    let tables = [a, b, c, d].map(|table| {
        let place = (image.size(), table.len() as u64);
        image.push(table);
        place
    });
    if !data_first {
        image.pad_to(data_offset).push(data);
    }
    Ok(image.finish().overlaid(0, Header { tables, data_offset }.to_bytes(variant)?))
}
