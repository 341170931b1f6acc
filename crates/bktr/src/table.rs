//! How a bucket tree lies in its table, and its writer.

use alloc::{string::String, vec::Vec};
use karuta_io::internal::{locate, to_u32, to_usize};
use karuta_io::{Result, Source, ensure, limits};
use karuta_layout::internal::{IntoBytes, Layout, U32, U64};

pub(crate) const NODE_SIZE: u64 = 0x4000;
/// What follows a node's header.
const NODE_ROOM: u64 = 0x3FF0;
pub(crate) const OFFSETS_PER_NODE: u64 = 2046;

karuta_layout::layout! {
    /// Where a bucket tree lies and how large it is, as an FsHeader says.
    pub struct BucketTreeInfo: 0x20 {
        /// Where the table starts. What that counts from depends on its kind.
        0x00 offset: U64 => u64,
        /// How long the table is.
        0x08 size: U64 => u64,
        /// `BKTR`.
        0x10 magic: [u8; 4] => String,
        /// Usually 1.
        0x14 version: U32 => u32,
        /// How many rows the tree has.
        0x18 entry_count: U32 => u32,
        0x1C reserved: U32,
    }

    pub(crate) struct NodeHeader: 0x10 {
        0x0 index: U32 => u64,
        0x4 count: U32 => u64,
        0x8 end: U64 => u64,
    }
}

/// An entry of a bucket tree. It holds from its start to that of the next.
#[doc(hidden)]
pub trait Row: Layout + Send + Sync + 'static {
    /// Where it starts.
    fn start(&self) -> u64;
}

/// The numbers of nodes, which follow from the number of rows alone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub(crate) rows_per_bucket: u64,
    pub(crate) buckets: u64,
    pub(crate) second_level: u64,
}

impl Shape {
    pub(crate) fn of<R: Row>(rows: u64) -> Self {
        let rows_per_bucket = locate(NODE_ROOM, R::SIZE).0;
        let buckets = rows.div_ceil(rows_per_bucket);
        let second_level = match buckets {
            ..=OFFSETS_PER_NODE => 0,
            _ => (buckets.saturating_add(buckets.div_ceil(OFFSETS_PER_NODE)))
                .saturating_sub(OFFSETS_PER_NODE + 1)
                .div_ceil(OFFSETS_PER_NODE),
        };
        Self { rows_per_bucket, buckets, second_level }
    }

    /// Where a bucket starts in the table.
    pub(crate) fn bucket_offset(self, index: u64) -> u64 {
        self.second_level.saturating_add(1).saturating_add(index).saturating_mul(NODE_SIZE)
    }
}

impl BucketTreeInfo {
    /// Writes a tree of `rows`, which must rise and the last of which holds up to `end`. The info will
    /// say that the table lies at `offset`.
    pub fn build<R: Row>(rows: &[R], end: u64, offset: u64) -> Result<(Self, Source)> {
        let rising = rows.iter().map(R::start).chain([end]).is_sorted_by(|a, b| a < b);
        ensure!(rising, InvalidInput, "the rows of a bucket tree must rise");
        let shape = Shape::of::<R>(rows.len() as u64);
        let mut table = Vec::new();
        if !rows.is_empty() {
            limits::TABLE_BYTES.check(shape.bucket_offset(shape.buckets))?;
            write_nodes(rows, end, shape, &mut table);
        }
        let info = Self {
            offset: offset.into(),
            size: (table.len() as u64).into(),
            magic: *b"BKTR",
            version: 1.into(),
            entry_count: to_u32(rows.len() as u64, "the table")?.into(),
            reserved: 0.into(),
        };
        Ok((info, table.into()))
    }

    /// The table, within the bytes that its offset counts from.
    pub fn table_in(&self, bytes: &Source) -> Source {
        bytes.slice(self.offset(), self.size())
    }

    /// Whether `table` starts as the root of a tree does, which it does not under a wrong key.
    #[doc(hidden)]
    pub fn starts_as_root(table: &Source) -> Result<bool> {
        let root = NodeHeader::read(table, 0)?;
        Ok(root.index() == 0 && (1..=OFFSETS_PER_NODE).contains(&root.count()))
    }
}

fn write_nodes<R: Row>(rows: &[R], end: u64, shape: Shape, table: &mut Vec<u8>) {
    let mut node = |index: usize, count: usize, end: u64, items: &[u8]| {
        let header = NodeHeader {
            index: (index as u32).into(),
            count: (count as u32).into(),
            end: end.into(),
        };
        table.extend(header.as_bytes().iter().chain(items));
        table.resize(table.len().next_multiple_of(NODE_SIZE as usize), 0);
    };
    let buckets = rows.chunks(to_usize(shape.rows_per_bucket));
    let firsts: Vec<U64> =
        buckets.clone().filter_map(<[R]>::first).map(|row| row.start().into()).collect();
    let ends =
        |starts: &[U64]| starts.iter().skip(1).map(|it| it.get()).chain([end]).collect::<Vec<_>>();

    let direct = to_usize(OFFSETS_PER_NODE.saturating_sub(shape.second_level));
    let (direct, rest) = firsts.split_at(direct.min(firsts.len()));
    let groups = rest.chunks(OFFSETS_PER_NODE as usize);
    let group_firsts: Vec<U64> =
        groups.clone().filter_map(|group| group.first().copied()).collect();
    let counted = if rest.is_empty() { direct.len() } else { group_firsts.len() };
    node(0, counted, end, [&group_firsts, direct].concat().as_bytes());
    for (index, (group, end)) in groups.zip(ends(&group_firsts)).enumerate() {
        node(index, group.len(), end, group.as_bytes());
    }
    for (index, (bucket, end)) in buckets.zip(ends(&firsts)).enumerate() {
        node(index, bucket.len(), end, bucket.as_bytes());
    }
}
