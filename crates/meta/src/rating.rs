//! Age ratings, which both consoles keep as one byte for each board.

use karuta_layout::{Describe, Record, Value};

/// Who gave an age rating.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum RatingBoard {
    /// Japan.
    Cero,
    /// Korea.
    Grac,
    /// Taiwan.
    Gsrmr,
    /// North America.
    Esrb,
    /// Brazil.
    ClassInd,
    /// Germany.
    Usk,
    /// Europe.
    Pegi,
    /// Portugal.
    PegiPortugal,
    /// The United Kingdom.
    Bbfc,
    /// Russia.
    Russian,
    /// Australia.
    Acb,
    /// New Zealand.
    Oflc,
    /// Wherever no other board rates.
    Iarc,
}

impl RatingBoard {
    /// Its usual short name, such as `PEGI`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cero => "CERO",
            Self::Grac => "GRAC",
            Self::Gsrmr => "GSRMR",
            Self::Esrb => "ESRB",
            Self::ClassInd => "ClassInd",
            Self::Usk => "USK",
            Self::Pegi => "PEGI",
            Self::PegiPortugal => "PEGI-PT",
            Self::Bbfc => "BBFC",
            Self::Russian => "Russian",
            Self::Acb => "ACB",
            Self::Oflc => "OFLC",
            Self::Iarc => "IARC",
        }
    }
}

/// The age from which a board allows a title.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct AgeRating {
    pub(crate) board: RatingBoard,
    pub(crate) age: u8,
}

impl AgeRating {
    /// Who gave it.
    pub fn board(self) -> RatingBoard {
        self.board
    }

    /// The lowest age. 0 is a rating too: for all ages.
    pub fn age(self) -> u8 {
        self.age
    }
}

impl Describe for AgeRating {
    fn describe(&self) -> Value {
        Value::Record(Record::new().with("board", self.board.name()).with("age", self.age))
    }
}
