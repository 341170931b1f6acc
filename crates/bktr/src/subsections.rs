use crate::table::{BucketTreeInfo, Row};
use crate::tree::{BucketTree, clip, share};
use alloc::{sync::Arc, vec::Vec};
use core::ops::Range;
use karuta_crypto::AesCtr;
use karuta_io::internal::span;
use karuta_io::{Result, Source};
use karuta_layout::internal::{U32, U64};

karuta_layout::layout! {
    /// Says how a stretch of an update's section is encrypted.
    pub struct Subsection: 0x10 {
        /// Where the stretch starts in the section.
        0x0 offset: U64 => u64,
        /// Whether it is not encrypted at all.
        0x8 is_clear: u8 => bool,
        0x9 reserved: [u8; 3],
        /// What takes the place of the FsHeader's generation in the counter.
        0xC generation: U32 => u32,
    }
}

impl Subsection {
    /// From `offset` on, the section is under this generation, or with none in the clear.
    pub fn new(offset: u64, generation: Option<u32>) -> Self {
        let (is_clear, generation) = (generation.is_none().into(), generation.unwrap_or(0).into());
        Self { offset: offset.into(), is_clear, reserved: [0; 3], generation }
    }

    /// The section's `counter` with this generation in it, or nothing if the stretch is in the clear.
    pub fn counter(&self, counter: u128) -> Option<u128> {
        let generation = u128::from(self.generation()) << 64;
        (!self.is_clear()).then_some(counter & !(0xFFFF_FFFF << 64) | generation)
    }
}

impl Row for Subsection {
    fn start(&self) -> u64 {
        self.offset()
    }
}

/// The table of an AesCtrEx section, whose counter changes along the way.
#[derive(Clone, Debug)]
pub struct Subsections(Arc<BucketTree<Subsection>>);

impl Subsections {
    /// Reads the index of `table`.
    pub fn open(table: impl Into<Source>, info: &BucketTreeInfo) -> Result<Self> {
        let table = &table.into();
        BucketTree::open(table, info, "the table of subsections").map(Self)
    }

    /// How much of the section it covers.
    pub fn size(&self) -> u64 {
        self.0.end()
    }

    /// Reads every bucket, and fails if one is malformed.
    pub fn check(&self) -> Result<()> {
        self.0.visit(0..self.size(), |_, _| Ok(()))
    }

    /// The subsections that make up `range`, each with its share of it.
    #[doc(hidden)]
    pub fn subsections(&self, range: Range<u64>) -> Result<Vec<(Subsection, Range<u64>)>> {
        let mut found = Vec::new();
        self.0.visit(range.clone(), |row, extent| {
            found.push((row.clone(), clip(&extent, &range)));
            Ok(())
        })?;
        Ok(found)
    }

    /// `below` through the cipher. `counter` and `position` are those of an ordinary section, as for
    /// [`AesCtr::applying`]. Encrypting and decrypting are the same.
    pub fn applying(
        &self,
        below: &Source,
        cipher: &AesCtr,
        counter: u128,
        position: u64,
    ) -> Source {
        let (tree, cipher) = (self.0.clone(), cipher.clone());
        below.layered(move |below, buf, offset| {
            below.read_exact_at(buf, offset)?;
            let wanted = span(offset, buf.len() as u64);
            tree.visit(wanted.clone(), |row, extent| {
                if let Some(counter) = row.counter(counter) {
                    let position = position.wrapping_add(extent.start.max(offset));
                    cipher.apply(counter, position, share(buf, &wanted, &extent));
                }
                Ok(())
            })
        })
    }
}
