//! Made-up disks, for the tests.

use crate::reader::{Header, MAGIC, Row, SECTOR};
use alloc::vec::Vec;
use karuta_io::internal::{align_up, array};
use karuta_io::{Assembler, Source};
use karuta_layout::internal::{FromZeros, IntoBytes, Layout, encode_utf16};

const ALIGNMENT: u64 = 0x4000;

/// A disk of these partitions, with the table before them and its copy after. Nothing is read.
pub fn build(partitions: &[(&str, Source)]) -> Source {
    let (mut body, mut rows) = (Assembler::new(), Vec::new());
    for (name, data) in partitions {
        let offset = ALIGNMENT + body.size();
        rows.push(Row {
            kind: [1; 16],
            first_sector: (offset / SECTOR).into(),
            last_sector: (align_up(offset + data.size(), SECTOR) / SECTOR - 1).into(),
            name: array(&encode_utf16(name)),
            ..Row::new_zeroed()
        });
        body.push(data).align(ALIGNMENT);
    }
    let table = rows.as_bytes().to_vec();
    let header_for = |table_offset: u64| {
        let mut header = Header::new_zeroed();
        (header.magic, header.size) = (MAGIC, (Header::SIZE as u32).into());
        header.table_sector = (table_offset / SECTOR).into();
        (header.count, header.row_size) = ((rows.len() as u32).into(), (Row::SIZE as u32).into());
        header.table_crc = crc32fast::hash(&table).into();
        header.crc = crc32fast::hash(header.as_bytes()).into();
        header.to_source()
    };

    let mut disk = Assembler::new();
    disk.pad_to(SECTOR).push(header_for(2 * SECTOR)).align(SECTOR).push(table.clone());
    let copy = header_for(disk.pad_to(ALIGNMENT).push(body.finish()).size());
    disk.push(table).align(SECTOR).push(copy).align(SECTOR).finish()
}
