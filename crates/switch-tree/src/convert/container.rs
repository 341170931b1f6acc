//! An NSP and a card, as two ways to hold NCAs, for conversions that exchange some of those.

use crate::card::{Card, SECURE};
use crate::table::{Substitute, Table};
use karuta_io::internal::{has_extension, span};
use karuta_io::{Result, Source, error};
use karuta_keys::Keys;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
enum Kind {
    Nsp,
    Card,
}

/// An NSP or a card.
#[derive(Clone, Debug)]
pub(super) struct Container {
    kind: Kind,
    pub(super) image: Source,
    /// Only for a card's info, which may salt its hash.
    keys: Keys,
    is_checked: bool,
}

impl Container {
    pub(super) fn nsp(image: Source) -> Self {
        Self { kind: Kind::Nsp, image, keys: Keys::new(), is_checked: true }
    }

    pub(super) fn card(image: Source, keys: &Keys, is_checked: bool) -> Self {
        Self { kind: Kind::Card, image, keys: keys.clone(), is_checked }
    }

    /// The table that holds the titles.
    pub(super) fn titles(&self) -> Result<Table> {
        match self.kind {
            Kind::Nsp => Table::open_pfs0(&self.image),
            Kind::Card => self.open_card()?.partition(SECURE),
        }
    }

    /// Every table of files in it.
    pub(super) fn tables(&self) -> Result<Vec<Table>> {
        match self.kind {
            Kind::Nsp => Ok(vec![self.titles()?]),
            Kind::Card => {
                let card = self.open_card()?;
                card.partition_names()?.iter().map(|name| card.partition(name)).collect()
            }
        }
    }

    /// The container with these files in the places of others, and all else as it was.
    pub(super) fn with_substitutes(&self, substitutes: &[Substitute]) -> Result<Self> {
        let image = match self.kind {
            Kind::Nsp => self.titles()?.with_substitutes(substitutes)?,
            Kind::Card => Some(self.card_with(substitutes)?),
        };
        Ok(Self { image: image.unwrap_or_else(|| self.image.clone()), ..self.clone() })
    }

    /// Where one of the titles' files lies in the image.
    pub(super) fn range_of(&self, name: &str) -> Result<Range<u64>> {
        let table_offset = match self.kind {
            Kind::Nsp => 0,
            Kind::Card => self.open_card()?.xci.partition_offset(SECURE)?,
        };
        let table = self.titles()?;
        let entry =
            table.entry(name).ok_or_else(|| error!(NotFound, "the package has no {name}"))?;
        Ok(span(table_offset.saturating_add(entry.offset()), entry.data().size()))
    }

    fn open_card(&self) -> Result<Card> {
        Card::open(&self.image, &self.keys, self.is_checked)
    }

    fn card_with(&self, substitutes: &[Substitute]) -> Result<Source> {
        let card = self.open_card()?;
        let mut editor = card.xci.edit()?;
        // An NCA is compressed only among the titles, although another partition may have a twin of it.
        let compresses = substitutes.iter().any(|new| has_extension(&new.file.name, "ncz"));
        for name in card.partition_names()? {
            if (name == SECURE || !compresses)
                && let Some(partition) = card.partition(&name)?.with_substitutes(substitutes)?
            {
                editor.replace(&name, partition);
            }
        }
        editor.build_on_same_chip()
    }
}
