use karuta_crypto::Digest;
use karuta_io::internal::span;
use karuta_layout::internal::{Layout, U32, U64};
use karuta_layout::{Record, TitleId, Value};
use std::ops::Range;

karuta_layout::codes! {
    /// What a partition of a NAND holds.
    pub enum FsType: u8 {
        /// Nothing, or on a card an NCCH.
        None = 0,
        /// A file system.
        Normal = 1,
        /// Firmware.
        Firm = 3,
        /// The save data of a Game Boy Advance title.
        AgbFirmSave = 4,
    }

    /// Where a card keeps its save data.
    pub enum CardDevice: u8 {
        /// This field is not used.
        Unset = 0,
        /// On a flash chip.
        NorFlash = 1,
        /// Nowhere but, in a Card2, on the main chip.
        None = 2,
        /// With a Bluetooth device.
        Bluetooth = 3,
    }

    /// The kind of medium.
    pub enum MediaType: u8 {
        /// Within the console.
        InnerDevice = 0,
        /// A card that cannot be written.
        Card1 = 1,
        /// A card with a writable area.
        Card2 = 2,
        /// Another device.
        ExtendedDevice = 3,
    }
}

/// How the save data on a card is encrypted.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum SaveCrypto {
    /// The first method, whose counter repeats.
    Original,
    /// A hashed KeyY, from system 2.0.0.
    HashedKeyY,
    /// A hashed KeyY and a better counter, from 2.2.0.
    HashedKeyYNewCounter,
    /// The KeyY of 6.0.0.
    System6,
    /// As from 2.2.0, with the New 3DS's slots where it has them, from 9.3.0.
    New3ds,
    /// A method that has no name here.
    Unknown(u8),
}

karuta_layout::layout! {
    /// The header of a card or a NAND. Sizes and offsets count [units](Self::unit).
    pub struct Header: 0x200 {
        /// The vendor's signature over the second half.
        0x000 signature: [u8; 0x100] => &[u8; 0x100],
        /// `NCSD`.
        0x100 magic: [u8; 4] => String,
        /// The size of the chip.
        0x104 image_size: U32 => u32,
        /// On a card, the ID of its title. Zero in a NAND.
        0x108 media_id: U64 => TitleId,
        0x110 fs_types: [u8; 8],
        /// For each partition of a NAND, its cipher.
        0x118 partition_crypt_types: [u8; 8] => &[u8; 8],
        /// Where the partitions lie.
        0x120 partition_table: [Extent; 8] => &[Extent; 8],
        0x160 rest: [u8; 0xA0],
    }

    /// Where a partition lies.
    pub struct Extent: 8 {
        /// Where it starts.
        0 offset: U32 => u32,
        /// How long it is. Zero if there is none.
        4 size: U32 => u32,
    }

    /// The end of a card's header.
    pub struct CardHeader: 0xA0 {
        /// The SHA-256 of the first partition's extended header, or zeros.
        0x00 exheader_hash: Digest => &Digest,
        /// The size of a further header.
        0x20 additional_header_size: U32 => u32,
        /// Where sector zero lies.
        0x24 sector_zero_offset: U32 => u32,
        /// The seconds to wait before the save data is written.
        0x28 backup_write_wait_time: u8 => u8,
        /// Part of what selects the [save crypto](Self::save_crypto).
        0x29 save_crypto_flag: u8 => u8,
        0x2A reserved: u8,
        /// Where the save data is kept, from SDK 3.
        0x2B media_card_device: u8 => CardDevice,
        /// 1 for the 3DS.
        0x2C media_platform_index: u8 => u8,
        /// The kind of medium.
        0x2D media_type: u8 => MediaType,
        /// The unit is 0x200 bytes, shifted by this.
        0x2E unit_size_log2: u8 => u8,
        /// Where the save data is kept, in SDK 2.
        0x2F media_card_device_sdk2: u8 => CardDevice,
        0x30 partition_ids: [U64; 8],
        0x70 reserved_2: [u8; 0x2E],
        /// Bit 0 turns on a check of the card, with bits 1 and 2, from system 9.6.0.
        0x9E card_check_flags: u8 => u8,
        /// Is added to the save crypto flag, from system 9.6.0.
        0x9F save_crypto_addend: u8 => u8,
    }

    /// The end of a NAND's header.
    pub struct NandHeader: 0xA0 {
        /// Of unknown use.
        #[doc(hidden)]
        0x00 unknown: [u8; 0x5E] => &[u8; 0x5E],
        /// The partition table of the DSi mode, under a key of that one console.
        0x5E encrypted_mbr: [u8; 0x42] => &[u8; 0x42],
    }
}

impl Header {
    /// What each partition of a NAND holds.
    pub fn partition_fs_types(&self) -> [FsType; 8] {
        self.fs_types.map(FsType::from)
    }

    fn is_nand(&self) -> bool {
        self.media_id().get() == 0 && self.fs_types != [0; 8]
    }

    /// The fields of a card.
    pub fn card(&self) -> Option<&CardHeader> {
        CardHeader::view(&self.rest, 0).ok().filter(|_| !self.is_nand())
    }

    /// The fields of a NAND.
    pub fn nand(&self) -> Option<&NandHeader> {
        NandHeader::view(&self.rest, 0).ok().filter(|_| self.is_nand())
    }

    /// The bytes in one unit.
    pub fn unit(&self) -> u64 {
        0x200 << self.card().map_or(0, |card| card.unit_size_log2().min(31))
    }

    /// The bytes of a partition, if it exists.
    pub fn range(&self, index: usize) -> Option<Range<u64>> {
        let extent = self.partition_table.get(index).filter(|it| it.size() != 0)?;
        Some(span(self.bytes(extent.offset()), self.bytes(extent.size())))
    }

    pub(crate) fn bytes(&self, units: u32) -> u64 {
        self.unit().saturating_mul(units.into())
    }

    pub(crate) fn signed_bytes(&self) -> &[u8] {
        karuta_io::internal::part(karuta_layout::internal::IntoBytes::as_bytes(self), 0x100, 0x100)
    }

    pub(crate) fn record(&self) -> Record {
        let card = self.card().map(|card| {
            let record = Record::new()
                .with_all(card)
                .with("partition_ids", Value::from_iter(card.partition_ids()));
            record.with("save_crypto", format!("{:?}", card.save_crypto()))
        });
        Record::new()
            .with_all(self)
            .with("partition_fs_types", Value::from_iter(self.partition_fs_types()))
            .with("unit", self.unit())
            .with("card", card)
            .with("nand", self.nand())
    }
}

impl CardHeader {
    /// The ID of each partition.
    pub fn partition_ids(&self) -> [TitleId; 8] {
        self.partition_ids.map(|id| TitleId::new(id.get()))
    }

    /// How the save data is encrypted, as the flags select it.
    pub fn save_crypto(&self) -> SaveCrypto {
        match (
            self.media_card_device,
            self.save_crypto_flag.wrapping_add(self.save_crypto_addend),
            self.media_card_device_sdk2,
        ) {
            (0, _, 0) => SaveCrypto::Original,
            (0, ..) | (_, 0, 1..) => SaveCrypto::HashedKeyYNewCounter,
            (_, 0, 0) => SaveCrypto::HashedKeyY,
            (_, 1, _) => SaveCrypto::System6,
            (_, 0x0A, _) => SaveCrypto::New3ds,
            (_, other, _) => SaveCrypto::Unknown(other),
        }
    }
}
