use core::fmt;
use karuta_layout::{Describe, Value, internal::Decode};

/// Which of the Switch's master keys some content is under. A newer one than is known here works too,
/// given its keys.
#[derive(Clone, Copy, Debug, Default, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub struct KeyGeneration(u8);

/// By master key revision.
const SYSTEM_VERSIONS: [&str; 22] = [
    "1.0.0", "3.0.0", "3.0.1", "4.0.0", "5.0.0", "6.0.0", "6.2.0", "7.0.0", "8.1.0", "9.0.0",
    "9.1.0", "12.1.0", "13.0.0", "14.0.0", "15.0.0", "16.0.0", "17.0.0", "18.0.0", "19.0.0",
    "20.0.0", "21.0.0", "22.0.0",
];

impl KeyGeneration {
    pub(crate) const NEWEST_KNOWN: Self = Self(SYSTEM_VERSIONS.len() as u8);

    /// The generation with this number, as headers store it.
    pub const fn new(number: u8) -> Self {
        Self(number)
    }

    /// Its number, as headers store it.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The `XX` in names such as `master_key_XX`.
    pub const fn master_key_revision(self) -> u8 {
        self.0.saturating_sub(1)
    }

    /// The system version that brought it, if that is known.
    pub fn system_version(self) -> Option<&'static str> {
        SYSTEM_VERSIONS.get(usize::from(self.master_key_revision())).copied()
    }
}

impl fmt::Display for KeyGeneration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let newest = Self::NEWEST_KNOWN.system_version().unwrap_or_default();
        match self.system_version() {
            Some(version) => write!(f, "{} (system {version})", self.0),
            None => write!(f, "{} (a system after {newest})", self.0),
        }
    }
}

#[doc(hidden)]
impl Decode<'_, u8> for KeyGeneration {
    fn decode(raw: &u8) -> Self {
        Self(*raw)
    }
}

impl Describe for KeyGeneration {
    fn describe(&self) -> Value {
        self.0.describe()
    }
}
