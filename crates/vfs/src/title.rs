use karuta_io::{Error, Result};
use karuta_layout::{Describe, Record, TitleId, Value};
use karuta_meta::TitleKind;

/// A game, update, add-on or part of the system, of either console.
#[derive(Clone, Debug)]
pub struct Title {
    id: TitleId,
    kind: Option<TitleKind>,
    base_id: Option<TitleId>,
    version: Option<u32>,
    display_version: Option<String>,
    name: Option<String>,
    publisher: Option<String>,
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
        let id = self.id.get();
        let is_of_3ds = id >> 48 == 4;
        TitleId::new(match self.kind {
            Some(TitleKind::Patch | TitleKind::AddOnContent) if is_of_3ds => {
                4 << 48 | id & 0xFFFF_FF00
            }
            Some(TitleKind::Patch | TitleKind::Delta) => id & !0xFFF,
            Some(TitleKind::AddOnContent | TitleKind::DataPatch) => id & !0xFFF ^ 0x1000,
            _ => id,
        })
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
