use crate::needle::Hit;
use karuta_wrappers::Wrapper;

/// Where a search has found what it seeks.
#[derive(Clone, Debug, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(rename = "FoundPlace"))]
pub struct Place {
    path: String,
    offset: u64,
    encoding: String,
    within: Option<String>,
    before: String,
    text: String,
    after: String,
}

impl Place {
    pub(crate) fn new(path: &str, hit: Hit, within: Option<Wrapper>) -> Self {
        let Hit { offset, encoding, text: [before, text, after] } = hit;
        let (encoding, within) = (encoding.name().into(), within.map(|it| it.name().into()));
        Self { path: path.into(), offset, encoding, within, before, text, after }
    }

    /// That of its file, from the top of the image.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Where it starts in that file, or in what that unpacks to.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// `utf-8`, `utf-16le`, `utf-16be`, `shift-jis` or `bytes`.
    pub fn encoding(&self) -> &str {
        &self.encoding
    }

    /// What its file is compressed with: `zstd`, `gzip`, `yaz0`, `lz10` or `lz11`.
    pub fn within(&self) -> Option<&str> {
        self.within.as_deref()
    }

    /// What stands just before it, there, and just after it. Each has dots for control codes.
    pub fn context(&self) -> [&str; 3] {
        [&self.before, &self.text, &self.after]
    }
}
