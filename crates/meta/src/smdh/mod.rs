mod settings;

pub use settings::{Regions, SmdhFlags, SmdhSettings};

use crate::TitleName;
use alloc::{string::ToString, vec::Vec};
use karuta_io::internal::array;
use karuta_io::{Result, Source, ensure};
use karuta_layout::internal::{FromZeros, Layout, U16, encode_utf16, utf16_text};
use karuta_layout::{Describe, Record, Value};
use settings::StoredTitle;

const LANGUAGES: [&str; 12] = [
    "Japanese",
    "English",
    "French",
    "German",
    "Italian",
    "Spanish",
    "SimplifiedChinese",
    "Korean",
    "Dutch",
    "Portuguese",
    "Russian",
    "TraditionalChinese",
];

/// The `icon` of a 3DS title: its names, regions, ratings and pictures.
///
/// ```
/// use karuta_meta::Smdh;
/// # let file = Smdh::new("Paper Garden", "Nobody", |_, _| [255, 0, 0]).to_source();
///
/// let smdh = Smdh::open(file)?;
/// assert_eq!(smdh.title().unwrap().name(), "Paper Garden");
/// assert!(smdh.regions().europe());
/// assert_eq!(smdh.small_icon()[..3], [255, 0, 0]);
/// # Ok::<(), karuta_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Smdh {
    stored: SmdhSettings,
    titles: Vec<TitleName>,
}

/// The place of a pixel: rows of 8×8 tiles, in each of which the bits of x and y alternate.
#[expect(clippy::arithmetic_side_effects, reason = "the coordinates are below 48")]
fn pixel_index(side: usize, x: usize, y: usize) -> usize {
    let spread = |n: usize| n & 1 | (n & 2) << 1 | (n & 4) << 2;
    (y / 8 * (side / 8) + x / 8) * 64 + (spread(x) | spread(y) << 1)
}

fn pixels(side: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..side).flat_map(move |y| (0..side).map(move |x| (x, y)))
}

fn to_rgb(icon: &[U16], side: usize) -> Vec<u8> {
    let rgb = |(x, y)| {
        let pixel = icon.get(pixel_index(side, x, y)).map_or(0, |it| it.get());
        let (r, g, b) = (pixel >> 11, pixel >> 5 & 0x3F, pixel & 0x1F);
        [r << 3 | r >> 2, g << 2 | g >> 4, b << 3 | b >> 2].map(|channel| channel as u8)
    };
    pixels(side).flat_map(rgb).collect()
}

impl Smdh {
    /// The size of the file.
    #[doc(hidden)]
    pub const SIZE: u64 = SmdhSettings::SIZE;
    /// Where its pictures start.
    #[doc(hidden)]
    pub const PICTURES_OFFSET: u64 = core::mem::offset_of!(SmdhSettings, small_icon) as u64;

    /// The width and the height of the [large icon](Self::large_icon).
    pub const LARGE_ICON_SIDE: usize = 48;
    /// The width and the height of the [small icon](Self::small_icon).
    pub const SMALL_ICON_SIDE: usize = 24;

    /// Reads the file.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let stored =
            SmdhSettings::read(&source.into(), 0).map_err(|error| error.within("the SMDH"))?;
        ensure!(&stored.magic == b"SMDH", Damaged, "the icon does not start with SMDH");
        Ok(Self::of(stored))
    }

    /// Makes one for all regions, with one name in every language. `colour` gives the red, green and
    /// blue of the icon at an x and a y.
    pub fn new(name: &str, publisher: &str, colour: impl Fn(usize, usize) -> [u8; 3]) -> Self {
        let mut stored = SmdhSettings {
            magic: *b"SMDH",
            regions: 0x7FFF_FFFF.into(),
            ..FromZeros::new_zeroed()
        };
        let (name, publisher) = (encode_utf16(name), encode_utf16(publisher));
        for title in stored.titles.iter_mut().take(LANGUAGES.len()) {
            *title = StoredTitle {
                name: array(&name),
                long_name: array(&name),
                publisher: array(&publisher),
            };
        }
        for (icon, side, scale) in
            [(&mut stored.large_icon[..], 48, 1), (&mut stored.small_icon[..], 24, 2)]
        {
            for (x, y) in pixels(side) {
                let [r, g, b] =
                    colour(x.saturating_mul(scale), y.saturating_mul(scale)).map(u16::from);
                if let Some(pixel) = icon.get_mut(pixel_index(side, x, y)) {
                    *pixel = (r >> 3 << 11 | g >> 2 << 5 | b >> 3).into();
                }
            }
        }
        Self::of(stored)
    }

    fn of(stored: SmdhSettings) -> Self {
        let names = LANGUAGES.into_iter().zip(&stored.titles).map(|(language, it)| TitleName {
            language,
            name: utf16_text(&it.name),
            long_name: Some(utf16_text(&it.long_name)),
            publisher: utf16_text(&it.publisher),
        });
        Self { titles: names.filter(|title| !title.name.is_empty()).collect(), stored }
    }

    /// The languages in which it has a name.
    pub fn titles(&self) -> &[TitleName] {
        &self.titles
    }

    /// The English name, or else the first that there is.
    pub fn title(&self) -> Option<&TitleName> {
        self.titles.iter().min_by_key(|title| title.language != "English")
    }

    /// Where the title may be played.
    pub fn regions(&self) -> Regions {
        self.stored.regions()
    }

    /// Its ratings, its flags, and its other fields.
    pub fn settings(&self) -> &SmdhSettings {
        &self.stored
    }

    /// The large icon, row by row from the top, with three bytes to a pixel: red, green and blue.
    pub fn large_icon(&self) -> Vec<u8> {
        to_rgb(&self.stored.large_icon, Self::LARGE_ICON_SIDE)
    }

    /// The small icon, in the same form.
    pub fn small_icon(&self) -> Vec<u8> {
        to_rgb(&self.stored.small_icon, Self::SMALL_ICON_SIDE)
    }

    /// The file.
    pub fn to_source(&self) -> Source {
        self.stored.to_source()
    }
}

impl Describe for Smdh {
    fn describe(&self) -> Value {
        let settings = &self.stored;
        let record = Record::new()
            .with_all(settings)
            .with("flags", settings.flags().bits())
            .with("named_flags", settings.flags())
            .with("banner_frame", settings.banner_frame().to_string())
            .with("ratings", Value::from_iter(settings.ratings()))
            .with("titles", Value::from_iter(self.titles()));
        Value::Record(record)
    }
}
