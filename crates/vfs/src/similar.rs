//! Names that a person may take for each other.

use unicode_normalization::UnicodeNormalization;

/// The same for names that differ only in letter case or in Unicode form.
pub fn folded(name: &str) -> String {
    name.nfc().flat_map(char::to_lowercase).collect()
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
