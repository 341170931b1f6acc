use globset::{Glob, GlobBuilder};
use karuta_io::{Result, error};
use regex_automata::meta::Regex;

/// Which paths to take.
///
/// A glob without `/` is held against names at any depth, and one with it against the whole path. `*`
/// stays within a name, and `**` crosses folders. What matches a folder matches all that it holds.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    include: Globs,
    exclude: Globs,
}

#[derive(Clone, Debug, Default)]
struct Globs {
    /// As regular expressions.
    patterns: Vec<String>,
    /// What the paths that each glob matches start with.
    prefixes: Vec<String>,
    set: Option<Regex>,
}

impl Filter {
    /// Takes everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes only what matches this glob, or another that is included.
    pub fn include(&mut self, glob: &str) -> Result<&mut Self> {
        self.include.add(glob).map(|()| self)
    }

    /// Leaves out what matches this glob, even if it is included.
    pub fn exclude(&mut self, glob: &str) -> Result<&mut Self> {
        self.exclude.add(glob).map(|()| self)
    }

    /// Whether it takes the file or folder at `path`.
    pub fn takes(&self, path: &str) -> bool {
        !self.excludes(path) && (self.include.patterns.is_empty() || self.include.matches(path))
    }

    /// Whether it is certain that nothing in this folder is taken.
    pub(crate) fn skips(&self, folder: &str) -> bool {
        let within = format!("{folder}/");
        let may_match = |prefix: &String| prefix.starts_with(&within) || within.starts_with(prefix);
        self.excludes(folder)
            || !self.include.prefixes.is_empty() && !self.include.prefixes.iter().any(may_match)
    }

    fn excludes(&self, path: &str) -> bool {
        self.exclude.matches(path)
    }
}

impl Globs {
    fn add(&mut self, glob: &str) -> Result<()> {
        let invalid =
            |cause: globset::Error| error!(InvalidInput, "{glob:?} is no glob: {}", cause.kind());
        let trimmed = glob.trim_end_matches('/');
        let whole = if trimmed.contains('/') {
            trimmed.trim_start_matches('/').into()
        } else {
            format!("**/{trimmed}")
        };
        self.prefixes.extend(whole.split(['*', '?', '[', '{', '\\']).next().map(String::from));
        for pattern in [format!("{whole}/**"), whole] {
            let parsed = GlobBuilder::new(&pattern).literal_separator(true).build();
            self.patterns.push(by_characters(&parsed.map_err(invalid)?));
        }
        let set = Regex::new_many(&self.patterns);
        self.set = Some(set.map_err(|cause| error!(InvalidInput, "{glob:?} is no glob: {cause}"))?);
        Ok(())
    }

    fn matches(&self, path: &str) -> bool {
        self.set.as_ref().is_some_and(|set| set.is_match(path))
    }
}

/// globset's expression is over bytes, so that `?` would miss `é`. This is the same over characters.
fn by_characters(glob: &Glob) -> String {
    let mut rest = glob.regex().trim_start_matches("(?-u)").as_bytes();
    let mut expression = b"(?s)".to_vec();
    loop {
        let escaped_byte =
            |digits: &[u8]| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        let taken = match rest {
            [] => return String::from_utf8_lossy(&expression).into(),
            [b'\\', b'x', high, low, ..] if let Some(byte) = escaped_byte(&[*high, *low]) => {
                expression.push(byte);
                4
            }
            [b'\\', escaped, ..] => {
                expression.extend([b'\\', *escaped]);
                2
            }
            [other, ..] => {
                expression.push(*other);
                1
            }
        };
        rest = &rest[taken..];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wildcard_stands_for_one_character_of_any_length() {
        let takes = |glob, path| Filter::new().include(glob).unwrap().takes(path);
        for glob in ["Pok?mon.txt", "Pok[éè]mon.*", "Pok[!e]mon.txt", "Pok[à-ÿ]mon.{txt,bin}"] {
            assert!(takes(glob, "a/Pokémon.txt"), "{glob}");
        }
        assert!(takes("か?た", "かるた") && !takes("Pok??mon.txt", "Pokémon.txt"));
    }

    #[test]
    fn names_match_at_any_depth_and_folders_with_their_contents() {
        let mut filter = Filter::new();
        filter.include("*.bin").unwrap().include("text/en").unwrap().exclude("old/").unwrap();
        let paths =
            ["a.bin", "x/y/a.bin", "text/en/a/b.txt", "x/text/en/a.txt", "x/old/a.bin", "a.txt"];
        assert_eq!(paths.map(|path| filter.takes(path)), [true, true, true, false, false, false]);
        assert!(filter.include("[").is_err());
        let one = Filter::new().include("exefs/ic*").unwrap().clone();
        assert_eq!(["exefs", "exefs/icons", "romfs"].map(|it| one.skips(it)), [false, false, true]);
    }
}
