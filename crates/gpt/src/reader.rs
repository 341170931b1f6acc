use alloc::{string::String, vec::Vec};
use karuta_io::internal::{part, put};
use karuta_io::{Result, Source, ensure, limits};
use karuta_layout::internal::{Layout, U32, U64, utf16_text};

pub(crate) const SECTOR: u64 = 0x200;
pub(crate) const MAGIC: [u8; 8] = *b"EFI PART";

karuta_layout::layout! {
    pub(crate) struct Header: 0x5C {
        0x00 magic: [u8; 8],
        0x08 revision: U32,
        0x0C size: U32 => u64,
        0x10 crc: U32 => u32,
        0x14 unused: [u8; 0x34],
        0x48 table_sector: U64 => u64,
        0x50 count: U32 => u64,
        0x54 row_size: U32 => u64,
        0x58 table_crc: U32 => u32,
    }

    pub(crate) struct Row: 0x80 {
        // Zeros in a row that is not used.
        0x00 kind: [u8; 16],
        0x10 guid: [u8; 16],
        0x20 first_sector: U64 => u64,
        0x28 last_sector: U64 => u64,
        0x30 attributes: U64,
        0x38 name: [u8; 0x48],
    }
}

/// One partition of a disk.
#[derive(Clone, Debug)]
pub struct Partition {
    name: String,
    offset: u64,
    data: Source,
}

impl Partition {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it starts on the disk.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Its bytes, as they are stored.
    pub fn data(&self) -> Source {
        self.data.clone()
    }
}

/// The partitions of a disk.
#[derive(Clone, Debug)]
pub struct Gpt {
    partitions: Vec<Partition>,
    fault_of_first: Option<karuta_io::Error>,
}

impl Gpt {
    /// Whether the second or the last sector of `disk` has the magic number.
    pub fn detect(disk: &Source) -> Result<bool> {
        // The end of a file that is packed is costly to reach.
        Ok(disk.holds_at(SECTOR, &MAGIC)?
            || !disk.prefers_order() && disk.holds_at(last_sector(disk), &MAGIC)?)
    }

    /// Reads the table, or else its copy.
    pub fn open(disk: impl Into<Source>) -> Result<Self> {
        let disk = disk.into();
        let fault = match read_table(&disk, SECTOR) {
            Ok(partitions) => return Ok(Self { partitions, fault_of_first: None }),
            Err(error) => error.within("the partition table"),
        };
        match read_table(&disk, last_sector(&disk)) {
            Ok(partitions) => Ok(Self { partitions, fault_of_first: Some(fault) }),
            Err(_) => Err(fault),
        }
    }

    /// The partitions, in the table's order.
    pub fn partitions(&self) -> &[Partition] {
        &self.partitions
    }

    /// Fails if the table is damaged, so that its copy stands in.
    pub fn ensure_sound(&self) -> Result<()> {
        self.fault_of_first.clone().map_or(Ok(()), Err)
    }
}

fn last_sector(disk: &Source) -> u64 {
    disk.size().saturating_sub(SECTOR)
}

fn read_table(disk: &Source, header_offset: u64) -> Result<Vec<Partition>> {
    let mut sector = disk.read_vec(header_offset, SECTOR)?;
    let header = Header::view(&sector, 0)?.clone();
    put(&mut sector, core::mem::offset_of!(Header, crc) as u64, &[0; 4]);
    let is_sound =
        header.magic == MAGIC && crc32fast::hash(part(&sector, 0, header.size())) == header.crc();
    ensure!(is_sound, Damaged, "its header fails its checksum");

    let (count, row_size) = (limits::PARTITIONS.check(header.count())?, header.row_size());
    ensure!((Row::SIZE..=SECTOR).contains(&row_size), Damaged, "its rows have {row_size} bytes");
    let table = disk
        .read_vec(header.table_sector().saturating_mul(SECTOR), count.saturating_mul(row_size))?;
    ensure!(crc32fast::hash(&table) == header.table_crc(), Damaged, "it fails its checksum");

    let mut partitions = Vec::new();
    for bytes in table.chunks(row_size as usize) {
        let row = Row::view(bytes, 0)?;
        if row.kind == [0; 16] {
            continue;
        }
        let offset = row.first_sector().saturating_mul(SECTOR);
        let end = row.last_sector().saturating_add(1).saturating_mul(SECTOR);
        let data = disk.slice(offset, end.saturating_sub(offset));
        partitions.push(Partition { name: utf16_text(&row.name), offset, data });
    }
    Ok(partitions)
}
