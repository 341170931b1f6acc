//! IDs from their hex digits.

use crate::{ContentId, Error, RightsId, TitleId, UserId, error};
use core::str::FromStr;

macro_rules! parses {
    ($name:ident($number:ty), $digits:literal, $what:literal) => {
        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                Some(text.strip_prefix("0x").unwrap_or(text))
                    .filter(|digits| digits.len() == $digits && !digits.starts_with('+'))
                    .and_then(|digits| <$number>::from_str_radix(digits, 16).ok())
                    .map(Self::new)
                    .ok_or_else(|| error!(InvalidInput, "a {} has {} hex digits", $what, $digits))
            }
        }

        #[cfg(feature = "serde")]
        crate::serde_as_text!($name);
    };
}

parses!(TitleId(u64), 16, "title ID");
parses!(RightsId(u128), 32, "rights ID");
parses!(ContentId(u128), 32, "content ID");
parses!(UserId(u128), 32, "user ID");
