//! What a 3DS program may ask of the kernel. The count of ones at a word's high end says what it means.

use super::PAGE;
use karuta_layout::internal::{Decode, bits, system_calls};
use karuta_layout::{Describe, Record, Value};
use std::collections::BTreeSet;
use std::ops::Range;

const INTERRUPTS: u32 = 3;
const SYSTEM_CALLS: u32 = 4;
const KERNEL_VERSION: u32 = 6;
const HANDLE_TABLE: u32 = 7;
const FLAGS: u32 = 8;
const MAPPED_RANGE: u32 = 9;
const MAPPED_PAGE: u32 = 11;

karuta_layout::codes! {
    /// The part of the console's memory that a program draws on.
    pub enum MemoryType: u8 {
        /// That for games.
        Application = 1,
        /// The system's.
        System = 2,
        /// That of the system's lowest modules.
        Base = 3,
    }
}

karuta_layout::flags! {
    /// What else the kernel allows a program.
    pub struct KernelFlags: u32 {
        /// It may be debugged.
        allow_debug = 0x0001,
        /// It may debug others.
        force_debug = 0x0002,
        /// Its names need not be letters and digits.
        any_characters = 0x0004,
        /// It may write the page that all programs share.
        writes_shared_page = 0x0008,
        /// Its threads may have the most urgent priorities.
        privileged_priority = 0x0010,
        /// It takes arguments.
        takes_arguments = 0x0020,
        /// It may share memory with devices.
        shares_device_memory = 0x0040,
        /// It runs while the console sleeps.
        runs_in_sleep = 0x0080,
        /// Its memory is laid out in a special way.
        special_memory = 0x1000,
        /// It may use the third core of a New 3DS.
        uses_third_core = 0x2000,
    }
}

/// Addresses at which a program finds the console's own memory.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct MappedRange {
    addresses: Range<u32>,
    is_read_only: bool,
    is_io: bool,
}

impl MappedRange {
    /// The addresses.
    pub fn addresses(&self) -> Range<u32> {
        self.addresses.clone()
    }

    /// Whether they may only be read.
    pub fn is_read_only(&self) -> bool {
        self.is_read_only
    }

    /// Whether they are a device's registers.
    pub fn is_io(&self) -> bool {
        self.is_io
    }
}

impl Describe for MappedRange {
    fn describe(&self) -> Value {
        let record =
            Record::new().with("start", self.addresses.start).with("end", self.addresses.end);
        Value::Record(record.with("is_read_only", self.is_read_only).with("is_io", self.is_io))
    }
}

/// The kernel capabilities of a 3DS program. What it does not state is `None`, or empty.
#[derive(Clone, Debug)]
pub struct KernelCapabilities(pub(super) [u32; 28]);

impl KernelCapabilities {
    /// The words as they are stored, the unused ones too.
    pub fn words(&self) -> &[u32] {
        &self.0
    }

    /// The numbers of the system calls that it may make.
    pub fn system_calls(&self) -> BTreeSet<u8> {
        let calls_in = |word| system_calls(bits(word, 24..=26), bits(word, 0..=23));
        self.all(SYSTEM_CALLS).flat_map(calls_in).collect()
    }

    /// The interrupts that it may wait for.
    pub fn interrupts(&self) -> BTreeSet<u8> {
        let four_in = |word| [0..=6, 7..=13, 14..=20, 21..=27].map(|at| bits(word, at) as u8);
        // Tools fill an unused place with ones or with zeros.
        self.all(INTERRUPTS)
            .flat_map(four_in)
            .filter(|number| ![0, 0x7F].contains(number))
            .collect()
    }

    /// The console's own memory that is mapped for it.
    pub fn mappings(&self) -> Vec<MappedRange> {
        let address = |word| bits(word, 0..=19).saturating_mul(PAGE);
        let is_flagged = |word| bits(word, 20..=20) == 1;
        let mut mappings = Vec::new();
        // A range takes two words.
        let words: Vec<_> = self.all(MAPPED_RANGE).collect();
        for &[start, end] in words.as_chunks().0 {
            let addresses = address(start)..address(end);
            mappings.push(MappedRange {
                addresses,
                is_read_only: is_flagged(start),
                is_io: !is_flagged(end),
            });
        }
        for word in self.all(MAPPED_PAGE) {
            let addresses = address(word)..address(word).saturating_add(PAGE);
            mappings.push(MappedRange { addresses, is_read_only: false, is_io: true });
        }
        mappings
    }

    /// The oldest kernel that it runs on, as a major and a minor number.
    pub fn kernel_version(&self) -> Option<(u8, u8)> {
        let word = self.all(KERNEL_VERSION).next()?;
        Some((bits(word, 8..=15) as u8, bits(word, 0..=7) as u8))
    }

    /// How many handles it may hold.
    pub fn handle_table_size(&self) -> Option<u16> {
        self.all(HANDLE_TABLE).next().map(|word| bits(word, 0..=9) as u16)
    }

    /// What else it is allowed.
    pub fn flags(&self) -> Option<KernelFlags> {
        self.all(FLAGS).next().map(|word| KernelFlags::decode(&bits(word, 0..=22)))
    }

    /// The part of the console's memory that it draws on.
    pub fn memory_type(&self) -> Option<MemoryType> {
        self.flags().map(|flags| (bits(flags.bits(), 8..=11) as u8).into())
    }

    fn all(&self, kind: u32) -> impl Iterator<Item = u32> {
        self.0.into_iter().filter(move |word| word.leading_ones() == kind)
    }
}

impl Describe for KernelCapabilities {
    fn describe(&self) -> Value {
        let version = self.kernel_version().map(|(major, minor)| format!("{major}.{minor}"));
        let record = Record::new()
            .with("system_calls", Value::from_iter(self.system_calls()))
            .with("interrupts", Value::from_iter(self.interrupts()))
            .with("mappings", Value::from_iter(self.mappings()))
            .with("kernel_version", version)
            .with("handle_table_size", self.handle_table_size())
            .with("flags", self.flags())
            .with("memory_type", self.memory_type());
        Value::Record(record)
    }
}
