use karuta_io::{Error, Result};
use karuta_layout::{Describe, Record, TitleId, Value};
use karuta_meta::TitleKind;

/// A game, update, add-on or part of the system, of either console.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Title {
    name: Option<String>,
    publisher: Option<String>,
    id: TitleId,
    #[cfg_attr(feature = "serde", serde(with = "kind_by_name"))]
    #[cfg_attr(feature = "schema", schemars(with = "Option<String>"))]
    kind: Option<TitleKind>,
    version: Option<u32>,
    display_version: Option<String>,
    base_id: Option<TitleId>,
    /// A report lists it with its other errors.
    #[cfg_attr(feature = "serde", serde(skip))]
    error: Option<Error>,
}

impl Title {
    /// Its ID.
    pub fn id(&self) -> TitleId {
        self.id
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
        match self.kind {
            Some(TitleKind::Patch | TitleKind::Delta) => self.id.game(),
            Some(TitleKind::AddOnContent | TitleKind::DataPatch) => self.id.game_of_add_on(),
            _ => self.id,
        }
    }

    /// Whether it is an update of the game or add-on with this ID.
    pub fn is_update_of(&self, original: TitleId) -> bool {
        let has_its_id = self.kind == Some(TitleKind::Patch) && self.id == original.update();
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

    /// The damage or the key that kept its name or version from being read.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }
}

/// How karuta's own formats make one.
#[doc(hidden)]
impl Title {
    pub fn new(id: TitleId) -> Self {
        Self {
            id,
            kind: None,
            base_id: None,
            version: None,
            display_version: None,
            name: None,
            publisher: None,
            error: None,
        }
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

    pub fn set_name(&mut self, name: &str, publisher: &str) {
        self.name = Some(name.into());
        self.publisher = Some(publisher.into());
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

#[cfg(feature = "serde")]
mod kind_by_name {
    use karuta_layout::Describe;
    use karuta_meta::TitleKind;
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    pub(super) fn serialize<S: Serializer>(
        kind: &Option<TitleKind>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        kind.describe().serialize(to)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<TitleKind>, D::Error> {
        let name = karuta_layout::Value::deserialize(from)?;
        let mut kinds = (0..=u8::MAX).map(|code| Some(TitleKind::from(code))).chain([None]);
        kinds
            .find(|kind| kind.describe() == name)
            .ok_or_else(|| de::Error::custom("no kind of title"))
    }
}
