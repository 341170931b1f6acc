//! `name = hex` lines, as people save them.

use alloc::{string::String, vec::Vec};
use zeroize::Zeroizing;

pub(crate) struct Line {
    pub(crate) number: usize,
    pub(crate) name: String,
    /// Not yet known to be hex: a bad value matters only if its key is needed.
    pub(crate) value: Zeroizing<String>,
}

/// The lines that assign something, or nothing if the file has text of which no line looks like a key.
pub(crate) fn parse(bytes: &[u8]) -> Option<Vec<Line>> {
    let text = Zeroizing::new(to_ascii(bytes));
    let (mut lines, mut has_text, mut in_aes_section) = (Vec::new(), false, true);
    let rows = text.split('\n').flat_map(|row| row.trim_end_matches('\r').split('\r'));
    for (number, row) in (1..).zip(rows) {
        let row = row.split(['#', ';']).next().and_then(|row| row.split("//").next());
        let row = row.unwrap_or_default().trim();
        if let Some(section) = row.strip_prefix(':') {
            in_aes_section = section.trim().eq_ignore_ascii_case("aes");
        } else if !row.is_empty() {
            has_text = true;
            // Azahar's other sections reuse the names of slots.
            lines.extend(
                assignment(number, row).filter(|it| in_aes_section || !it.name.starts_with("slot")),
            );
        }
    }
    let is_key = |line: &Line| {
        line.value.len() >= 24
            && line.value.bytes().filter(|it| !it.is_ascii_hexdigit()).count() <= 2
    };
    (!has_text || lines.iter().any(is_key)).then_some(lines)
}

fn assignment(number: usize, row: &str) -> Option<Line> {
    let is_filler = |c: char| c.is_ascii_whitespace() || "\"',=:".contains(c);
    let (name, value) = row.trim_start_matches(is_filler).split_once(is_filler)?;
    let digits = Zeroizing::new(value.chars().filter(|&c| !is_filler(c)).collect::<String>());
    let value = digits.strip_prefix("0x").or(digits.strip_prefix("0X")).unwrap_or(&digits);
    let is_name = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    is_name.then(|| Line {
        number,
        name: name.to_ascii_lowercase(),
        value: String::from(value).into(),
    })
}

/// All that matters in a key file is ASCII. The rest becomes spaces, whatever its encoding: marks of
/// byte order, spaces that do not break, the words of a comment.
fn to_ascii(bytes: &[u8]) -> String {
    let (width, low) = code_unit(bytes);
    let ascii = |unit: &[u8]| {
        let is_narrow = unit.iter().enumerate().all(|(index, &byte)| index == low || byte == 0);
        match unit.get(low) {
            Some(&byte @ (b'\n' | b'\r' | b' '..=b'~')) if is_narrow => char::from(byte),
            _ => ' ',
        }
    };
    bytes.chunks(width).map(ascii).collect()
}

/// The size of a code unit, and which of its bytes is the lowest.
fn code_unit(bytes: &[u8]) -> (usize, usize) {
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] => (4, 0),
        [0, 0, 0xFE, 0xFF, ..] => (4, 3),
        [0xFF, 0xFE, ..] => (2, 0),
        [0xFE, 0xFF, ..] => (2, 1),
        _ if zeros(1) > bytes.len() / 4 && zeros(0) < bytes.len() / 16 => (2, 0),
        _ if zeros(0) > bytes.len() / 4 && zeros(1) < bytes.len() / 16 => (2, 1),
        _ => (1, 0),
    }
}
