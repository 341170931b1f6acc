//! The form in which the result for one image is serialised.

use super::result::{Fate, Processed};
use crate::site::Site;
use crate::stored::{digits_of, path_of, text_of};
use karuta_io::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(inline))]
pub(super) struct Stored {
    #[serde(flatten)]
    site: Site,
    output: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    output_bytes: Option<String>,
    /// `failed`, or what has become of it, such as `written` or `done_before`.
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    outcome: Outcome,
    status: u8,
    old_size: Option<u64>,
    new_size: Option<u64>,
    error: Option<Error>,
    #[serde(default)]
    notes: Vec<String>,
    /// Whether the input was removed, or but for a dry run would be.
    #[serde(default)]
    removed: bool,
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
        let error = self.error();
        let stored = Stored {
            site: self.site.clone(),
            removed: self.is_removed,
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
        let mut result = Self::new(stored.site, stored.old_size);
        result.fate = match stored.outcome {
            Outcome::Met(fate) => {
                (result.stays, result.is_removed) = (stored.error, stored.removed);
                Ok(fate)
            }
            Outcome::Failed => {
                Err(stored.error.ok_or_else(|| de::Error::missing_field("error"))?)
            }
        };
        result.output = stored.output.map(|text| path_of(text, stored.output_bytes));
        (result.new_size, result.notes) = (stored.new_size, stored.notes);
        Ok(result)
    }
}
