use crate::table::{BucketTreeInfo, Row};
use crate::tree::{BucketTree, clip};
use alloc::{sync::Arc, vec::Vec};
use core::ops::Range;
use karuta_io::internal::{length, part_mut, span};
use karuta_io::{ReadAt, Result, Source, bail, ensure};
use karuta_layout::internal::{U32, U64};

karuta_layout::layout! {
    /// Says where a stretch of a patched or sparse section comes from.
    pub struct Relocation: 0x14 {
        /// Where the stretch starts in the result.
        0x00 offset: U64 => u64,
        /// Where it starts in its source.
        0x08 source_offset: U64 => u64,
        /// In a patch, 0 is the base and 1 the update. In a sparse section, 0 is what was kept and 1 a hole.
        0x10 source: U32 => u32,
    }
}

impl Relocation {
    /// From `offset` on, the result is `source` from `source_offset` on.
    pub fn new(offset: u64, source: u32, source_offset: u64) -> Self {
        Self { offset: offset.into(), source_offset: source_offset.into(), source: source.into() }
    }
    /// Its source, if that exists and has `size` bytes for it.
    fn source_in<'a, T>(
        &self,
        sources: &'a [T; 2],
        size: u64,
        size_of: fn(&T) -> u64,
    ) -> Result<&'a T> {
        let (at, index) = (self.offset(), self.source());
        let Some(source) = sources.get(index as usize) else {
            bail!(Damaged, "the relocation at {at:#x} names source {index}, which does not exist");
        };
        let fits = span(self.source_offset(), size).end <= size_of(source);
        ensure!(fits, Damaged, "the relocation at {at:#x} reaches past the end of source {index}");
        Ok(source)
    }
}

impl Row for Relocation {
    fn start(&self) -> u64 {
        self.offset()
    }
}

/// A table that joins two sources into one: a patch, or a sparse section.
#[derive(Clone, Debug)]
pub struct Indirect(Arc<BucketTree<Relocation>>);

impl Indirect {
    /// Reads the index of `table`.
    pub fn open(table: impl Into<Source>, info: &BucketTreeInfo) -> Result<Self> {
        let table = &table.into();
        BucketTree::open(table, info, "the table of relocations").map(Self)
    }

    /// The size of the result.
    pub fn size(&self) -> u64 {
        self.0.end()
    }

    /// Reads every bucket, and fails if one is malformed or reaches past the size of source 0 or 1.
    pub fn check(&self, sizes: [u64; 2]) -> Result<()> {
        self.0.visit(0..self.size(), |row, extent| {
            row.source_in(&sizes, length(&extent), |it| *it).map(drop)
        })
    }

    /// Whether any of the result comes from that source.
    pub fn uses(&self, source: u32) -> Result<bool> {
        let mut is_used = false;
        self.0.visit(0..self.size(), |row, _| {
            is_used |= row.source() == source;
            Ok(())
        })?;
        Ok(is_used)
    }

    /// The relocations that make up `range` of the result, cut to it, each with its size.
    #[doc(hidden)]
    pub fn relocations(&self, range: Range<u64>) -> Result<Vec<(Relocation, u64)>> {
        let mut found = Vec::new();
        self.0.visit(range.clone(), |row, extent| {
            let used = clip(&extent, &range);
            let source_offset =
                row.source_offset().saturating_add(used.start.saturating_sub(extent.start));
            found.push((Relocation::new(used.start, row.source(), source_offset), length(&used)));
            Ok(())
        })?;
        Ok(found)
    }

    /// The result, from sources 0 and 1.
    pub fn data(&self, sources: [Source; 2]) -> Source {
        Source::new(Joined { table: self.clone(), sources })
    }
}

struct Joined {
    table: Indirect,
    sources: [Source; 2],
}

impl ReadAt for Joined {
    fn size(&self) -> u64 {
        self.table.size()
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        for (row, size) in self.table.relocations(span(offset, buf.len() as u64))? {
            let (at, source) = (row.offset(), row.source_in(&self.sources, size, Source::size)?);
            source.read_exact_at(
                part_mut(buf, at.saturating_sub(offset), size),
                row.source_offset(),
            )?;
        }
        Ok(())
    }

    fn prefers_order(&self) -> bool {
        self.sources.iter().any(Source::prefers_order)
    }
}
