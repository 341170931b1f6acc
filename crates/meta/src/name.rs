use alloc::string::String;
use karuta_layout::{Describe, Record, Value};

/// The languages of both consoles, each with its tag. Only the 3DS has plain English.
const TAGS: [(&str, &str); 19] = [
    ("AmericanEnglish", "en-US"),
    ("BritishEnglish", "en-GB"),
    ("English", "en"),
    ("Japanese", "ja"),
    ("French", "fr"),
    ("German", "de"),
    ("LatinAmericanSpanish", "es-419"),
    ("Spanish", "es"),
    ("Italian", "it"),
    ("Dutch", "nl"),
    ("CanadianFrench", "fr-CA"),
    ("Portuguese", "pt"),
    ("Russian", "ru"),
    ("Korean", "ko"),
    ("TraditionalChinese", "zh-Hant"),
    ("SimplifiedChinese", "zh-Hans"),
    ("BrazilianPortuguese", "pt-BR"),
    ("Polish", "pl"),
    ("Thai", "th"),
];

/// The usual tag of a [language](TitleName::language), such as `en-US` for `AmericanEnglish`.
pub fn language_tag(language: &str) -> Option<&'static str> {
    TAGS.iter().find(|(name, _)| *name == language).map(|(_, tag)| *tag)
}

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
