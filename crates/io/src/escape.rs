//! Names that Windows forbids, and a way to write them that can be undone: `a:b` becomes `a%{3A}b`.

use crate::util::is_plain_name;
use alloc::string::String;
use core::fmt::Write;

/// Whether Windows forbids it in a name.
pub fn is_forbidden_on_windows(letter: char) -> bool {
    letter < ' ' || "<>:\"/\\|?*".contains(letter)
}

/// Whether Windows takes this name for a device, whatever its extension.
pub fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let number = stem.strip_prefix("COM").or_else(|| stem.strip_prefix("LPT"));
    let is_port =
        number.is_some_and(|number| number.chars().count() == 1 && "123456789¹²³".contains(number));
    is_port || ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
}

/// Whether a file can have this name on Windows.
pub fn is_allowed_on_windows(name: &str) -> bool {
    !name.contains(is_forbidden_on_windows) && !name.ends_with(['.', ' ']) && !is_device(name)
}

/// A name that every system takes. One that `has_twin`, which differs only in letter case or Unicode form,
/// also loses its capitals and all that is not ASCII.
pub fn escape_name(name: &str, has_twin: bool) -> String {
    let mut escaped = String::new();
    for (index, letter) in name.char_indices() {
        let rest = name.get(index..).unwrap_or_default();
        let is_trouble = is_forbidden_on_windows(letter)
            || rest.starts_with("%{")
            || rest == "."
            || rest == " "
            || index == 0 && is_device(name)
            || has_twin && (letter.is_ascii_uppercase() || !letter.is_ascii());
        let _ = if is_trouble {
            write!(escaped, "%{{{:02X}}}", u32::from(letter))
        } else {
            escaped.write_char(letter)
        };
    }
    escaped
}

/// A name from an image as every system takes it: `a:b` becomes `a%{3A}b`. A repack undoes that.
pub fn portable_name(name: &str) -> String {
    escape_name(name, false)
}

/// A [portable name](portable_name) with all but its ASCII letters and digits escaped too, for a place that refuses
/// more than Windows does. A browser refuses `a.lnk`, and takes `a%{2E}lnk`.
pub fn plainest_name(portable: &str) -> String {
    let mut escaped = String::new();
    let mut is_in_escape = false;
    for (index, letter) in portable.char_indices() {
        is_in_escape |= portable.get(index..).is_some_and(|rest| rest.starts_with("%{"));
        let _ = if is_in_escape || letter.is_ascii_alphanumeric() {
            escaped.write_char(letter)
        } else {
            write!(escaped, "%{{{:02X}}}", u32::from(letter))
        };
        is_in_escape &= letter != '}';
    }
    escaped
}

/// Undoes [`escape_name`], unless that would make a path of the name.
pub fn unescape_name(escaped: &str) -> String {
    let mut pieces = escaped.split("%{");
    let mut name = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let letter = |digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?);
        match piece.split_once('}').and_then(|(digits, rest)| Some((letter(digits)?, rest))) {
            Some((letter, rest)) => name.extend([letter].into_iter().chain(rest.chars())),
            None => name.extend(["%{", piece]),
        }
    }
    if is_plain_name(&name) { name } else { escaped.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_plainest_name_comes_back() {
        let plainest = plainest_name(&portable_name("a:%{b}.lnk"));
        assert_eq!(plainest, "a%{3A}%{25}%{7B}b%{7D}%{2E}lnk");
        assert_eq!(unescape_name(&plainest), "a:%{b}.lnk");
    }

    #[test]
    fn every_name_is_allowed_once_escaped_and_comes_back() {
        let names = [
            ("a:b?", "a%{3A}b%{3F}"),
            ("nul.txt", "%{6E}ul.txt"),
            ("end.", "end%{2E}"),
            ("%{41}", "%{25}{41}"),
            ("50%.é", "50%.é"),
        ];
        for (name, escaped) in names {
            assert_eq!(
                (escape_name(name, false), unescape_name(escaped)),
                (escaped.into(), name.into())
            );
            assert!(is_allowed_on_windows(escaped));
        }
        assert_eq!(escape_name("Aé.a", true), "%{41}%{E9}.a");
        assert_eq!(unescape_name("%{2E}%{2E}"), "%{2E}%{2E}");
    }
}
