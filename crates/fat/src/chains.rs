//! The table that gives each cluster its successor.

use crate::boot::{FIRST_CLUSTER, Geometry};
use alloc::{collections::BTreeSet, vec::Vec};
use core::ops::Range;
use karuta_io::internal::{array, length, locate, part, span};
use karuta_io::{Result, Source, ensure, limits};

/// So much of the table is read at a time.
const PAGE: u64 = 0x4000;
const SECTOR: usize = 0x200;

pub(crate) struct Chains {
    geometry: Geometry,
    table: Source,
    /// Empty if there is none.
    second_table: Source,
    /// Whether a sector of that has had to stand in.
    pub(crate) uses_second_table: bool,
    /// The page that was read last, after its index.
    page: Option<(u64, Vec<u8>)>,
    /// How many clusters there are, as far as the table is there for them.
    count: u64,
    /// How many clusters all chains so far have had.
    followed: u64,
}

impl Chains {
    pub(crate) fn new(volume: &Source, geometry: &Geometry) -> Result<Self> {
        let table_size = limits::TABLE_BYTES.check(length(&geometry.table))?;
        let table = volume.slice(geometry.table.start, table_size).cached(PAGE, 4 << 20);
        let with_room =
            locate(geometry.size.saturating_sub(geometry.fixed_root.end), geometry.cluster_size).0;
        let with_entry = if geometry.is_fat32 { table.present() / 4 } else { table.present() / 2 };
        let count = with_room.min(with_entry.saturating_sub(FIRST_CLUSTER.into()));
        let second_size = if geometry.has_second_table { table_size } else { 0 };
        let second_table = volume.slice(geometry.table.end, second_size).cached(PAGE, 4 << 20);
        Ok(Self {
            geometry: geometry.clone(),
            table,
            second_table,
            uses_second_table: false,
            page: None,
            count,
            followed: 0,
        })
    }

    /// Where in the volume the clusters of a chain lie, with neighbours joined.
    pub(crate) fn follow(&mut self, first: u32) -> Result<Vec<Range<u64>>> {
        let mut runs: Vec<Range<u64>> = Vec::new();
        // A circle jumps back somewhere, and so starts the same run twice.
        let mut run_starts = BTreeSet::new();
        let mut next = Some(first);
        while let Some(cluster) = next {
            let place = self.place_of(cluster)?;
            self.followed = self.followed.saturating_add(1);
            limits::CHAIN_REUSE.check_ratio(self.followed, self.count)?;
            match runs.last_mut() {
                Some(run) if run.end == place.start => run.end = place.end,
                _ => {
                    let is_new = run_starts.insert(cluster);
                    ensure!(
                        is_new,
                        Damaged,
                        "its chain of clusters runs in a circle at cluster {cluster}"
                    );
                    runs.push(place);
                }
            }
            next = self.successor(cluster)?;
        }
        Ok(runs)
    }

    fn place_of(&self, cluster: u32) -> Result<Range<u64>> {
        ensure!(cluster != 0, Damaged, "its chain of clusters leads to one that is marked as free");
        let index = u64::from(cluster.wrapping_sub(FIRST_CLUSTER));
        ensure!(
            index < self.count,
            Damaged,
            "its chain of clusters leads outside the volume, to {cluster:#x}"
        );
        let Geometry { fixed_root, cluster_size, .. } = &self.geometry;
        Ok(span(fixed_root.end.saturating_add(index.saturating_mul(*cluster_size)), *cluster_size))
    }

    /// Nothing at the end of a chain.
    fn successor(&mut self, cluster: u32) -> Result<Option<u32>> {
        let (width, end) = if self.geometry.is_fat32 { (4, 0x0FFF_FFF8) } else { (2, 0xFFF8) };
        let (index, within) = locate(u64::from(cluster).saturating_mul(width), PAGE);
        let page = match self.page.take() {
            Some((held, page)) if held == index => page,
            _ => self.read_page(index)?,
        };
        let successor = entry(part(&page, within, width));
        self.page = Some((index, page));
        Ok(Some(successor).filter(|&successor| successor < end))
    }

    /// With the second table's sectors in the place of those that a failing disk has ruined.
    fn read_page(&mut self, index: u64) -> Result<Vec<u8>> {
        let read = |table: &Source| {
            let rest = table.skip(index.saturating_mul(PAGE));
            rest.read_vec(0, rest.present().min(PAGE))
        };
        let (mut page, second) = (read(&self.table)?, read(&self.second_table).unwrap_or_default());
        for (own, other) in page.chunks_exact_mut(SECTOR).zip(second.chunks_exact(SECTOR)) {
            if own != other && self.holds_no_chain(own) && !self.holds_no_chain(other) {
                own.copy_from_slice(other);
                self.uses_second_table = true;
            }
        }
        Ok(page)
    }

    /// Whether it is all zeros, or mostly leads outside the volume, as zeros do once they are decrypted.
    fn holds_no_chain(&self, sector: &[u8]) -> bool {
        let (width, bad) = if self.geometry.is_fat32 { (4, 0x0FFF_FFF7) } else { (2, 0xFFF7) };
        let outside = self.count.saturating_add(FIRST_CLUSTER.into())..bad;
        let entries = sector.chunks_exact(width).map(entry);
        let astray = entries.clone().filter(|&next| outside.contains(&next.into())).count();
        entries.clone().all(|next| next == 0) || astray > entries.len() / 2
    }
}

/// Of FAT32's four bytes, the top bits mean nothing.
fn entry(bytes: &[u8]) -> u32 {
    u32::from_le_bytes(array(bytes)) & 0x0FFF_FFFF
}
