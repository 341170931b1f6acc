use karuta_io::{Error, error};
use karuta_layout::internal::Decode;
use karuta_layout::{Describe, Value};
use std::fmt;
use std::str::FromStr;

/// What the linker has named one build of a module. Patches go by it.
///
/// It prints as the name of a patch does: in upper-case hex, without the zero bytes at its end.
#[derive(Clone, Copy, Debug, Default, Eq, Hash, PartialEq)]
pub struct BuildId([u8; 32]);

impl BuildId {
    /// As stored.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl fmt::Display for BuildId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let last = self.0.iter().rposition(|&byte| byte != 0).unwrap_or(0);
        f.pad(&hex::encode_upper(self.0.get(..=last).unwrap_or_default()))
    }
}

impl FromStr for BuildId {
    type Err = Error;

    /// Zeros at the end may be left off.
    fn from_str(text: &str) -> Result<Self, Error> {
        let mut id = Self::default();
        match hex::decode_to_slice(format!("{text:0<64}"), &mut id.0) {
            Ok(()) if !text.is_empty() => Ok(id),
            _ => Err(error!(InvalidInput, "a build ID has up to 64 hex digits")),
        }
    }
}

#[doc(hidden)]
impl Decode<'_, [u8; 32]> for BuildId {
    fn decode(raw: &[u8; 32]) -> Self {
        Self(*raw)
    }
}

impl Describe for BuildId {
    fn describe(&self) -> Value {
        Value::Text(self.to_string())
    }
}
