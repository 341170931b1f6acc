#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;

#[allow(missing_docs, reason = "internal")]
mod decode;
mod id;
mod macros;
#[cfg(feature = "serde")]
mod stored;
mod value;

pub use karuta_io as io;
pub use karuta_io::{ContentId, RightsId, TitleId};
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use value::{Describe, Record, Value};

/// Shared by the karuta crates, and no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::decode::{
        Decode, Layout, bits, encode_text, encode_utf16, read_metadata, system_calls, utf16_text,
    };
    pub use alloc::format;
    pub use zerocopy::big_endian::{U16 as Be16, U32 as Be32, U64 as Be64};
    pub use zerocopy::little_endian::{U16, U32, U64};
    pub use zerocopy::{FromBytes, FromZeros, IntoBytes};
}
