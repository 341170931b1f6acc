//! The form in which the result for one image is serialised.

use super::result::{Fate, Processed};
use crate::stored::{digits_of, path_of, text_of};
use karuta_io::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::path::PathBuf;

#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(flatten, with = "crate::stored::file")]
    file: PathBuf,
    output: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    output_bytes: Option<String>,
    outcome: Outcome,
    status: u8,
    old_size: Option<u64>,
    new_size: Option<u64>,
    error: Option<Error>,
    #[serde(default)]
    notes: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Outcome {
    Failed,
    #[serde(untagged)]
    Met(Fate),
}

impl Serialize for Processed {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let error = self.fate().err();
        let stored = Stored {
            file: self.input().into(),
            output: self.output().map(text_of),
            output_bytes: self.output().and_then(digits_of),
            outcome: self.fate().map_or(Outcome::Failed, Outcome::Met),
            status: error.map_or(0, |error| error.kind().exit_status()),
            old_size: self.old_size,
            new_size: self.new_size,
            error: error.cloned(),
            notes: self.notes.clone(),
        };
        stored.serialize(to)
    }
}

impl<'de> Deserialize<'de> for Processed {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let stored = Stored::deserialize(from)?;
        let mut result = Self::new(&stored.file, stored.old_size);
        result.fate = match stored.outcome {
            Outcome::Met(fate) => Ok(fate),
            Outcome::Failed => {
                Err(stored.error.ok_or_else(|| de::Error::missing_field("error"))?)
            }
        };
        result.output = stored.output.map(|text| path_of(text, stored.output_bytes));
        (result.new_size, result.notes) = (stored.new_size, stored.notes);
        Ok(result)
    }
}
