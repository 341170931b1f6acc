//! The numbers that name titles, tickets and contents, and how one follows from another.

use core::fmt;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($number:ty), $digits:literal) => {
        $(#[$doc])*
        #[doc = concat!("\n\nIt prints and parses as ", $digits, " hex digits.")]
        #[derive(Clone, Copy, Default, Eq, Hash, Ord, PartialEq, PartialOrd)]
        pub struct $name($number);

        impl $name {
            /// The ID with this value.
            pub const fn new(value: $number) -> Self {
                Self(value)
            }

            /// Its value.
            pub const fn get(self) -> $number {
                self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{:01$x}", self.0, $digits)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }
    };
}

id! {
    /// Names a title or one of its programs, on either console.
    TitleId(u64), 16
}

id! {
    /// Names the ticket, and so the title key, of Switch content. It is stored big-endian.
    RightsId(u128), 32
}

id! {
    /// Names an NCA by the first half of its SHA-256. It is stored big-endian.
    ContentId(u128), 32
}

id! {
    /// Names a user of a Switch. It prints in the order in which a save stores it.
    UserId(u128), 32
}

impl ContentId {
    /// The ID of the content with this SHA-256.
    pub fn of_hash(hash: &[u8; 32]) -> Self {
        Self(hash.first_chunk().map_or(0, |half| u128::from_be_bytes(*half)))
    }

    /// The ID with which a name such as `<id>.cnmt.nca` starts.
    pub fn of_file_name(name: &str) -> Option<Self> {
        name.split('.').next()?.parse().ok()
    }
}

/// On the Switch, this bit tells an update from what it updates.
const UPDATE: u64 = 0x800;
/// On the Switch, a game's update and further programs differ from it only in these bits.
const WITHIN_GAME: u64 = 0xFFF;
/// On the Switch, the add-ons of a game have this bit the other way.
const ADD_ON: u64 = 0x1000;
const PLATFORM_OF_3DS: u64 = 4 << 48;
const CATEGORY_OF_3DS_UPDATE: u64 = 0xE << 32;

impl TitleId {
    /// Whether it is one of the 3DS's, which start with `0004`.
    pub const fn is_of_3ds(self) -> bool {
        self.0 & 0xFFFF << 48 == PLATFORM_OF_3DS
    }

    /// On the 3DS, what kind of title it names: 0 for a game, 0xE for an update, 0x8C for an add-on.
    pub const fn category(self) -> u16 {
        (self.0 >> 32) as u16
    }

    /// On the 3DS, whether it names a title of the DSi.
    pub const fn is_of_dsi(self) -> bool {
        self.category() & 0x8000 != 0
    }

    /// The ID that an update of this title has.
    #[must_use]
    pub const fn update(self) -> Self {
        Self(self.0 | if self.is_of_3ds() { CATEGORY_OF_3DS_UPDATE } else { UPDATE })
    }

    /// On the Switch, the game or add-on that this update is for. Any other ID stays as it is.
    #[must_use]
    pub const fn original(self) -> Self {
        Self(self.0 & !UPDATE)
    }

    /// The game that this update, or this further program, belongs to.
    #[must_use]
    pub const fn game(self) -> Self {
        Self(if self.is_of_3ds() {
            PLATFORM_OF_3DS | self.0 & 0xFFFF_FF00
        } else {
            self.0 & !WITHIN_GAME
        })
    }

    /// The game that this add-on, or this update of one, belongs to.
    #[must_use]
    pub const fn game_of_add_on(self) -> Self {
        if self.is_of_3ds() { self.game() } else { Self(self.game().0 ^ ADD_ON) }
    }

    /// On the Switch, the ID that this game's add-ons count from.
    #[must_use]
    pub const fn add_on_base(self) -> Self {
        Self(self.game().0 ^ ADD_ON)
    }

    /// On the Switch, the ID of this title's program that has `id_offset` in its CNMT.
    #[must_use]
    pub const fn program(self, id_offset: u8) -> Self {
        Self(self.0.wrapping_add(id_offset as u64))
    }

    /// On the Switch, the first of the 16 programs that this one is among.
    #[must_use]
    pub const fn first_program(self) -> Self {
        Self(self.0 & !0xF)
    }
}

impl RightsId {
    /// The title that it is for.
    pub const fn title_id(self) -> TitleId {
        TitleId((self.0 >> 64) as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ids_of_one_game_lead_to_each_other() {
        let switch = [0x0100_1234_5678_A000, 0x0100_1234_5678_A800, 0x0100_1234_5678_B003];
        let ctr = [0x0004_0000_0012_3800, 0x0004_000E_0012_3800, 0x0004_008C_0012_3800];
        for [game, update, add_on] in [switch, ctr].map(|ids| ids.map(TitleId::new)) {
            assert_eq!(
                (game.update(), update.game(), add_on.game_of_add_on()),
                (update, game, game)
            );
        }
        let [game, update, _] = switch.map(TitleId::new);
        assert_eq!((update.original(), game.program(2).first_program()), (game, game));
        assert_eq!(RightsId::new(u128::from(update.get()) << 64 | 5).title_id(), update);
        assert!(
            TitleId::new(0x0004_8004_4B41_5255).is_of_dsi() && !TitleId::new(ctr[0]).is_of_dsi()
        );
    }
}
