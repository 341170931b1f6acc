//! The fields of an SMDH, as ctrtool and libctru have them.

use crate::{AgeRating, RatingBoard};
use alloc::string::String;
use karuta_layout::internal::{U16, U32, U64};

/// Each board with its place among the ratings.
const BOARDS: [(usize, RatingBoard); 9] = {
    use RatingBoard::*;
    [
        (0, Cero),
        (1, Esrb),
        (3, Usk),
        (4, Pegi),
        (6, PegiPortugal),
        (7, Bbfc),
        (8, Acb),
        (9, Grac),
        (10, Gsrmr),
    ]
};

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
        self.pick(["Japan", "North America", "Europe", "Australia", "China", "Korea", "Taiwan"])
    }

    /// Their usual codes, such as `JPN`.
    pub fn codes(self) -> impl Iterator<Item = &'static str> {
        self.pick(["JPN", "USA", "EUR", "AUS", "CHN", "KOR", "TWN"])
    }

    fn pick(self, names: [&'static str; 7]) -> impl Iterator<Item = &'static str> {
        (0..).zip(names).filter(move |(bit, _)| self.bits() >> bit & 1 == 1).map(|(_, name)| name)
    }
}

karuta_layout::flags! {
    /// How the HOME Menu treats a title.
    pub struct SmdhFlags: u32 {
        /// It is shown.
        visible = 0x0001,
        /// As a card, it starts by itself.
        auto_boot = 0x0002,
        /// It uses the 3D screen.
        uses_3d = 0x0004,
        /// The player must have accepted the EULA.
        requires_eula = 0x0008,
        /// It saves when it is closed.
        saves_on_exit = 0x0010,
        /// It has an extended banner.
        extended_banner = 0x0020,
        /// It needs a rating for the console's region.
        requires_rating = 0x0040,
        /// It has save data.
        uses_save_data = 0x0080,
        /// Its use goes into the activity log.
        records_usage = 0x0100,
        /// Its saves cannot be backed up.
        no_save_backup = 0x0400,
        /// Miiverse may start it with arguments.
        miiverse_arguments = 0x0800,
        /// It runs only on a New 3DS.
        new_3ds_only = 0x1000,
    }
}

karuta_layout::layout! {
    /// What the HOME Menu knows of a 3DS title, beside its names and pictures.
    pub struct SmdhSettings: 0x36C0 {
        /// `SMDH`.
        0x0000 magic: [u8; 4] => String,
        /// The version of the format.
        0x0004 version: U16 => u16,
        0x0006 reserved: U16,
        0x0008 titles: [StoredTitle; 16],
        /// The [ratings](Self::ratings) as they are stored.
        0x2008 age_ratings: [u8; 16] => &[u8; 16],
        /// Where it may be played.
        0x2018 regions: U32 => Regions,
        /// Its ID for finding players online.
        0x201C match_maker_id: U32 => u32,
        /// A second such ID.
        0x2020 match_maker_bit_id: U64 => u64,
        /// How the HOME Menu treats it.
        0x2028 flags: U32 => SmdhFlags,
        /// The minor version of the EULA that it needs.
        0x202C eula_minor: u8 => u8,
        /// The major version of that EULA.
        0x202D eula_major: u8 => u8,
        0x202E reserved_2: U16,
        0x2030 banner_frame: U32,
        /// Its ID for StreetPass.
        0x2034 street_pass_id: U32 => u32,
        0x2038 reserved_3: U64,
        0x2040 small_icon: [U16; 24 * 24],
        0x24C0 large_icon: [U16; 48 * 48],
    }

    pub(crate) struct StoredTitle: 0x200 {
        0x000 name: [u8; 0x80],
        0x080 long_name: [u8; 0x100],
        0x180 publisher: [u8; 0x80],
    }
}

impl SmdhSettings {
    /// The ratings that it has, without those that are pending.
    pub fn ratings(&self) -> impl Iterator<Item = AgeRating> {
        const IN_USE: u8 = 0x80;
        const PENDING: u8 = 0x40;
        const FOR_ALL_AGES: u8 = 0x20;
        BOARDS.into_iter().filter_map(|(place, board)| {
            let byte = *self.age_ratings.get(place)?;
            let age = if byte & FOR_ALL_AGES == 0 { byte & 0x1F } else { 0 };
            (byte & (IN_USE | PENDING) == IN_USE).then_some(AgeRating { board, age })
        })
    }

    /// The frame of its banner's animation that is shown as a still.
    pub fn banner_frame(&self) -> f32 {
        f32::from_bits(self.banner_frame.get())
    }
}
