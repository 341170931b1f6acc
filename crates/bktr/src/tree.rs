use crate::table::{BucketTreeInfo, NODE_SIZE, NodeHeader, OFFSETS_PER_NODE, Row, Shape};
use alloc::{sync::Arc, vec::Vec};
use core::ops::Range;
use karuta_io::internal::{Cache, part, to_usize};
use karuta_io::{Result, Source, ensure, limits};
use karuta_layout::internal::Layout;

/// An open tree. Its index is in memory, and its buckets are read as they are needed.
#[derive(Debug)]
pub(crate) struct BucketTree<R> {
    table: Source,
    name: &'static str,
    shape: Shape,
    /// Where each bucket starts, and then where the tree ends.
    bounds: Vec<u64>,
    buckets: Cache<Vec<R>>,
}

impl<R: Row> BucketTree<R> {
    /// Messages call the table `name`.
    pub(crate) fn open(
        table: &Source,
        info: &BucketTreeInfo,
        name: &'static str,
    ) -> Result<Arc<Self>> {
        let shape = Shape::of::<R>(info.entry_count().into());
        let table = if table.prefers_order() { table.for_scattered_reads() } else { table.clone() };
        let bounds = read_index(&table, info, shape).map_err(|error| error.within(name))?;
        Ok(Arc::new(Self { table, name, shape, bounds, buckets: Cache::new(64) }))
    }

    /// The size of what the tree maps.
    pub(crate) fn end(&self) -> u64 {
        self.bounds.last().copied().unwrap_or(0)
    }

    /// Calls `visit` with each row that holds some of `range`, and with all that the row holds.
    pub(crate) fn visit(
        &self,
        range: Range<u64>,
        mut visit: impl FnMut(&R, Range<u64>) -> Result<()>,
    ) -> Result<()> {
        let mut next = range.start;
        let mut index = self.bounds.partition_point(|&bound| bound <= next);
        while next < range.end {
            let (Some(bucket), Some(&bucket_end)) = (index.checked_sub(1), self.bounds.get(index))
            else {
                karuta_io::bail!(Damaged, "{}: no entry covers offset {next:#x}", self.name);
            };
            let rows = self.bucket(bucket, bucket_end)?;
            let first = rows.partition_point(|row| row.start() <= next).saturating_sub(1);
            let rows = rows.get(first..).unwrap_or_default();
            let ends = rows.iter().skip(1).map(R::start).chain([bucket_end]);
            for (row, end) in rows.iter().zip(ends).take_while(|(row, _)| row.start() < range.end) {
                visit(row, row.start()..end)?;
                next = end;
            }
            index = index.saturating_add(1);
        }
        Ok(())
    }

    fn bucket(&self, index: usize, end: u64) -> Result<Arc<Vec<R>>> {
        let load = || {
            let node = self.table.read_vec(self.shape.bucket_offset(index as u64), NODE_SIZE)?;
            let header = node_header(&node, index as u64, self.shape.rows_per_bucket)?;
            let rows = R::view_all(&node, NodeHeader::SIZE, header.count())?;
            let joins = rows.first().map(R::start) == self.bounds.get(index).copied()
                && header.end() == end;
            ensure!(joins, Damaged, "it does not join its neighbours");
            ensure_rising(rows.iter().map(R::start).chain([end]))?;
            Ok(rows.to_vec())
        };
        let bucket = self.buckets.get_or_load(index as u64, load);
        bucket.map_err(|error| error.within(format_args!("{}, bucket {index}", self.name)))
    }
}

fn read_index(table: &Source, info: &BucketTreeInfo, shape: Shape) -> Result<Vec<u64>> {
    if shape.buckets == 0 {
        return Ok(Vec::new());
    }
    ensure!(
        &info.magic == b"BKTR" && info.version() <= 1,
        Damaged,
        "its header is not that of a BKTR of version 1"
    );
    let (rows, size) = (info.entry_count(), shape.bucket_offset(shape.buckets));
    ensure!(
        size <= table.size(),
        Damaged,
        "{rows} entries do not fit its {:#x} bytes",
        table.size()
    );
    limits::TABLE_BYTES.check(size)?;

    let root = table.read_vec(0, NODE_SIZE)?;
    let header = node_header(&root, 0, OFFSETS_PER_NODE)?;
    let mut bounds: Vec<u64> = offsets(&root).take(to_usize(header.count())).collect();
    if shape.second_level > 0 {
        ensure!(
            header.count() == shape.second_level,
            Damaged,
            "its root miscounts the second level"
        );
        // The slots that the root does not count lead straight to the first buckets.
        let firsts = core::mem::take(&mut bounds);
        bounds.extend(offsets(&root).skip(firsts.len()));
        for (index, first) in (0u64..).zip(firsts) {
            let node =
                table.read_vec(index.saturating_add(1).saturating_mul(NODE_SIZE), NODE_SIZE)?;
            let count = node_header(&node, index, OFFSETS_PER_NODE)?.count();
            ensure!(
                offsets(&node).next() == Some(first),
                Damaged,
                "second-level node {index} does not join the root"
            );
            bounds.extend(offsets(&node).take(to_usize(count)));
        }
    }
    ensure!(
        bounds.len() as u64 <= shape.buckets,
        Damaged,
        "it lists more buckets than {rows} entries fill"
    );
    bounds.push(header.end());
    ensure_rising(bounds.iter().copied())?;
    Ok(bounds)
}

fn offsets(node: &[u8]) -> impl Iterator<Item = u64> {
    part(node, NodeHeader::SIZE, NODE_SIZE)
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| u64::from_le_bytes(bytes))
}

fn node_header(node: &[u8], index: u64, most: u64) -> Result<&NodeHeader> {
    let header = NodeHeader::view(node, 0)?;
    ensure!(header.index() == index, Damaged, "node {index} calls itself {}", header.index());
    ensure!(
        (1..=most).contains(&header.count()),
        Damaged,
        "a node claims {} entries, not 1 to {most}",
        header.count()
    );
    Ok(header)
}

/// The offsets are signed, so one with the top bit set is as wrong as one out of order.
fn ensure_rising(offsets: impl Iterator<Item = u64>) -> Result<()> {
    ensure!(
        offsets.chain([1 << 63]).is_sorted_by(|a, b| a < b),
        Damaged,
        "its offsets do not rise"
    );
    Ok(())
}

/// The part of `extent` that lies within `wanted`.
pub(crate) fn clip(extent: &Range<u64>, wanted: &Range<u64>) -> Range<u64> {
    extent.start.max(wanted.start)..extent.end.min(wanted.end)
}

/// The bytes of `buf`, which is read for `wanted`, that `extent` fills.
pub(crate) fn share<'a>(
    buf: &'a mut [u8],
    wanted: &Range<u64>,
    extent: &Range<u64>,
) -> &'a mut [u8] {
    let shared = clip(extent, wanted);
    karuta_io::internal::part_mut(
        buf,
        shared.start.saturating_sub(wanted.start),
        karuta_io::internal::length(&shared),
    )
}
