use crate::TitleName;
use alloc::{string::String, vec::Vec};
use karuta_io::internal::array;
use karuta_io::{Result, Source, ensure};
use karuta_layout::internal::{FromZeros, Layout, U16, U32, encode_utf16, utf16_text};
use karuta_layout::{Describe, Record, Value};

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

karuta_layout::flags! {
    /// Where a 3DS title may be played.
    pub struct Regions: u32 {
        /// Japan.
        japan = 0x01,
        /// North America.
        north_america = 0x02,
        /// Europe.
        europe = 0x04,
        /// Australia.
        australia = 0x08,
        /// China.
        china = 0x10,
        /// Korea.
        korea = 0x20,
        /// Taiwan.
        taiwan = 0x40,
    }
}

impl Regions {
    /// The names of the regions.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        let names = ["Japan", "North America", "Europe", "Australia", "China", "Korea", "Taiwan"];
        (0..).zip(names).filter(move |(bit, _)| self.bits() >> bit & 1 == 1).map(|(_, name)| name)
    }
}

karuta_layout::layout! {
    struct Stored: 0x36C0 {
        0x0000 magic: [u8; 4] => String,
        0x0004 version: U16 => u16,
        0x0006 reserved: U16,
        0x0008 titles: [StoredTitle; 16],
        0x2008 age_ratings: [u8; 16] => &[u8; 16],
        0x2018 regions: U32 => Regions,
        0x201C match_making: [u8; 12],
        0x2028 flags: U32 => u32,
        0x202C settings: [u8; 0x14],
        0x2040 small_icon: [U16; 24 * 24],
        0x24C0 large_icon: [U16; 48 * 48],
    }

    struct StoredTitle: 0x200 {
        0x000 name: [u8; 0x80],
        0x080 long_name: [u8; 0x100],
        0x180 publisher: [u8; 0x80],
    }
}

/// The `icon` of a 3DS title: its names, regions and picture.
#[derive(Clone, Debug)]
pub struct Smdh {
    stored: Stored,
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

impl Smdh {
    /// The width and the height of the [icon](Self::large_icon).
    pub const LARGE_ICON_SIDE: usize = 48;

    /// Reads the file.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let stored = Stored::read(&source.into(), 0).map_err(|error| error.within("the SMDH"))?;
        ensure!(&stored.magic == b"SMDH", Damaged, "the icon does not start with SMDH");
        Ok(Self::of(stored))
    }

    /// Makes one for all regions, with one name in every language. `colour` gives the red, green and
    /// blue of the icon at an x and a y.
    pub fn new(name: &str, publisher: &str, colour: impl Fn(usize, usize) -> [u8; 3]) -> Self {
        let mut stored =
            Stored { magic: *b"SMDH", regions: 0x7FFF_FFFF.into(), ..FromZeros::new_zeroed() };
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

    fn of(stored: Stored) -> Self {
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

    /// The large icon, row by row from the top, with three bytes to a pixel: red, green and blue.
    pub fn large_icon(&self) -> Vec<u8> {
        let rgb = |(x, y)| {
            let pixel = self
                .stored
                .large_icon
                .get(pixel_index(Self::LARGE_ICON_SIDE, x, y))
                .map_or(0, |it| it.get());
            let (r, g, b) = (pixel >> 11, pixel >> 5 & 0x3F, pixel & 0x1F);
            [r << 3 | r >> 2, g << 2 | g >> 4, b << 3 | b >> 2].map(|channel| channel as u8)
        };
        pixels(Self::LARGE_ICON_SIDE).flat_map(rgb).collect()
    }

    /// The file.
    pub fn to_source(&self) -> Source {
        self.stored.to_source()
    }
}

impl Describe for Smdh {
    fn describe(&self) -> Value {
        Value::Record(
            Record::new().with_all(&self.stored).with("titles", Value::from_iter(self.titles())),
        )
    }
}
