use crate::{Describe, Value, decode::Decode};
use alloc::{string::ToString, vec::Vec};

use karuta_io::{ContentId, RightsId, TitleId};
use zerocopy::{ByteOrder, U64};

macro_rules! describe {
    ($($name:ident),*) => {$(
        impl Describe for $name {
            fn describe(&self) -> Value {
                Value::Text(self.to_string())
            }
        }
    )*};
}

describe!(TitleId, RightsId, ContentId);

#[doc(hidden)]
impl<O: ByteOrder> Decode<'_, U64<O>> for TitleId {
    fn decode(raw: &U64<O>) -> Self {
        Self::new(raw.get())
    }
}

/// A list with room for `N`, whose unused places are zero.
#[doc(hidden)]
impl<O: ByteOrder, const N: usize> Decode<'_, [U64<O>; N]> for Vec<TitleId> {
    fn decode(raw: &[U64<O>; N]) -> Self {
        raw.iter().map(TitleId::decode).filter(|id| id.get() != 0).collect()
    }
}

impl Describe for Vec<TitleId> {
    fn describe(&self) -> Value {
        self.iter().collect()
    }
}

#[doc(hidden)]
impl Decode<'_, [u8; 16]> for Option<RightsId> {
    fn decode(raw: &[u8; 16]) -> Self {
        Some(RightsId::new(u128::from_be_bytes(*raw))).filter(|id| id.get() != 0)
    }
}

#[doc(hidden)]
impl Decode<'_, [u8; 16]> for ContentId {
    fn decode(raw: &[u8; 16]) -> Self {
        Self::new(u128::from_be_bytes(*raw))
    }
}
