//! The table that gives each cluster its successor.

use crate::boot::{FIRST_CLUSTER, Geometry};
use alloc::{collections::BTreeSet, vec::Vec};
use core::ops::Range;
use karuta_io::internal::{array, length, locate, part, span};
use karuta_io::{Result, Source, ensure, limits};

/// So much of the table is read at a time.
const PAGE: u64 = 0x4000;

pub(crate) struct Chains {
    geometry: Geometry,
    table: Source,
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
        Ok(Self { geometry: geometry.clone(), table, page: None, count, followed: 0 })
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
        let (width, bits, end) = if self.geometry.is_fat32 {
            (4, 0x0FFF_FFFF, 0x0FFF_FFF8)
        } else {
            (2, 0xFFFF, 0xFFF8)
        };
        let (index, within) = locate(u64::from(cluster).saturating_mul(width), PAGE);
        let page = match self.page.take() {
            Some((held, page)) if held == index => page,
            _ => {
                let rest = self.table.skip(index.saturating_mul(PAGE));
                rest.read_vec(0, rest.present().min(PAGE))?
            }
        };
        let successor = u32::from_le_bytes(array(part(&page, within, width))) & bits;
        self.page = Some((index, page));
        Ok(Some(successor).filter(|&successor| successor < end))
    }
}
