use karuta_crypto::Digest;
use karuta_io::internal::span;
use karuta_layout::TitleId;
use karuta_layout::internal::{U32, U64};
use std::ops::Range;

pub(crate) const PAGE: u64 = 0x200;
pub(crate) const KEY_AREA_SIZE: u64 = 0x1000;
pub(crate) const CERTIFICATE_OFFSET: u64 = 0x7000;

karuta_layout::codes! {
    /// The size of a card's chip.
    pub enum CardSize: u8 {
        /// 1 GB.
        Gb1 = 0xFA,
        /// 2 GB.
        Gb2 = 0xF8,
        /// 4 GB.
        Gb4 = 0xF0,
        /// 8 GB.
        Gb8 = 0xE0,
        /// 16 GB.
        Gb16 = 0xE1,
        /// 32 GB.
        Gb32 = 0xE2,
    }

    /// How a card proves itself to the console.
    pub enum SecurityMode: u32 {
        /// The first scheme.
        T1 = 1,
        /// The second.
        T2 = 2,
    }
}

impl CardSize {
    const RISING: [Self; 6] = [Self::Gb1, Self::Gb2, Self::Gb4, Self::Gb8, Self::Gb16, Self::Gb32];

    /// The size of a full dump. Of every 1024 MiB of the chip, 72 serve to correct errors.
    pub fn capacity(self) -> Option<u64> {
        Self::RISING.iter().position(|&size| size == self).map(|steps| 952 << 20 << steps)
    }

    /// The smallest card that holds `size` bytes, or else the largest.
    pub(crate) fn holding(size: u64) -> Self {
        Self::RISING.into_iter().find(|card| card.capacity() >= Some(size)).unwrap_or(Self::Gb32)
    }
}

karuta_layout::flags! {
    /// What the console does with a card.
    pub struct CardFlags: u8 {
        /// It starts the game at once.
        auto_boot = 0x01,
        /// It keeps no record of the game.
        history_erase = 0x02,
        /// The card is a repair tool.
        repair_tool = 0x04,
    }
}

