use alloc::string::String;
use karuta_layout::{Describe, Record, Value};

/// What a title is called in one language.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct TitleName {
    pub(crate) language: &'static str,
    pub(crate) name: String,
    pub(crate) long_name: Option<String>,
    pub(crate) publisher: String,
}

impl TitleName {
    /// The language, in English. On the Switch it is spelt as in the names of the icon files.
    pub fn language(&self) -> &'static str {
        self.language
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The longer name that a 3DS title has too. It may hold a line break.
    pub fn long_name(&self) -> Option<&str> {
        self.long_name.as_deref()
    }

    /// The publisher.
    pub fn publisher(&self) -> &str {
        &self.publisher
    }
}

impl Describe for TitleName {
    fn describe(&self) -> Value {
        let mut record = Record::new().with("language", self.language).with("name", &self.name);
        if let Some(long_name) = &self.long_name {
            record.set("long_name", long_name);
        }
        Value::Record(record.with("publisher", &self.publisher))
    }
}
