//! How the name of a file is made of its title.

use crate::names::is_forbidden;
use karuta_io::internal::is_device;
use karuta_io::{Error, error};
use karuta_tree::Title;
use std::str::FromStr;

const FIELDS: [&str; 5] = ["name", "id", "version", "display_version", "publisher"];

/// Most file systems take 255 bytes, and a part's extension must fit too.
const LONGEST: usize = 240;

/// A name with fields in braces: `{name}`, `{id}`, `{version}`, `{display_version}` and `{publisher}`.
/// The default is `{name} [{id}][v{version}]`.
#[derive(Clone, Debug)]
pub struct Pattern(String);

impl Default for Pattern {
    fn default() -> Self {
        Self("{name} [{id}][v{version}]".into())
    }
}

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let rest = FIELDS
            .iter()
            .fold(text.to_owned(), |rest, field| rest.replace(&format!("{{{field}}}"), ""));
        if rest.contains(['{', '}']) || rest == text {
            return Err(error!(
                InvalidInput,
                "a pattern needs some of the fields {{{}}}, and takes no others",
                FIELDS.join("}, {")
            ));
        }
        Ok(Self(text.into()))
    }
}

/// The values of the fields.
pub(super) struct Facts<'a> {
    /// Nothing for a title that has none, such as an add-on.
    pub(super) name: Option<&'a str>,
    pub(super) game: Option<&'a Title>,
    /// The game itself, or the newest update beside it.
    pub(super) newest: Option<&'a Title>,
}

impl Pattern {
    pub(super) fn only_name() -> Self {
        Self("{name}".into())
    }

    pub(super) fn needs_title(&self) -> bool {
        self.0.replace("{name}", "").contains('{')
    }

    /// The new name without its extension. Where the title has no name, what `old` had of one stays.
    pub(super) fn stem(&self, facts: &Facts<'_>, old: &str) -> String {
        match facts.name {
            Some(name) => self.stem_with(facts, name),
            None if self.could_have_given(facts, old) => old.into(),
            None => self.stem_with(facts, &label_in(old)),
        }
    }

    /// Whether some name makes `stem` of it.
    fn could_have_given(&self, facts: &Facts<'_>, stem: &str) -> bool {
        let before = filled(self.0.split("{name}").next().unwrap_or_default(), facts, "");
        // Its start may have lost blanks, or gained a mark.
        let starts = [before.trim_start().len(), before.trim_start().len() + 1];
        let names =
            starts.into_iter().flat_map(|start| (start..=stem.len()).map(move |end| start..end));
        let mut names = names.filter_map(|range| stem.get(range)).chain([""]);
        names.any(|name| self.stem_with(facts, name) == stem)
    }

    fn stem_with(&self, facts: &Facts<'_>, name: &str) -> String {
        let mut name = name.trim();
        let mut stem = filled(&self.0, facts, name);
        while stem.len() > LONGEST
            && let Some((last, _)) = name.char_indices().next_back()
        {
            name = &name[..last];
            stem = filled(&self.0, facts, name.trim_end());
        }

        let mut stem = stem[..stem.floor_char_boundary(LONGEST)].trim().to_owned();
        // A leading dot would hide the file, and Windows drops one at the end.
        if stem.starts_with('.') {
            stem.replace_range(..1, "_");
        }
        if stem.is_empty() || is_device(&stem) {
            stem.insert(0, '_');
        }
        stem
    }
}

/// A file's name without the ID and the version in brackets, which the title itself holds.
fn label_in(stem: &str) -> String {
    let is_of_title = |tag: &str| {
        let is_id = tag.len() == 16 && tag.bytes().all(|byte| byte.is_ascii_hexdigit());
        is_id || tag.strip_prefix(['v', 'V']).is_some_and(|number| number.parse::<u32>().is_ok())
    };
    let mut pieces = stem.split('[');
    let mut label = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once(']') {
            Some((tag, rest)) if is_of_title(tag) => label += rest,
            _ => label += &format!("[{piece}"),
        }
    }
    // A leading dot would be replaced in one field only, and the next run could not find the label again.
    Vec::from_iter(label.trim_start_matches(['.', ' ']).split_whitespace()).join(" ")
}

fn filled(pattern: &str, facts: &Facts<'_>, name: &str) -> String {
    let value = |field| match field {
        "name" => Some(name.to_owned()),
        "id" => facts.game.map(|game| game.id().to_string().to_uppercase()),
        "version" => Some(facts.newest.and_then(Title::version).unwrap_or(0).to_string()),
        "display_version" => facts.newest.and_then(Title::display_version).map(String::from),
        _ => facts.game.and_then(Title::publisher).map(String::from),
    };
    // Text and fields take turns between the braces.
    let pieces = pattern.split(['{', '}']).enumerate();
    let text: String = pieces
        .map(
            |(index, piece)| {
                if index % 2 == 0 { piece.into() } else { value(piece).unwrap_or_default() }
            },
        )
        .collect();
    text.replace(is_forbidden, "_")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stem(pattern: &str, name: Option<&str>, old: &str) -> String {
        pattern.parse::<Pattern>().unwrap().stem(&Facts { name, game: None, newest: None }, old)
    }

    #[test]
    fn no_name_leads_out_of_the_folder_or_is_forbidden() {
        assert_eq!(stem("{name}", Some("../a\\b:\u{1b}[0m"), ""), "_._a_b__[0m");
        assert_eq!(stem("{name}", Some("nul.x"), ""), "_nul.x");
        let long = stem("{name} v{version}", Some(&"か".repeat(200)), "");
        assert!(long.len() <= LONGEST && long.ends_with("か v0"));
    }

    #[test]
    fn a_title_without_a_name_keeps_that_of_its_file() {
        assert_eq!(
            stem("v{version} {name}", None, "Hats [0100000000011001][red][v3]"),
            "v0 Hats [red]"
        );
        assert_eq!(stem("v{version} {name}", None, "v0 Hats"), "v0 Hats");
    }

    #[test]
    fn a_name_that_a_pattern_has_given_stays() {
        let patterns = [
            "{name} {name}",
            " {publisher} v{version} {name} {id}",
            ".{name}",
            "{name}: x",
            "{id}",
        ];
        for pattern in patterns {
            for old in ["Hats [red]", "", "[v1]", "con", ".a", &"か".repeat(84)] {
                let first = stem(pattern, None, old);
                assert_eq!(stem(pattern, None, &first), first, "{pattern} of {old}");
            }
        }
    }

    #[test]
    fn unknown_fields_are_refused() {
        assert!(["{nme}", "plain", "{id}{"].iter().all(|text| text.parse::<Pattern>().is_err()));
    }
}
