//! What is sought, in every encoding at once.

use crate::encoding::Encoding;
use karuta_io::internal::part;
use karuta_io::{Result, ensure, error};
use regex_automata::meta::Regex;
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, Match};
use std::collections::BTreeSet;
use std::ops::Range;

/// In bytes of UTF-8.
const LONGEST: usize = 4096;
/// How many bytes on each side of a place are shown.
const AROUND: usize = 48;

pub(crate) struct Needle {
    /// It has a pattern for each of the encodings.
    regex: Regex,
    encodings: Vec<Encoding>,
    /// How many bytes it takes on each side of those in which places are to start.
    pub(crate) margin: usize,
}

/// A place within one file.
pub(crate) struct Hit {
    pub(crate) offset: u64,
    pub(crate) encoding: Encoding,
    /// What stands before it, there, and after it.
    pub(crate) text: [String; 3],
}

impl Needle {
    pub(crate) fn of_bytes(bytes: &[u8]) -> Result<Self> {
        Self::new(vec![(Encoding::Bytes, literal(bytes))], bytes.len())
    }

    pub(crate) fn of_text(text: &str, ignores_case: bool) -> Result<Self> {
        let mut patterns = Vec::new();
        for encoding in Encoding::OF_TEXT {
            // The one byte is found within those of UTF-16 too.
            if text.len() == 1 && encoding.is_utf16() {
                continue;
            }
            let letters = text.chars().map(|letter| pattern_of(letter, encoding, ignores_case));
            patterns.extend(letters.collect::<Option<String>>().map(|it| (encoding, it)));
        }
        Self::new(patterns, text.len())
    }

    fn new(patterns: Vec<(Encoding, String)>, size: usize) -> Result<Self> {
        ensure!(size > 0, InvalidInput, "there is nothing to search for");
        ensure!(size <= LONGEST, InvalidInput, "a search takes at most {LONGEST} bytes of text");
        let (encodings, patterns): (Vec<_>, Vec<_>) = patterns.into_iter().unzip();
        let regex = Regex::builder()
            .configure(Regex::config().utf8_empty(false))
            .syntax(syntax::Config::new().unicode(false).utf8(false))
            .build_many(&patterns)
            .map_err(|cause| error!(InvalidInput, "this cannot be searched for: {cause}"))?;
        // No encoding takes more than twice the bytes of UTF-8.
        Ok(Self { regex, encodings, margin: size.saturating_mul(2).saturating_add(AROUND) })
    }

    /// The places that start within `own` of `bytes`, which lie at `offset` of their file.
    pub(crate) fn find(
        &self,
        bytes: &[u8],
        own: Range<usize>,
        offset: u64,
        mut on_each: impl FnMut(Hit) -> Result<()>,
    ) -> Result<()> {
        let mut from = own.start;
        while from < own.end
            && let Some(found) = self.regex.find(Input::new(bytes).range(from..))
            && found.start() < own.end
        {
            from = found.start().saturating_add(1);
            let (offset, encoding) =
                (offset.saturating_add(found.start() as u64), self.encoding_of(found));
            if offset.is_multiple_of(2) || !self.is_other_order_beside(bytes, found) {
                on_each(Hit { offset, encoding, text: text_around(bytes, found, encoding) })?;
            }
        }
        Ok(())
    }

    fn encoding_of(&self, found: Match) -> Encoding {
        self.encodings.get(found.pattern().as_usize()).copied().unwrap_or(Encoding::Bytes)
    }

    /// Latin letters in UTF-16 of one order are those of the other, a byte further on. That is one place, and the
    /// even offset stands for it.
    fn is_other_order_beside(&self, bytes: &[u8], found: Match) -> bool {
        let own = self.encoding_of(found);
        let is_other_at = |start: usize| {
            let other = self.regex.find(Input::new(bytes).range(start..).anchored(Anchored::Yes));
            other.map(|other| self.encoding_of(other)).is_some_and(|it| it.is_utf16() && it != own)
        };
        let beside = [found.start().checked_sub(1), found.start().checked_add(1)];
        own.is_utf16() && beside.into_iter().flatten().any(is_other_at)
    }
}

/// Nothing if the encoding cannot spell it.
fn pattern_of(letter: char, encoding: Encoding, ignores_case: bool) -> Option<String> {
    let letters = if ignores_case { cases_of(letter) } else { [letter].into() };
    let spellings = letters.into_iter().filter_map(|letter| encoding.spell(letter));
    let spellings = Vec::from_iter(spellings.map(|bytes| literal(&bytes)));
    (!spellings.is_empty()).then(|| format!("(?:{})", spellings.join("|")))
}

/// Each case of it that is one letter.
fn cases_of(letter: char) -> BTreeSet<char> {
    /// Those that neither conversion leads to from all the others.
    const FAMILIES: [&str; 2] = ["Σσς", "ßẞ"];
    let only = |letters: Vec<char>| <[char; 1]>::try_from(letters).map_or(letter, |[only]| only);
    let others = [only(letter.to_lowercase().collect()), only(letter.to_uppercase().collect())];
    let family = FAMILIES.into_iter().filter(|family| family.contains(letter));
    family.flat_map(str::chars).chain(others).chain([letter]).collect()
}

fn literal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!(r"\x{byte:02X}")).collect()
}

fn text_around(bytes: &[u8], found: Match, encoding: Encoding) -> [String; 3] {
    const LETTERS: usize = 24;
    let unit = if encoding.is_utf16() { 2 } else { 1 };
    let before_size = found.start().min(AROUND);
    let before_size = before_size.saturating_sub(before_size.checked_rem(unit).unwrap_or(0));
    let show = |start: usize, size: usize| encoding.show(part(bytes, start as u64, size as u64));

    let before = show(found.start().saturating_sub(before_size), before_size);
    let before = before.chars().skip(before.chars().count().saturating_sub(LETTERS)).collect();
    let after = show(found.end(), AROUND).chars().take(LETTERS).collect();
    [before, show(found.start(), found.len()), after]
}
