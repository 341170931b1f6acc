//! Names that a person may take for each other.

use std::collections::hash_map::{Entry, HashMap};
use unicode_normalization::UnicodeNormalization;

/// The same for names that differ only in letter case or in Unicode form.
pub fn folded(name: &str) -> String {
    name.nfc().flat_map(char::to_lowercase).collect()
}

/// How some paths, and the folders that lead to them, are spelt.
#[derive(Debug, Default)]
pub struct Spellings(HashMap<String, String>);

impl Spellings {
    /// Learns `path` and its folders.
    pub fn add(&mut self, path: &str) {
        for (start, _) in cuts(path).rev() {
            // The folders of a known one are known too.
            let Entry::Vacant(unknown) = self.0.entry(folded(start)) else { break };
            unknown.insert(start.into());
        }
    }

    /// `path` in the known spelling, as far as there is one.
    pub fn respelt(&self, path: &str) -> String {
        let known = |(start, rest)| Some(format!("{}{rest}", self.0.get(&folded(start))?));
        cuts(path).rev().find_map(known).unwrap_or_else(|| path.into())
    }
}

/// `path` in two, after each of its steps.
fn cuts(path: &str) -> impl DoubleEndedIterator<Item = (&str, &str)> {
    let ends = path.match_indices('/').map(|(slash, _)| slash).chain([path.len()]);
    ends.map(|end| path.split_at(end))
}

/// The one of `names` that is most like `wanted`, unless none is close.
pub(crate) fn nearest<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const CLOSE: f64 = 0.6;
    /// Comparing takes the product of both lengths.
    const LONGEST: usize = 256;
    let wanted = folded(wanted);
    let stem = |name: &str| name.trim_start_matches('.').split('.').next().map(String::from);
    let mut best = None;
    for name in names.filter(|name| name.len().max(wanted.len()) <= LONGEST) {
        let candidate = folded(name);
        let mut likeness = strsim::normalized_damerau_levenshtein(&wanted, &candidate);
        if stem(&wanted) == stem(&candidate) {
            likeness = likeness.max(CLOSE);
        }
        if likeness >= CLOSE && best.is_none_or(|(known, _)| likeness > known) {
            best = Some((likeness, name));
        }
    }
    best.map(|(_, name)| name)
}
