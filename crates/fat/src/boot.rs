//! The boot sector, and where it says that the rest lies.

use core::ops::Range;
use karuta_io::internal::span;
use karuta_layout::internal::{U16, U32};

pub(crate) const SIGNATURE: [u8; 2] = [0x55, 0xAA];
pub(crate) const FIRST_CLUSTER: u32 = 2;
/// FAT32 keeps a copy of the boot sector here.
pub(crate) const SPARE_OFFSET: u64 = 6 * 0x200;

karuta_layout::layout! {
    pub(crate) struct BootSector: 0x200 {
        0x000 jump_and_maker: [u8; 11],
        0x00B sector_size: U16 => u16,
        0x00D cluster_sectors: u8 => u8,
        0x00E reserved_sectors: U16 => u16,
        0x010 table_count: u8 => u8,
        0x011 root_slots: U16 => u16,
        0x013 few_sectors: U16 => u16,
        0x015 medium: u8,
        // Zero on FAT32.
        0x016 table_sectors_16: U16 => u16,
        0x018 geometry: [u8; 8],
        0x020 many_sectors: U32 => u32,
        0x024 table_sectors_32: U32 => u32,
        0x028 flags_and_version: [u8; 4],
        0x02C root_cluster: U32 => u32,
        0x030 unused: [u8; 6],
        0x036 kind_16: [u8; 5],
        0x03B unused_2: [u8; 0x17],
        0x052 kind_32: [u8; 5],
        0x057 code: [u8; 0x1A7],
        0x1FE signature: [u8; 2],
    }
}

/// In bytes from the start of the volume.
#[derive(Clone, Debug)]
pub(crate) struct Geometry {
    pub(crate) is_fat32: bool,
    pub(crate) size: u64,
    /// The first of the tables.
    pub(crate) table: Range<u64>,
    /// Whether a copy of it follows.
    pub(crate) has_second_table: bool,
    /// The root folder of FAT16. Cluster 2 follows it.
    pub(crate) fixed_root: Range<u64>,
    pub(crate) root_cluster: u32,
    pub(crate) cluster_size: u64,
}

impl BootSector {
    /// Nothing if it is no boot sector of FAT16 or FAT32.
    pub(crate) fn geometry(&self) -> Option<Geometry> {
        let is_fat32 = self.table_sectors_16() == 0;
        let is_sensible = self.signature == SIGNATURE
            && matches!(self.sector_size(), 512 | 1024 | 2048 | 4096)
            && self.cluster_sectors().is_power_of_two()
            && self.reserved_sectors() > 0
            && matches!(self.table_count(), 1 | 2)
            && if is_fat32 {
                &self.kind_32 == b"FAT32"
            } else {
                &self.kind_16 != b"FAT12" && self.root_slots() > 0
            };
        if !is_sensible {
            return None;
        }

        let bytes = |sectors: u32| u64::from(sectors).saturating_mul(self.sector_size().into());
        let table_sectors =
            if is_fat32 { self.table_sectors_32() } else { self.table_sectors_16().into() };
        let table = span(bytes(self.reserved_sectors().into()), bytes(table_sectors));
        let tables_size = bytes(table_sectors).saturating_mul(self.table_count().into());
        let root_sectors =
            u32::from(self.root_slots()).saturating_mul(32).div_ceil(self.sector_size().into());
        let sectors =
            if self.few_sectors() == 0 { self.many_sectors() } else { self.few_sectors().into() };
        Some(Geometry {
            is_fat32,
            size: bytes(sectors),
            fixed_root: span(table.start.saturating_add(tables_size), bytes(root_sectors)),
            table,
            has_second_table: self.table_count() == 2,
            root_cluster: self.root_cluster(),
            cluster_size: bytes(self.cluster_sectors().into()),
        })
    }
}
