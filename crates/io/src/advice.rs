//! A hint or a note that a front end can put into its own words.

use crate::Remedy;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

/// A front end's words for each remedy. For one that it does not know, it gives `remedy.to_string()`.
pub type Wording = fn(&Remedy) -> String;

/// Some words, which may end in remedies.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(into = "Stored", from = "Stored")
)]
pub struct Advice {
    /// The words, and then each remedy in a sentence of its own.
    text: String,
    /// How much of the text comes before the remedies.
    lead_size: usize,
    remedies: Vec<Remedy>,
}

impl Advice {
    /// The words of `lead`, and straight after them those of `remedies`.
    pub fn new(lead: impl Into<String>, remedies: impl Into<Vec<Remedy>>) -> Self {
        let text = lead.into();
        let mut advice = Self { lead_size: text.len(), text, remedies: remedies.into() };
        advice.reword(Remedy::to_string);
        advice
    }

    /// All of it, in the words that it was last given.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What it proposes.
    pub fn remedies(&self) -> &[Remedy] {
        &self.remedies
    }

    /// Puts its remedies into a front end's words.
    pub fn reword(&mut self, wording: Wording) {
        self.text.truncate(self.lead_size);
        self.text.push_str(&sentences(&self.remedies, wording));
    }

    /// The same after these words.
    #[doc(hidden)]
    #[must_use]
    pub fn after(&self, words: &str) -> Self {
        Self::new([words, self.lead()].concat(), self.remedies.clone())
    }

    /// The same with one more remedy.
    #[doc(hidden)]
    #[must_use]
    pub fn and(&self, remedy: Remedy) -> Self {
        let ends_in_lead = self.remedies.is_empty() && self.lead_size > 0;
        let lead = [self.lead(), if ends_in_lead { ". " } else { "" }].concat();
        Self::new(lead, [self.remedies.as_slice(), &[remedy]].concat())
    }

    fn lead(&self) -> &str {
        self.text.get(..self.lead_size).unwrap_or_default()
    }

    /// One that was stored. The words of another front end cannot be told from the lead, and go with it when
    /// it is reworded.
    #[cfg(feature = "serde")]
    pub(crate) fn restored(text: String, remedies: Vec<Remedy>) -> Self {
        let lead = text.strip_suffix(&sentences(&remedies, Remedy::to_string));
        Self { lead_size: lead.map_or(0, str::len), text, remedies }
    }
}

fn sentences(remedies: &[Remedy], wording: Wording) -> String {
    Vec::from_iter(remedies.iter().map(wording)).join(". ")
}

impl From<String> for Advice {
    fn from(text: String) -> Self {
        Self::new(text, [])
    }
}

impl From<&str> for Advice {
    fn from(text: &str) -> Self {
        Self::new(text, [])
    }
}

impl From<Remedy> for Advice {
    fn from(remedy: Remedy) -> Self {
        Self::new("", [remedy])
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
struct Stored {
    text: String,
    remedies: Vec<Remedy>,
}

#[cfg(feature = "serde")]
impl From<Advice> for Stored {
    fn from(Advice { text, remedies, .. }: Advice) -> Self {
        Self { text, remedies }
    }
}

#[cfg(feature = "serde")]
impl From<Stored> for Advice {
    fn from(Stored { text, remedies }: Stored) -> Self {
        Self::restored(text, remedies)
    }
}

/// Notes, for a type that gives them both as advice and as plain text.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    advice: Vec<Advice>,
    texts: Vec<String>,
}

impl Notes {
    /// Adds one at the end.
    pub fn push(&mut self, note: impl Into<Advice>) {
        let note = note.into();
        self.texts.push(note.text.clone());
        self.advice.push(note);
    }

    /// Each with its remedies.
    pub fn advice(&self) -> &[Advice] {
        &self.advice
    }

    /// Each in neutral words.
    pub fn texts(&self) -> &[String] {
        &self.texts
    }
}

impl<Note: Into<Advice>> Extend<Note> for Notes {
    fn extend<I: IntoIterator<Item = Note>>(&mut self, notes: I) {
        notes.into_iter().for_each(|note| self.push(note));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rewording_changes_the_remedies_and_keeps_the_lead() {
        let mut advice =
            Advice::from("look").and(Remedy::GiveSize).and(Remedy::Decompress).after("now ");
        assert_eq!(advice.text(), "now look. give the size. decompress it first");
        advice.reword(|remedy| format!("{remedy:?}"));
        assert_eq!(advice.text(), "now look. GiveSize. Decompress");
    }
}
