//! How much a file may ask for. Each limit lies well above what real games need.

use crate::{Result, ensure};

/// A bound on one quantity that a file states.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    name: &'static str,
    max: u64,
}

impl Limit {
    /// What is bounded, as error messages name it.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// The highest value allowed.
    pub const fn max(self) -> u64 {
        self.max
    }

    /// Passes `value` on, or refuses it with [`LimitExceeded`](crate::ErrorKind::LimitExceeded).
    pub fn check(self, value: u64) -> Result<u64> {
        let Self { name, max } = self;
        ensure!(value <= max, LimitExceeded, "{value} is past the limit of {max} for {name}");
        Ok(value)
    }

    /// Checks how many times `total` is as much as `unit`.
    #[doc(hidden)]
    pub fn check_ratio(self, total: u64, unit: u64) -> Result<()> {
        self.check(total.div_ceil(unit.max(1))).map(drop)
    }
}

macro_rules! limits {
    ($($constant:ident = $max:expr, $name:literal;)*) => {
        $(
            #[doc = concat!("The limit for ", $name, ".")]
            pub const $constant: Limit = Limit { name: $name, max: $max };
        )*

        /// Every limit.
        pub const ALL: &[Limit] = &[$($constant),*];
    };
}

limits! {
    TABLE_ENTRIES = 1 << 20, "entries in a PFS0, HFS0 or NCZ table";
    TABLE_BYTES = 256 << 20, "bytes in one table";
    NAME_BYTES = 1024, "bytes in a name";
    FOLDER_DEPTH = 256, "the depth of folders";
    NESTING = 6, "containers within containers";
    METADATA_BYTES = 16 << 20, "bytes in a metadata file";
    KEY_FILE_BYTES = 16 << 20, "bytes in a key file";
    CODE_BYTES = 128 << 20, "bytes in a decompressed .code";
    SEGMENT_BYTES = 256 << 20, "bytes in a segment of an executable";
    MEMORY_IMAGE_BYTES = 1 << 30, "bytes in the memory image of an executable";
    PATCH_BYTES = 256 << 20, "bytes in a BPS or an IPS, and in what all patches of a run make in memory";
    XDELTA_WINDOW_BYTES = 64 << 20, "bytes in an xdelta's window, section or dictionary";
    BPS_KEPT_BYTES = 512 << 20, "bytes that a BPS copies from its own target";
    PATCH_REUSE = 4, "the times that the records of a patch cover the largest file";
    UNPACKED_BYTES = 1 << 30, "bytes that a search unpacks of one file";
    PLACES_IN_PACKED_FILE = 1 << 16, "places that a search finds in one packed file";
    SYMBOLS = 1 << 20, "dynamic symbols in an executable";
    CATALOGUE_BYTES = 256 << 20, "bytes in a catalogue";
    Z3DS_FRAME_BYTES = 128 << 20, "bytes in a Z3DS frame";
    HASH_BLOCK_BYTES = 8 << 20, "bytes in a hash block";
    LZ4_BLOCK_BYTES = 16 << 20, "bytes in an LZ4 block";
    ZSTD_WINDOW_BYTES = 128 << 20, "bytes in a zstd window";
    NCZ_BLOCK_BYTES = 128 << 20, "bytes in an NCZ block";
    ARCHIVE_ENTRIES = 1 << 18, "entries in an archive";
    ARCHIVE_LIST_BYTES = 128 << 20, "bytes in an archive's list of files";
    DICTIONARY_BYTES = 1 << 30, "bytes in an archive's dictionary";
    ARCHIVE_GROWTH = 1 << 15, "the times that an archive's files are larger than it";
    STORED_ENTRIES = 1 << 18, "files and folders in a save, a volume or an SD card";
    SAVE_BLOCK_BYTES = 1 << 20, "bytes in a block of a save";
    SAVE_PIECES = 1 << 16, "pieces that a Switch save is remapped from";
    SAVE_GROWTH = 64, "the times that a save's data is larger than its file";
    PARTITIONS = 1024, "entries in a partition table";
    CHAIN_REUSE = 4, "the times that the chains of a save or a volume cover its blocks";
    ENTRY_REUSE = 4, "the times that the entries of a package cover it";
    SECTION_REUSE = 256, "the times that a patch or compression table covers its stored bytes";
    EXPANSION = 1000, "the times that an output of over 2 GiB is larger than its input";
}
