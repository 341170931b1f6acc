//! How the name of a file is made of its title.

use crate::names::is_forbidden;
use karuta_io::internal::is_device;
use karuta_io::{Error, ensure, error};
use karuta_tree::Title;
use std::str::FromStr;

const FIELDS: [&str; 6] = ["name", "id", "version", "display_version", "publisher", "kind"];

/// Most file systems take 255 bytes, and a part's extension must fit too.
const LONGEST: usize = 240;

/// A name with fields in braces: `{name}`, `{id}`, `{version}`, `{display_version}`, `{publisher}` and `{kind}`.
/// What stands before a `/` makes a folder. The default is `{name} [{id}][v{version}]`.
#[derive(Clone, Debug)]
pub struct Pattern {
    folders: Vec<String>,
    file: String,
}

impl Default for Pattern {
    fn default() -> Self {
        Self { folders: Vec::new(), file: "{name} [{id}][v{version}]".into() }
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
        let mut folders = Vec::from_iter(text.split('/').map(String::from));
        let is_no_name = |step: &String| matches!(step.trim(), "" | "." | "..");
        ensure!(
            !folders.iter().any(is_no_name),
            InvalidInput,
            "a pattern needs a name on each side of a /, and it cannot lead upwards"
        );
        let file = folders.pop().unwrap_or_default();
        Ok(Self { folders, file })
    }
}

/// The values of the fields.
pub(super) struct Facts<'a> {
    /// Nothing for a title that has none, such as an add-on.
    pub(super) name: Option<&'a str>,
    pub(super) game: Option<&'a Title>,
    /// The game itself, or the newest update beside it.
    pub(super) newest: Option<&'a Title>,
    /// For an add-on, its game, if that is at hand and has a name.
    pub(super) owner: Option<&'a Title>,
    pub(super) is_ascii: bool,
}

impl Pattern {
    pub(super) fn only_name() -> Self {
        Self { folders: Vec::new(), file: "{name}".into() }
    }

    pub(super) fn needs_title(&self) -> bool {
        self.folders.iter().chain([&self.file]).any(|step| step.replace("{name}", "").contains('{'))
    }

    /// The names of the folders that lead to the file. An add-on goes into those of its game.
    pub(super) fn folders(&self, facts: &Facts<'_>, old: &str) -> Vec<String> {
        let name = facts.owner.and_then(Title::name).or(facts.name).map(String::from);
        let name = name.unwrap_or_else(|| self.label(facts, old));
        let folder = |step: &String| without_final_dot(&fitted(step, facts, &name));
        self.folders.iter().map(folder).collect()
    }

    /// The new name without its extension. Where the title has no name, what `old` had of one stays.
    pub(super) fn stem(&self, facts: &Facts<'_>, old: &str) -> String {
        let label = facts.name.map_or_else(|| self.label(facts, old), String::from);
        let name = match facts.owner.and_then(Title::name) {
            Some(game) => after_its_game(game, &label, facts),
            None => label,
        };
        fitted(&self.file, facts, &name)
    }

    /// The name that makes `stem` of it, or else what `stem` says beside the title.
    fn label(&self, facts: &Facts<'_>, stem: &str) -> String {
        let before = filled(self.file.split("{name}").next().unwrap_or_default(), facts, "");
        // Its start may have lost blanks, or gained a mark.
        let starts = [before.trim_start().len(), before.trim_start().len() + 1];
        let names =
            starts.into_iter().flat_map(|start| (start..=stem.len()).map(move |end| start..end));
        let mut names = names.filter_map(|range| stem.get(range)).chain([""]);
        let given = names.find(|name| fitted(&self.file, facts, name) == stem);
        given.map_or_else(|| label_in(stem), String::from)
    }
}

/// The label of an add-on with the name of its game before it, unless it starts with that.
fn after_its_game(game: &str, label: &str, facts: &Facts<'_>) -> String {
    let letters = |text: &str| {
        let text = filled("{name}", facts, text).to_lowercase();
        String::from_iter(text.chars().filter(|letter| letter.is_alphanumeric()))
    };
    let (of_game, of_label) = (letters(game), letters(label));
    // A name that was too long has lost its end.
    let is_cut = label.len() > LONGEST / 2 && of_game.starts_with(&of_label);
    match label.trim() {
        "" => game.into(),
        _ if of_label.starts_with(&of_game) || is_cut => label.into(),
        label => format!("{} - {label}", game.trim()),
    }
}

/// One step of a pattern, filled in, as a name that every disk takes.
fn fitted(pattern: &str, facts: &Facts<'_>, name: &str) -> String {
    let mut name = name.trim();
    let mut stem = filled(pattern, facts, name);
    while stem.len() > LONGEST
        && let Some((last, _)) = name.char_indices().next_back()
    {
        name = &name[..last];
        stem = filled(pattern, facts, name.trim_end());
    }

    let mut stem = stem[..stem.floor_char_boundary(LONGEST)].trim().to_owned();
    // A leading dot would hide the file.
    if stem.starts_with('.') {
        stem.replace_range(..1, "_");
    }
    if stem.is_empty() || is_device(&stem) {
        stem.insert(0, '_');
    }
    stem
}

/// Windows would drop it.
pub(super) fn without_final_dot(name: &str) -> String {
    name.strip_suffix('.').map_or(name.into(), |rest| format!("{rest}_"))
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
        "kind" => facts.game.and_then(Title::kind).map(|kind| format!("{kind:?}")),
        _ => facts.owner.or(facts.game).and_then(Title::publisher).map(String::from),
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
    let text = if facts.is_ascii { deunicode::deunicode_with_tofu(&text, "_") } else { text };
    text.replace(is_forbidden, "_")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stem(pattern: &str, name: Option<&str>, old: &str) -> String {
        pattern
            .parse::<Pattern>()
            .unwrap()
            .stem(&Facts { name, game: None, newest: None, owner: None, is_ascii: false }, old)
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