karuta_layout::layout! {
    /// The header of a card. Addresses count pages of 0x200 bytes.
    pub struct Header: 0x200 {
        /// The vendor's signature over the second half.
        0x000 signature: [u8; 0x100] => &[u8; 0x100],
        /// `HEAD`.
        0x100 magic: [u8; 4] => String,
        /// The first page that needs the secure mode.
        0x104 secure_area_start_address: U32 => u32,
        /// 0xFFFFFFFF.
        0x108 backup_area_start_address: U32 => u32,
        0x10C key_indices: u8,
        /// The size of the chip.
        0x10D card_size: u8 => CardSize,
        /// The version of this header.
        0x10E header_version: u8 => u8,
        /// What the console does with the card.
        0x10F flags: u8 => CardFlags,
        /// Names the card's contents when it proves itself.
        0x110 package_id: [u8; 8] => &[u8; 8],
        /// The last page in use.
        0x118 valid_data_end_address: U32 => u32,
        0x11C reserved: U32,
        /// The IV of the card info, backwards.
        0x120 card_info_iv: [u8; 16] => &[u8; 16],
        /// Where the root HFS0 starts, in bytes.
        0x130 hfs0_partition_offset: U64 => u64,
        /// The size of its header.
        0x138 hfs0_header_size: U64 => u64,
        /// The SHA-256 of its header.
        0x140 hfs0_header_hash: Digest => &Digest,
        /// The SHA-256 of the initial data.
        0x160 initial_data_hash: Digest => &Digest,
        /// How the card proves itself.
        0x180 security_mode: U32 => SecurityMode,
        /// Usually 2.
        0x184 t1_key_index: U32 => u32,
        /// Usually 0.
        0x188 key_index: U32 => u32,
        /// The page at which the area ends that needs no secure mode.
        0x18C normal_area_end_address: U32 => u32,
        /// The [`CardInfo`], under `xci_header_key`.
        0x190 encrypted_card_info: [u8; 0x70] => &[u8; 0x70],
    }

    /// The encrypted end of the header.
    pub struct CardInfo: 0x70 {
        /// 0 for development, 1 for retail, and more for later systems.
        0x00 firmware_version: U64 => u64,
        /// 0xA10011 for access at 25 MHz, 0xA10010 for 50.
        0x08 access_control: U32 => u32,
        /// 0x1388.
        0x0C read_time_wait_1: U32 => u32,
        /// Usually 0.
        0x10 read_time_wait_2: U32 => u32,
        /// Usually 0.
        0x14 write_time_wait_1: U32 => u32,
        /// Usually 0.
        0x18 write_time_wait_2: U32 => u32,
        /// The mode of the card reader's firmware.
        0x1C firmware_mode: U32 => u32,
        /// The version of the system update on the card.
        0x20 cup_version: U32 => u32,
        /// 1 for China. If not 0, it salts the hash of the root HFS0.
        0x24 compatibility_type: u8 => u8,
        0x25 reserved: [u8; 3],
        /// A short hash of the update partition.
        0x28 update_partition_hash: [u8; 8] => &[u8; 8],
        /// The title that lists the system update.
        0x30 cup_id: U64 => TitleId,
        0x38 reserved_2: [u8; 0x38],
    }

    /// What makes one card unique. Dumps often lack it.
    pub struct Certificate: 0x200 {
        /// The vendor's signature over the second half.
        0x000 signature: [u8; 0x100] => &[u8; 0x100],
        /// `CERT`.
        0x100 magic: [u8; 4] => String,
        0x104 reserved: U32,
        /// Which key wraps its data.
        0x108 kek_index: u8 => u8,
        0x109 reserved_2: [u8; 7],
        /// The ID of this one card.
        0x110 device_id: [u8; 16] => &[u8; 16],
        /// Of unknown use.
        #[doc(hidden)]
        0x120 unknown: [u8; 16] => &[u8; 16],
        /// Its encrypted data.
        0x130 encrypted_data: [u8; 0xD0] => &[u8; 0xD0],
    }

    /// What a card proves itself with. Only a dump that starts with the key area has it.
    pub struct InitialData: 0x200 {
        /// As in the header.
        0x00 package_id: [u8; 8] => &[u8; 8],
        0x08 reserved: [u8; 8],
        /// The encrypted data of the challenge.
        0x10 auth_data: [u8; 16] => &[u8; 16],
        /// Its MAC.
        0x20 auth_mac: [u8; 16] => &[u8; 16],
        /// Its nonce.
        0x30 auth_nonce: [u8; 12] => &[u8; 12],
        0x3C reserved_2: [u8; 0x1C4],
    }
}

impl Header {
    /// Which key decrypts the card's title key.
    pub fn title_key_dec_index(&self) -> u8 {
        self.key_indices >> 4
    }

    /// Which key wraps that one.
    pub fn kek_index(&self) -> u8 {
        self.key_indices & 0xF
    }

    /// Where the data ends, in bytes.
    pub fn data_end(&self) -> u64 {
        u64::from(self.valid_data_end_address()).saturating_add(1).saturating_mul(PAGE)
    }

    /// Whether it has a hash of the initial data. That of a T2 card has zeros.
    pub fn hashes_initial_data(&self) -> bool {
        self.security_mode() != SecurityMode::T2 || self.initial_data_hash != [0; 32]
    }

    /// Where the certificate lies, counted from this header. That of a T2 card is twice as long.
    pub fn certificate_range(&self) -> Range<u64> {
        span(
            CERTIFICATE_OFFSET,
            if self.security_mode() == SecurityMode::T2 { 0x400 } else { 0x200 },
        )
    }

    pub(crate) fn iv(&self) -> [u8; 16] {
        u128::from_le_bytes(self.card_info_iv).to_be_bytes()
    }
}

/// The half of a header or certificate that the other half signs.
pub(crate) fn signed_half(structure: &impl karuta_layout::internal::Layout) -> &[u8] {
    karuta_io::internal::part(structure.as_bytes(), 0x100, 0x100)
}
