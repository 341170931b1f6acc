//! What lies between a card's header and its first partition.

use karuta_crypto::Key;
use karuta_io::internal::{array, part, put};
use karuta_layout::TitleId;
use karuta_layout::internal::{FromZeros, IntoBytes, U16, U32, U64};

pub(crate) const CARD_INFO_OFFSET: u64 = 0x200;
pub(crate) const INITIAL_DATA_OFFSET: u64 = 0x1000;
pub(crate) const DEVELOPMENT_OFFSET: u64 = 0x1200;
pub(crate) const PRIVATE_HEADER_SIZE: u64 = 0x50;
pub(crate) const FRONT_SIZE: u64 = 0x4000;

karuta_layout::layout! {
    /// What a card says of itself.
    pub struct CardInfo: 0xE00 {
        /// In a Card2, the unit at which the save area starts. In a Card1, 0xFFFFFFFF.
        0x000 writable_address: U32 => u32,
        /// Its top two bits select the key of the initial data.
        0x004 bitmask: U32 => u32,
        0x008 reserved: [u8; 0xF8],
        /// How many bytes are in use.
        0x100 filled_size: U32 => u32,
        0x104 reserved_2: [u8; 0xC],
        /// The version of the title.
        0x110 title_version: U16 => u16,
        /// The revision of the card.
        0x112 card_revision: U16 => u16,
        0x114 reserved_3: [u8; 0xC],
        /// The title that names the version of the system update on the card.
        0x120 cver_title_id: U64 => TitleId,
        /// Its version.
        0x128 cver_version: U16 => u16,
        0x12A reserved_4: [u8; 0xCD6],
    }

    /// The key of the card's protocol, sealed, and a copy of the first partition's header.
    pub struct InitialData: 0x200 {
        /// The KeyY of the key that seals the title key.
        0x000 seed: [u8; 16] => &[u8; 16],
        /// The title key, under AES-CCM.
        0x010 encrypted_title_key: [u8; 16] => &[u8; 16],
        /// Its MAC.
        0x020 mac: [u8; 16] => &[u8; 16],
        /// Its nonce.
        0x030 nonce: [u8; 12] => &[u8; 12],
        0x03C reserved: [u8; 0xC4],
        0x100 ncch_header: [u8; 0x100],
    }

    /// What only development cards give away. Others read as 0xFF here.
    pub struct Development: 0x2E00 {
        /// Of unknown use.
        #[doc(hidden)]
        0x0000 card_device_reserved_1: [u8; 0x200] => &[u8; 0x200],
        0x0200 title_key: [u8; 16],
        /// Of unknown use.
        #[doc(hidden)]
        0x0210 card_device_reserved_2: [u8; 0x1BF0] => &[u8; 0x1BF0],
        0x1E00 test_data: [u8; 0x1000],
    }
}

impl CardInfo {
    /// Whether the initial data is under the key of zeros, as on a development card.
    pub fn uses_development_key(&self) -> bool {
        self.bitmask() >> 30 == 3
    }
}

impl InitialData {
    /// The copy of the first partition's header, with zeros for a signature.
    pub fn ncch_header(&self) -> karuta_ncch::Header {
        let mut header = karuta_ncch::Header::new_zeroed();
        put(header.as_mut_bytes(), 0x100, &self.ncch_header);
        header
    }

    /// Whether that copy is one of `header`. The crypto flags do not count, since decrypting changes them.
    pub fn is_copy_of(&self, header: &karuta_ncch::Header) -> bool {
        self.ncch_header == self.renewed_copy(header)
    }

    /// Each copy of it that differs in one bit of the title key, its MAC or its nonce.
    pub(crate) fn with_one_bit_flipped(&self) -> impl Iterator<Item = Self> {
        (0x10 * 8..0x3C * 8).map(|bit: usize| {
            let mut other = self.clone();
            if let Some(byte) = other.as_mut_bytes().get_mut(bit / 8) {
                *byte ^= 1 << (bit % 8);
            }
            other
        })
    }

    /// The crypto flags stay: after decrypting, they are the last record of how the program was encrypted.
    pub(crate) fn renewed_copy(&self, header: &karuta_ncch::Header) -> [u8; 0x100] {
        let mut copy = array(part(header.as_bytes(), 0x100, 0x100));
        for crypto_flags in [0x8B, 0x8F] {
            put(&mut copy, crypto_flags, part(&self.ncch_header, crypto_flags, 1));
        }
        copy
    }
}

impl Development {
    /// The title key, in the clear.
    pub fn title_key(&self) -> Key {
        Key::new(self.title_key)
    }

    /// The bytes with which a reader is tested.
    pub fn test_data(&self) -> &[u8; 0x1000] {
        &self.test_data
    }

    /// Whether those are the usual pattern. Other bytes are no sign of damage.
    pub fn test_data_matches(&self) -> bool {
        self.test_data.iter().copied().eq(test_pattern())
    }
}

pub(crate) fn test_pattern() -> impl Iterator<Item = u8> {
    let rising = (0..=0xFFu8).cycle().take(0x200);
    let fills = [0x00, 0xFF, 0x0F, 0xF0, 0x55, 0xAA].into_iter().flat_map(|byte| [byte; 0x200]);
    let start =
        [0xFF, 0x00, 0xFF, 0x00, 0xAA, 0x55, 0xAA, 0x55].into_iter().chain(rising.clone().skip(8));
    start.chain(rising.map(|byte| !byte)).chain(fills).take(0xFFF).chain([0])
}
