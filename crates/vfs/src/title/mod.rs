#[cfg(feature = "serde")]
mod stored;

use karuta_io::{Error, Result};
use karuta_layout::{Describe, Record, TitleId, Value};
use karuta_meta::{AgeRating, Nacp, Smdh, TitleKind, TitleName, language_tag};

/// A game, update, add-on or part of the system, of either console.
///
/// What its format lacks, or a missing key hides, is left out.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(into = "stored::Stored", try_from = "stored::Stored"))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Title {
    name: Option<String>,
    publisher: Option<String>,
    /// Nothing for homebrew.
    id: Option<TitleId>,
    kind: Option<TitleKind>,
    version: Option<u32>,
    display_version: Option<String>,
    base_id: Option<TitleId>,
    /// The game that its metadata names.
    stated_game_id: Option<TitleId>,
    names: Vec<LocalName>,
    languages: Option<Vec<String>>,
    ratings: Option<Vec<(String, u8)>>,
    regions: Option<Vec<String>>,
    required_system: Option<String>,
    product_code: Option<String>,
    /// A report lists it with its other errors.
    error: Option<Error>,
}

/// What a [`Title`] is called in one language.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct LocalName {
    language: String,
    name: String,
    publisher: String,
}

impl LocalName {
    /// The language's tag, such as `en-US` or `ja`.
    pub fn language(&self) -> &str {
        &self.language
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The publisher.
    pub fn publisher(&self) -> &str {
        &self.publisher
    }
}

impl Title {
    /// Its ID. That of [homebrew](Self::is_homebrew) is zero.
    pub fn id(&self) -> TitleId {
        self.id.unwrap_or_default()
    }

    /// Whether it is an NRO or a 3DSX, which has names, but neither an ID nor a kind.
    pub fn is_homebrew(&self) -> bool {
        self.id.is_none()
    }

    /// What it is. A lone NCA may not say.
    pub fn kind(&self) -> Option<TitleKind> {
        self.kind
    }

    /// For a Switch update, the title that it needs as its base.
    pub fn base_id(&self) -> Option<TitleId> {
        self.base_id
    }

    /// The game that an update or add-on belongs to, or else its own ID.
    pub fn game_id(&self) -> TitleId {
        self.stated_game_id.unwrap_or(match self.kind {
            Some(TitleKind::Patch | TitleKind::Delta) => self.id().game(),
            Some(TitleKind::AddOnContent | TitleKind::DataPatch) => self.id().game_of_add_on(),
            _ => self.id(),
        })
    }

    /// Whether it is an update of the game or add-on with this ID.
    pub fn is_update_of(&self, original: TitleId) -> bool {
        let has_its_id = self.kind == Some(TitleKind::Patch) && self.id() == original.update();
        self.base_id == Some(original) || has_its_id
    }

    /// Its version, as the system counts.
    pub fn version(&self) -> Option<u32> {
        self.version
    }

    /// Its version as players see it, such as `1.0.2`.
    pub fn display_version(&self) -> Option<&str> {
        self.display_version.as_deref()
    }

    /// Its name, in English if it has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its publisher.
    pub fn publisher(&self) -> Option<&str> {
        self.publisher.as_deref()
    }

    /// Its name in each language that has one.
    pub fn names(&self) -> &[LocalName] {
        &self.names
    }

    /// The tags of the languages that a Switch game says it supports.
    pub fn languages(&self) -> Option<&[String]> {
        self.languages.as_deref()
    }

    /// Each board that has rated it, such as `PEGI`, with the lowest age.
    pub fn ratings(&self) -> impl Iterator<Item = (&str, u8)> {
        self.ratings.iter().flatten().map(|(board, age)| (board.as_str(), *age))
    }

    /// Where a 3DS title may be played, such as `EUR`.
    pub fn regions(&self) -> Option<&[String]> {
        self.regions.as_deref()
    }

    /// The oldest system that runs a Switch game or update, such as `16.1.0`.
    pub fn required_system(&self) -> Option<&str> {
        self.required_system.as_deref()
    }

    /// The product code of a 3DS title, such as `CTR-P-CTAP`.
    pub fn product_code(&self) -> Option<&str> {
        self.product_code.as_deref()
    }

    /// The damage or the key that kept its name or version from being read.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }
}

/// How karuta's own formats make one.
#[doc(hidden)]
impl Title {
    pub fn new(id: TitleId) -> Self {
        Self { id: Some(id), ..Self::default() }
    }

    pub fn homebrew() -> Self {
        Self::default()
    }

    pub fn set_game_id(&mut self, id: Option<TitleId>) {
        self.stated_game_id = id;
    }

    /// As a CNMT has it.
    pub fn set_required_system(&mut self, version: u32) {
        let (major, minor, micro) = (version >> 26, version >> 20 & 0x3F, version >> 16 & 0xF);
        self.required_system = Some(format!("{major}.{minor}.{micro}"));
    }

    pub fn set_product_code(&mut self, code: String) {
        self.product_code = Some(code).filter(|code| !code.is_empty());
    }

    pub fn take_from_nacp(&mut self, nacp: &Nacp) {
        self.set_names(nacp.title(), nacp.titles(), nacp.settings().ratings());
        self.set_display_version(nacp.display_version());
        let tags = nacp.supported_languages().filter_map(language_tag);
        self.languages = Some(tags.map(String::from).collect());
    }

    pub fn take_from_smdh(&mut self, smdh: &Smdh) {
        self.set_names(smdh.title(), smdh.titles(), smdh.settings().ratings());
        self.regions = Some(smdh.regions().codes().map(String::from).collect());
    }

    pub fn set_kind(&mut self, kind: TitleKind, base_id: Option<TitleId>) {
        self.kind = Some(kind);
        self.base_id = base_id;
    }

    pub fn set_version(&mut self, version: u32) {
        self.version = Some(version);
    }

    pub fn set_display_version(&mut self, version: String) {
        self.display_version = Some(version);
    }

    fn set_names(
        &mut self,
        usual: Option<&TitleName>,
        all: &[TitleName],
        ratings: impl Iterator<Item = AgeRating>,
    ) {
        let local = |it: &TitleName| {
            let language = language_tag(it.language())?.into();
            Some(LocalName { language, name: it.name().into(), publisher: it.publisher().into() })
        };
        self.name = usual.map(|it| it.name().into());
        self.publisher = usual.map(|it| it.publisher().into());
        self.names = all.iter().filter_map(local).collect();
        self.ratings = Some(ratings.map(|it| (it.board().name().into(), it.age())).collect());
    }

    /// Takes metadata that the title can do without. A fault of the image becomes its [`error`](Self::error).
    pub fn or_note<T>(&mut self, metadata: Result<T>) -> Result<Option<T>> {
        match metadata {
            Ok(metadata) => Ok(Some(metadata)),
            Err(error) if error.is_external() => Err(error),
            Err(error) => {
                self.error.get_or_insert(error);
                Ok(None)
            }
        }
    }
}

impl Describe for Title {
    fn describe(&self) -> Value {
        let record = Record::new()
            .with("name", self.name())
            .with("publisher", self.publisher())
            .with("id", self.id)
            .with("kind", self.kind)
            .with("version", self.version)
            .with("display_version", self.display_version())
            .with("base_id", self.base_id);
        Value::Record(record)
    }
}
