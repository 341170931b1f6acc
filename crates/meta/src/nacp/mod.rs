mod codes;
mod settings;

pub use codes::*;
pub use settings::{ControlDataCondition, NacpSettings, NeighbourGroup};

use crate::TitleName;
use alloc::{string::String, vec::Vec};
use karuta_io::internal::{array, part, put};
use karuta_io::{Result, Source, ensure, error};
use karuta_layout::internal::{FromZeros, IntoBytes, Layout, encode_text};
use karuta_layout::{Describe, Record, TitleId, Value};

const LANGUAGES: [&str; 18] = [
    "AmericanEnglish",
    "BritishEnglish",
    "Japanese",
    "French",
    "German",
    "LatinAmericanSpanish",
    "Spanish",
    "Italian",
    "Dutch",
    "CanadianFrench",
    "Portuguese",
    "Russian",
    "Korean",
    "TraditionalChinese",
    "SimplifiedChinese",
    "BrazilianPortuguese",
    "Polish",
    "Thai",
];

const UNRATED: u8 = 0xFF;

karuta_layout::layout! {
    struct StoredTitle: 0x300 {
        0x000 name: [u8; 0x200] => String,
        0x200 publisher: [u8; 0x100] => String,
    }
}

/// `control.nacp`: the names and the version that a Switch shows for a title, and its settings.
///
/// ```
/// use karuta_meta::{Nacp, StartupUserAccount};
/// # let file = Nacp::new("Paper Garden", "Nobody", "1.0.0").to_source();
///
/// let nacp = Nacp::open(file)?;
/// assert_eq!(nacp.title().unwrap().name(), "Paper Garden");
/// assert_eq!(nacp.settings().startup_user_account(), StartupUserAccount::None);
/// assert_eq!(nacp.settings().user_save_size(), 0);
/// # Ok::<(), karuta_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Nacp {
    stored: NacpSettings,
    titles: Vec<TitleName>,
}

impl Nacp {
    /// Reads the file, whether its titles are compressed or not.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let stored =
            NacpSettings::read(&source.into(), 0).map_err(|error| error.within("the NACP"))?;
        let titles = match stored.titles_format() {
            1 => names(&inflate(&stored.titles)?),
            _ => names(&stored.titles),
        };
        Ok(Self { stored, titles })
    }

    /// Makes one with a title in American English, and no ratings.
    pub fn new(name: &str, publisher: &str, display_version: &str) -> Self {
        let title = StoredTitle { name: encode_text(name), publisher: encode_text(publisher) };
        let stored = NacpSettings {
            titles: array(title.as_bytes()),
            supported_languages: 1.into(),
            ages: [UNRATED; 0x20],
            display_version: encode_text(display_version),
            ..FromZeros::new_zeroed()
        };
        Self { titles: names(&stored.titles), stored }
    }

    /// The same with its titles compressed, as system 21.0.0 and later allow.
    pub fn with_compressed_titles(mut self) -> Result<Self> {
        if self.stored.titles_format() != 1 {
            let packed = miniz_oxide::deflate::compress_to_vec(
                &[self.stored.titles, [0; 0x3000]].concat(),
                9,
            );
            ensure!(
                packed.len() <= 0x2FFE,
                Unsupported,
                "these titles do not shrink enough to be stored compressed"
            );
            (self.stored.titles, self.stored.titles_format) =
                (array(&(packed.len() as u16).to_le_bytes()), 1);
            put(&mut self.stored.titles, 2, &packed);
        }
        Ok(self)
    }

    /// The same for the game with this ID, which then has saves, add-ons and players nearby of its own.
    #[must_use]
    pub fn for_application(mut self, id: TitleId) -> Self {
        self.stored.set_application_id(id);
        self
    }

    /// Its save sizes, its ratings, and its other fields.
    pub fn settings(&self) -> &NacpSettings {
        &self.stored
    }

    /// The languages in which it has a name.
    pub fn titles(&self) -> &[TitleName] {
        &self.titles
    }

    /// The English name, or else the first that there is.
    pub fn title(&self) -> Option<&TitleName> {
        self.titles.first()
    }

    /// The version as players see it, such as `1.0.2`.
    pub fn display_version(&self) -> String {
        self.stored.display_version()
    }

    /// The languages that the game supports.
    pub fn supported_languages(&self) -> impl Iterator<Item = &'static str> {
        let bits = self.stored.supported_languages.get();
        (0..)
            .zip(LANGUAGES)
            .filter(move |(bit, _)| bits >> bit & 1 == 1)
            .map(|(_, language)| language)
    }

    /// The file.
    pub fn to_source(&self) -> Source {
        self.stored.to_source()
    }
}

fn inflate(stored: &[u8]) -> Result<Vec<u8>> {
    let packed = part(stored, 2, u16::from_le_bytes(array(stored)).into());
    miniz_oxide::inflate::decompress_to_vec_with_limit(packed, 0x6000)
        .map_err(|_| error!(Damaged, "the compressed titles of the NACP are malformed"))
}

fn names(bytes: &[u8]) -> Vec<TitleName> {
    let languages = LANGUAGES.into_iter().chain(core::iter::repeat("Unknown"));
    let titles =
        bytes.chunks(size_of::<StoredTitle>()).filter_map(|it| StoredTitle::view(it, 0).ok());
    let names = languages.zip(titles).map(|(language, it)| TitleName {
        language,
        name: it.name(),
        long_name: None,
        publisher: it.publisher(),
    });
    names.filter(|title| !title.name.is_empty()).collect()
}

impl Describe for Nacp {
    fn describe(&self) -> Value {
        let settings = &self.stored;
        let required_add_ons = settings.required_add_ons().into_iter().map(Value::from_iter);
        let record = Record::new()
            .with("titles", Value::from_iter(&self.titles))
            .with("supported_languages", Value::from_iter(self.supported_languages()))
            .with("ratings", Value::from_iter(settings.ratings()))
            .with_all(settings)
            .with("receivable_groups", Value::from_iter(settings.receivable_groups()))
            .with("required_add_ons", Value::from_iter(required_add_ons));
        Value::Record(record)
    }
}
