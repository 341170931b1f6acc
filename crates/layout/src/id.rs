use crate::{Describe, Value, decode::Decode};
use alloc::string::ToString;
use core::{fmt, str::FromStr};
use karuta_io::{Error, error};
use zerocopy::{ByteOrder, U64};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($number:ty), $digits:literal, $what:literal) => {
        $(#[$doc])*
        #[doc = concat!("\n\nIt prints and parses as ", $digits, " hex digits.")]
        #[derive(Clone, Copy, Default, Eq, Hash, Ord, PartialEq, PartialOrd)]
        pub struct $name($number);

        impl $name {
            /// The ID with this value.
            pub const fn new(value: $number) -> Self {
                Self(value)
            }

            /// Its value.
            pub const fn get(self) -> $number {
                self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{:01$x}", self.0, $digits)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                Some(text.strip_prefix("0x").unwrap_or(text))
                    .filter(|digits| digits.len() == $digits && !digits.starts_with('+'))
                    .and_then(|digits| <$number>::from_str_radix(digits, 16).ok())
                    .map(Self)
                    .ok_or_else(|| error!(InvalidInput, "a {} has {} hex digits", $what, $digits))
            }
        }

        impl Describe for $name {
            fn describe(&self) -> Value {
                Value::Text(self.to_string())
            }
        }
    };
}

id! {
    /// Names a title or one of its programs, on either console.
    TitleId(u64), 16, "title ID"
}

id! {
    /// Names the ticket, and so the title key, of Switch content. It is stored big-endian.
    RightsId(u128), 32, "rights ID"
}

id! {
    /// Names an NCA by the first half of its SHA-256. It is stored big-endian.
    ContentId(u128), 32, "content ID"
}

impl ContentId {
    /// The ID of the content with this SHA-256.
    pub fn of_hash(hash: &[u8; 32]) -> Self {
        Self::decode(&karuta_io::internal::array(hash))
    }

    /// The ID with which a name such as `<id>.cnmt.nca` starts.
    pub fn of_file_name(name: &str) -> Option<Self> {
        name.split('.').next()?.parse().ok()
    }
}

#[doc(hidden)]
impl<O: ByteOrder> Decode<'_, U64<O>> for TitleId {
    fn decode(raw: &U64<O>) -> Self {
        Self(raw.get())
    }
}

#[doc(hidden)]
impl Decode<'_, [u8; 16]> for Option<RightsId> {
    fn decode(raw: &[u8; 16]) -> Self {
        Some(RightsId(u128::from_be_bytes(*raw))).filter(|id| id.0 != 0)
    }
}

#[doc(hidden)]
impl Decode<'_, [u8; 16]> for ContentId {
    fn decode(raw: &[u8; 16]) -> Self {
        Self(u128::from_be_bytes(*raw))
    }
}
