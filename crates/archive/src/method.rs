//! The ways in which a stream can be packed.

use karuta_frames::largest_window_log;
use karuta_io::internal::CHUNK;
use lzma_rust2::filter::{bcj::BcjReader, delta::DeltaReader};
use lzma_rust2::{Lzma2Reader, LzmaReader};
use std::io::{self, BufReader, Read};

pub(crate) type Reader = Box<dyn Read + Send>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Method {
    Deflate,
    Deflate64,
    Zstd,
    Lzma {
        properties: u8,
        dictionary: u32,
    },
    Lzma2 {
        dictionary: u32,
    },
    /// 7-Zip picks this and the next three by itself, for sounds and programs.
    Delta {
        distance: usize,
    },
    X86,
    Arm,
    Arm64,
}

impl Method {
    /// From the five bytes that both kinds of archive have.
    pub(crate) fn lzma([properties, dictionary @ ..]: [u8; 5]) -> Self {
        Self::Lzma { properties, dictionary: u32::from_le_bytes(dictionary) }
    }

    /// From the byte in which a 7z has the size of the dictionary: 2 or 3, times a power of two.
    pub(crate) fn lzma2(code: u8) -> Self {
        let (factor, power) = (2 | u64::from(code & 1), u32::from(code / 2).saturating_add(11));
        let dictionary = factor.saturating_mul(2u64.saturating_pow(power));
        Self::Lzma2 { dictionary: dictionary.try_into().unwrap_or(u32::MAX) }
    }

    /// The memory that unpacking `size` bytes takes for looking back. zstd holds its own against a limit.
    pub(crate) fn dictionary_for(self, size: u64) -> u32 {
        const SMALLEST: u32 = 4096;
        match self {
            Self::Lzma { dictionary, .. } | Self::Lzma2 { dictionary } => {
                dictionary.min(size.try_into().unwrap_or(u32::MAX)).max(SMALLEST)
            }
            _ => 0,
        }
    }

    /// The `size` bytes that `packed` holds.
    pub(crate) fn undo(self, packed: Reader, size: u64) -> io::Result<Reader> {
        let dictionary = self.dictionary_for(size);
        let packed = BufReader::with_capacity(size.clamp(0x400, CHUNK) as usize, packed);
        Ok(match self {
            Self::Deflate => Box::new(flate2::bufread::DeflateDecoder::new(packed)),
            Self::Deflate64 => Box::new(deflate64::Deflate64Decoder::with_buffer(packed)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                decoder.window_log_max(largest_window_log())?;
                Box::new(decoder)
            }
            Self::Lzma { properties, .. } => {
                Box::new(LzmaReader::new_with_props(packed, size, properties, dictionary, None)?)
            }
            Self::Lzma2 { .. } => Box::new(Lzma2Reader::new(packed, dictionary, None)),
            Self::Delta { distance } => Box::new(DeltaReader::new(packed, distance)),
            Self::X86 => Box::new(BcjReader::new_x86(packed, 0)),
            Self::Arm => Box::new(BcjReader::new_arm(packed, 0)),
            Self::Arm64 => Box::new(BcjReader::new_arm64(packed, 0)),
        })
    }
}
