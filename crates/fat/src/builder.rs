//! Made-up volumes, for the tests. No file is read.

use crate::boot::{BootSector, FIRST_CLUSTER, SIGNATURE, SPARE_OFFSET};
use crate::names::{ARCHIVE, FOLDER, LAST_PIECE, PIECE, Piece, Slot};
use alloc::{format, vec, vec::Vec};
use karuta_io::internal::{align_up, array};
use karuta_io::{Assembler, FileTree, Source};
use karuta_layout::internal::{FromZeros, IntoBytes, Layout, encode_utf16};

const SECTOR: u64 = 0x200;
const RESERVED: u64 = 0x4000;
/// That of FAT16.
const ROOT_SIZE: u64 = 0x4000;

/// A volume with one table, in which every name is a long one. A folder that holds `00` is marked as a file.
#[derive(Clone, Debug)]
pub struct FatBuilder {
    is_fat32: bool,
    cluster_size: u64,
    least_clusters: u64,
}

/// The clusters so far.
struct Clusters {
    size: u64,
    data: Assembler,
    table: Vec<u32>,
}

#[expect(missing_docs, reason = "internal")]
impl FatBuilder {
    pub fn new(is_fat32: bool) -> Self {
        Self { is_fat32, cluster_size: SECTOR, least_clusters: 0 }
    }

    /// Other readers tell FAT32 from FAT16 by the count of clusters.
    pub fn clusters(&mut self, size: u64, least_count: u64) -> &mut Self {
        (self.cluster_size, self.least_clusters) = (size, least_count);
        self
    }

    pub fn build(&self, files: &FileTree) -> Source {
        let mut clusters =
            Clusters { size: self.cluster_size, data: Assembler::new(), table: vec![u32::MAX; 2] };
        let root = clusters.add_contents(files);
        let mut boot = BootSector::new_zeroed();
        let fixed_root = if self.is_fat32 {
            (boot.kind_32, boot.root_cluster) = (*b"FAT32", clusters.add(&root).into());
            Source::default()
        } else {
            (boot.kind_16, boot.root_slots) = (*b"FAT16", ((ROOT_SIZE / Slot::SIZE) as u16).into());
            Assembler::new().push(root).pad_to(ROOT_SIZE).finish()
        };

        let Clusters { mut data, mut table, .. } = clusters;
        table.resize(table.len().max(self.least_clusters as usize + 2), 0);
        data.pad_to((table.len() as u64 - 2) * self.cluster_size);
        let width = if self.is_fat32 { 4 } else { 2 };
        let table = Vec::from_iter(
            table.iter().flat_map(|next| next.to_le_bytes().into_iter().take(width)),
        );
        let table_size = align_up(table.len() as u64, self.cluster_size);
        let size = RESERVED + table_size + fixed_root.size() + data.size();

        match self.is_fat32 {
            true => boot.table_sectors_32 = ((table_size / SECTOR) as u32).into(),
            false => boot.table_sectors_16 = ((table_size / SECTOR) as u16).into(),
        }
        (boot.sector_size, boot.cluster_sectors) =
            ((SECTOR as u16).into(), (self.cluster_size / SECTOR) as u8);
        (boot.reserved_sectors, boot.table_count) = (((RESERVED / SECTOR) as u16).into(), 1);
        (boot.many_sectors, boot.signature) = (((size / SECTOR) as u32).into(), SIGNATURE);

        let mut volume = Assembler::new();
        volume.push(boot.to_source()).pad_to(SPARE_OFFSET).push(boot.to_source()).pad_to(RESERVED);
        volume
            .push(table)
            .pad_to(RESERVED + table_size)
            .push(fixed_root)
            .push(data.finish())
            .finish()
    }
}

impl Clusters {
    /// Stores `data`, and gives its first cluster.
    fn add(&mut self, data: &Source) -> u32 {
        if data.size() == 0 {
            return 0;
        }
        let first = FIRST_CLUSTER + (self.data.size() / self.size) as u32;
        self.data.push(data).align(self.size);
        self.table
            .extend((first + 1..first + data.size().div_ceil(self.size) as u32).chain([u32::MAX]));
        first
    }

    /// Stores what `folder` holds, and gives its slots.
    fn add_contents(&mut self, folder: &FileTree) -> Source {
        let mut slots = Vec::new();
        for (name, data) in folder.files() {
            let cluster = self.add(data);
            add_slots(&mut slots, name, 0, cluster, data.size());
        }
        for (name, within) in folder.folders() {
            let own_slots = self.add_contents(within);
            let attributes = FOLDER | if within.own_file("00").is_some() { ARCHIVE } else { 0 };
            add_slots(&mut slots, name, attributes, self.add(&own_slots), 0);
        }
        slots.extend(Slot::new_zeroed().as_bytes());
        slots.into()
    }
}

fn add_slots(slots: &mut Vec<u8>, name: &str, attributes: u8, cluster: u32, size: u64) {
    let slot = Slot {
        name: array(format!("{:08X}   ", slots.len()).as_bytes()),
        attributes,
        cluster_high: ((cluster >> 16) as u16).into(),
        cluster_low: (cluster as u16).into(),
        size: (size as u32).into(),
        ..Slot::new_zeroed()
    };
    let name = encode_utf16(name);
    let pieces = name.chunks(26);
    let count = pieces.len();
    for (index, text) in pieces.enumerate().rev() {
        let text = array::<26>(text);
        let piece = Piece {
            number: (index as u8 + 1) | if index + 1 == count { LAST_PIECE } else { 0 },
            start: array(&text),
            attributes: PIECE,
            checksum: slot.checksum(),
            middle: array(&text[10..]),
            end: array(&text[22..]),
            ..Piece::new_zeroed()
        };
        slots.extend(piece.as_bytes());
    }
    slots.extend(slot.as_bytes());
}
