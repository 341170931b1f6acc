use karuta_layout::internal::{U16, U32, U64};

pub(crate) const SKIPPABLE_FRAME: u32 = 0x184D_2A5E;
pub(crate) const SEEKABLE: u32 = 0x8F92_EAB1;
pub(crate) const METADATA_VERSION: u8 = 1;
pub(crate) const ORDINARY_ITEM: u8 = 1;

/// What a Z3DS holds.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    /// A card, in a `.zcci`.
    Ncsd,
    /// An NCCH, in a `.zcxi`.
    Ncch,
    /// A CIA, in a `.zcia`.
    Cia,
    /// A 3DSX, in a `.z3dsx`.
    ThreeDsx,
}

impl Kind {
    pub(crate) fn magic(self) -> [u8; 4] {
        match self {
            Self::Ncsd => *b"NCSD",
            Self::Ncch => *b"NCCH",
            Self::Cia => *b"CIA\0",
            Self::ThreeDsx => *b"3DSX",
        }
    }
}

karuta_layout::layout! {
    /// The header of a Z3DS.
    pub struct Header: 0x20 {
        /// `Z3DS`.
        0x00 magic: [u8; 4] => String,
        /// Says what it holds. See [`kind`](Self::kind).
        0x04 inner_magic: [u8; 4] => String,
        /// 1.
        0x08 version: u8 => u8,
        0x09 reserved: u8,
        /// 0x20.
        0x0A header_size: U16 => u16,
        /// The size of the metadata that follows.
        0x0C metadata_size: U32 => u32,
        /// The size of the stream after that, with its seek table.
        0x10 stream_size: U64 => u64,
        /// The size of what it holds.
        0x18 plain_size: U64 => u64,
    }

    pub(crate) struct Footer: 9 {
        0 frame_count: U32 => u64,
        4 flags: u8,
        5 magic: U32 => u32,
    }
}

impl Header {
    /// What it says that it holds, if that is known.
    pub fn kind(&self) -> Option<Kind> {
        [Kind::Ncsd, Kind::Ncch, Kind::Cia, Kind::ThreeDsx]
            .into_iter()
            .find(|kind| kind.magic() == self.inner_magic)
    }
}
