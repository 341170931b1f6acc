//! What a Switch program may ask of the kernel. The count of ones at a word's low end says what it means.

use alloc::{collections::BTreeSet, vec::Vec};
use core::ops::RangeInclusive;
use karuta_layout::internal::{Decode, bits, system_calls};
use karuta_layout::{Describe, Record, Value};

const THREADS: u32 = 3;
const SYSTEM_CALLS: u32 = 4;
const MAPPED_RANGE: u32 = 6;
const MAPPED_PAGE: u32 = 7;
const MAPPED_REGIONS: u32 = 10;
const INTERRUPTS: u32 = 11;
const PROGRAM_TYPE: u32 = 13;
const KERNEL_VERSION: u32 = 14;
const HANDLE_TABLE: u32 = 15;
const DEBUGGING: u32 = 16;

const PAGE_BITS: u32 = 12;

karuta_layout::codes! {
    /// What the system takes a program for.
    pub enum ProgramType: u8 {
        /// A part of the system.
        System = 0,
        /// A game.
        Application = 1,
        /// A program that runs beside a game.
        Applet = 2,
    }

    /// Memory whose address only the kernel knows.
    pub enum KernelRegion: u8 {
        /// The kernel's trace.
        TraceBuffer = 1,
        /// The image that the console booted from.
        BootImage = 2,
        /// The device tree.
        DeviceTree = 3,
    }
}

karuta_layout::flags! {
    /// Who may debug whom.
    pub struct DebugFlags: u32 {
        /// It may be debugged.
        allow_debug = 0x1,
        /// It may debug others on a retail console. Before system 19.0.0, this was the next flag.
        force_debug_retail = 0x2,
        /// It may debug others.
        force_debug = 0x4,
    }
}

/// Physical memory that a program may map.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct MemoryMapping {
    address: u64,
    size: u64,
    is_read_only: bool,
    is_io: bool,
}

impl MemoryMapping {
    /// Where it starts.
    pub fn address(self) -> u64 {
        self.address
    }

    /// How many bytes it has.
    pub fn size(self) -> u64 {
        self.size
    }

    /// Whether it may only be read.
    pub fn is_read_only(self) -> bool {
        self.is_read_only
    }

    /// Whether it is a device's registers.
    pub fn is_io(self) -> bool {
        self.is_io
    }
}

impl Describe for MemoryMapping {
    fn describe(&self) -> Value {
        let record = Record::new().with("address", self.address).with("size", self.size);
        Value::Record(record.with("is_read_only", self.is_read_only).with("is_io", self.is_io))
    }
}

/// The kernel capabilities of a Switch program. What it does not state is `None`, or empty.
#[derive(Clone, Debug)]
pub struct KernelCapabilities(Vec<u32>);

impl KernelCapabilities {
    pub(super) fn new(table: &[u8]) -> Self {
        Self(table.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect())
    }

    /// The words as they are stored, those of unknown kinds too.
    pub fn words(&self) -> &[u32] {
        &self.0
    }

    /// The priorities that its threads may have. The lowest number is the most urgent.
    pub fn priorities(&self) -> Option<RangeInclusive<u8>> {
        let word = self.first(THREADS)?;
        Some(bits(word, 10..=15) as u8..=bits(word, 4..=9) as u8)
    }

    /// The cores that its threads may run on.
    pub fn cores(&self) -> Option<RangeInclusive<u8>> {
        let word = self.first(THREADS)?;
        Some(bits(word, 16..=23) as u8..=bits(word, 24..=31) as u8)
    }

    /// The numbers of the system calls that it may make.
    pub fn system_calls(&self) -> BTreeSet<u8> {
        let calls_in = |word| system_calls(bits(word, 29..=31), bits(word, 5..=28));
        self.all(SYSTEM_CALLS).flat_map(calls_in).collect()
    }

    /// The physical memory that it may map.
    pub fn mappings(&self) -> Vec<MemoryMapping> {
        let bytes = |pages: u32| u64::from(pages) << PAGE_BITS;
        let mut mappings = Vec::new();
        // A range takes two words.
        let words: Vec<_> = self.all(MAPPED_RANGE).collect();
        for &[start, size] in words.as_chunks().0 {
            mappings.push(MemoryMapping {
                address: bytes(bits(size, 27..=30) << 24 | bits(start, 7..=30)),
                size: bytes(bits(size, 7..=26)),
                is_read_only: bits(start, 31..=31) == 1,
                is_io: bits(size, 31..=31) == 0,
            });
        }
        for word in self.all(MAPPED_PAGE) {
            let address = bytes(bits(word, 8..=31));
            mappings.push(MemoryMapping {
                address,
                size: bytes(1),
                is_read_only: false,
                is_io: true,
            });
        }
        mappings
    }

    /// The kernel's regions that it may map, each with whether it may only read it.
    pub fn regions(&self) -> Vec<(KernelRegion, bool)> {
        let fields = self
            .all(MAPPED_REGIONS)
            .flat_map(|word| [11..=17, 18..=24, 25..=31].map(|at| bits(word, at)));
        let used = fields.filter(|&field| bits(field, 0..=5) != 0);
        used.map(|field| ((bits(field, 0..=5) as u8).into(), bits(field, 6..=6) == 1)).collect()
    }

    /// The interrupts that it may wait for.
    pub fn interrupts(&self) -> Vec<u16> {
        const UNUSED: u16 = 0x3FF;
        let pairs =
            self.all(INTERRUPTS).flat_map(|word| [bits(word, 12..=21), bits(word, 22..=31)]);
        pairs.map(|number| number as u16).filter(|&number| number != UNUSED).collect()
    }

    /// What the system takes it for.
    pub fn program_type(&self) -> Option<ProgramType> {
        self.first(PROGRAM_TYPE).map(|word| (bits(word, 14..=16) as u8).into())
    }

    /// The oldest kernel that it runs on, as a major and a minor number.
    pub fn kernel_version(&self) -> Option<(u16, u8)> {
        let word = self.first(KERNEL_VERSION)?;
        Some((bits(word, 19..=31) as u16, bits(word, 15..=18) as u8))
    }

    /// How many handles it may hold.
    pub fn handle_table_size(&self) -> Option<u16> {
        self.first(HANDLE_TABLE).map(|word| bits(word, 16..=25) as u16)
    }

    /// Who may debug whom.
    pub fn debug_flags(&self) -> Option<DebugFlags> {
        self.first(DEBUGGING).map(|word| DebugFlags::decode(&bits(word, 17..=31)))
    }

    fn all(&self, kind: u32) -> impl Iterator<Item = u32> {
        self.0.iter().copied().filter(move |word| word.trailing_ones() == kind)
    }

    fn first(&self, kind: u32) -> Option<u32> {
        self.all(kind).next()
    }
}

impl Describe for KernelCapabilities {
    fn describe(&self) -> Value {
        let region = |(region, is_read_only)| {
            Record::new().with("region", region).with("is_read_only", is_read_only)
        };
        let version = self.kernel_version().map(|(major, minor)| alloc::format!("{major}.{minor}"));
        let record = Record::new()
            .with("priorities", self.priorities())
            .with("cores", self.cores())
            .with("system_calls", Value::from_iter(self.system_calls()))
            .with("mappings", Value::from_iter(self.mappings()))
            .with("regions", Value::from_iter(self.regions().into_iter().map(region)))
            .with("interrupts", Value::from_iter(self.interrupts()))
            .with("program_type", self.program_type())
            .with("kernel_version", version)
            .with("handle_table_size", self.handle_table_size())
            .with("debug_flags", self.debug_flags());
        Value::Record(record)
    }
}
