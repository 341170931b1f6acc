/// What the catalogues call an image.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Match {
    pub(super) games: Vec<String>,
    pub(super) form: String,
    #[cfg_attr(feature = "serde", serde(rename = "bad_dump"))]
    pub(super) is_bad_dump: bool,
    /// Tells the games that it is a copy of from others of the same name.
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) digests: Vec<String>,
}

impl Match {
    pub(crate) fn digests(&self) -> Vec<u64> {
        self.digests.iter().filter_map(|digits| u64::from_str_radix(digits, 16).ok()).collect()
    }

    /// The name of its game. A package of several has several, that of the largest first.
    pub fn games(&self) -> &[String] {
        &self.games
    }

    /// The form in which it is listed, such as "as it is" or "uncompressed, untrimmed".
    pub fn form(&self) -> &str {
        &self.form
    }

    /// Whether the catalogue knows that this dump is faulty.
    pub fn is_bad_dump(&self) -> bool {
        self.is_bad_dump
    }
}
