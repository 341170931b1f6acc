//! The form in which a title is serialised.

use super::{LocalName, Title};
use karuta_layout::{Describe, TitleId, Value};
use karuta_meta::TitleKind;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const HOMEBREW: &str = "Homebrew";

/// A game, update, add-on, part of the system or homebrew. What its format lacks, or a missing key hides, is null.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(inline))]
pub(super) struct Stored {
    name: Option<String>,
    publisher: Option<String>,
    /// Null for homebrew.
    id: Option<TitleId>,
    /// Such as `Application`, `Patch`, `AddOnContent` or `Homebrew`.
    #[cfg_attr(feature = "schema", schemars(with = "Option<String>"))]
    kind: Value,
    version: Option<u32>,
    display_version: Option<String>,
    /// What an update or an add-on belongs to.
    base_id: Option<TitleId>,
    /// By the tag of the language.
    names: Option<BTreeMap<String, Names>>,
    languages: Option<Vec<String>>,
    /// The lowest age, by the board.
    ratings: Option<BTreeMap<String, u8>>,
    regions: Option<Vec<String>>,
    required_system: Option<String>,
    product_code: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
struct Names {
    name: String,
    publisher: String,
}

impl From<Title> for Stored {
    fn from(title: Title) -> Self {
        let game_id = Some(title.game_id()).filter(|&game| game != title.id());
        let kind = if title.is_homebrew() { HOMEBREW.describe() } else { title.kind.describe() };
        let by_language =
            |LocalName { language, name, publisher }| (language, Names { name, publisher });
        Self {
            name: title.name,
            publisher: title.publisher,
            id: title.id,
            kind,
            version: title.version,
            display_version: title.display_version,
            base_id: title.base_id.or(game_id),
            names: (!title.names.is_empty())
                .then(|| title.names.into_iter().map(by_language).collect()),
            languages: title.languages,
            ratings: title.ratings.map(BTreeMap::from_iter),
            regions: title.regions,
            required_system: title.required_system,
            product_code: title.product_code,
        }
    }
}

impl TryFrom<Stored> for Title {
    type Error = &'static str;

    fn try_from(stored: Stored) -> Result<Self, Self::Error> {
        let mut kinds = (0..=u8::MAX).map(|code| Some(TitleKind::from(code))).chain([None]);
        let kind = match stored.id {
            Some(_) => {
                kinds.find(|kind| kind.describe() == stored.kind).ok_or("no kind of title")?
            }
            None => None,
        };
        // Only an update of the Switch cannot be read without what it belongs to.
        let needs_base = matches!(kind, Some(TitleKind::Patch | TitleKind::DataPatch))
            && stored.id.is_some_and(|id| !id.is_of_3ds());
        let local = |(language, Names { name, publisher })| LocalName { language, name, publisher };
        Ok(Self {
            name: stored.name,
            publisher: stored.publisher,
            id: stored.id,
            kind,
            version: stored.version,
            display_version: stored.display_version,
            base_id: stored.base_id.filter(|_| needs_base),
            stated_game_id: stored.base_id.filter(|_| kind != Some(TitleKind::DataPatch)),
            names: stored.names.into_iter().flatten().map(local).collect(),
            languages: stored.languages,
            ratings: stored.ratings.map(Vec::from_iter),
            regions: stored.regions,
            required_system: stored.required_system,
            product_code: stored.product_code,
            error: None,
        })
    }
}
