//! The XML form. End tags that are missing or too many cost no entry.

use crate::entry::{Fields, Game, Reading, is_game, line_at};
use karuta_io::internal::to_usize;
use karuta_io::{Result, ensure, error};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use std::borrow::Cow;

pub(crate) fn parse(text: &str) -> Result<Reading> {
    let (mut reader, mut reading) = (Reader::from_str(text), Reading::default());
    let config = reader.config_mut();
    (config.allow_dangling_amp, config.allow_unmatched_ends) = (true, true);
    config.check_end_names = false;
    // Outside a game, files gather in one without a name.
    let (mut game, mut is_in_game) = (Game::default(), false);
    let (mut is_catalogue, mut is_in_list) = (false, false);
    loop {
        let offset = to_usize(reader.buffer_position());
        let event = reader.read_event().map_err(|cause| {
            let line = line_at(text, to_usize(reader.error_position()));
            error!(InvalidInput, "line {line}: {cause}")
        })?;
        let is_open = matches!(event, Event::Start(_));
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                // A quote that is missing makes a tag run on over the next ones.
                if tag.windows(4).any(|start| start.eq_ignore_ascii_case(b"<rom")) {
                    reading.lost_at.push(offset);
                }
                let name = String::from_utf8_lossy(tag.name().into_inner());
                if is_list(&name) {
                    (is_catalogue, is_in_list) = (true, is_open);
                } else if is_game(&name) {
                    reading.add(std::mem::take(&mut game));
                    let name = attributes(tag).find(|(key, _)| key.eq_ignore_ascii_case("name"));
                    game.name = name.map(|(_, name)| name).filter(|_| is_open);
                    (is_catalogue, is_in_game) = (true, is_open);
                } else if name.eq_ignore_ascii_case("rom") {
                    let mut fields = Fields::default();
                    attributes(tag).for_each(|(key, value)| fields.set(&key, &value));
                    game.files.push((offset, fields));
                }
            }
            Event::End(tag) => {
                let name = String::from_utf8_lossy(tag.name().into_inner());
                if is_game(&name) || is_list(&name) {
                    reading.add(std::mem::take(&mut game));
                    is_in_game = false;
                    is_in_list &= !is_list(&name);
                }
            }
            Event::Eof => break,
            _ => {}
        }
    }
    ensure!(is_catalogue, InvalidInput, "it is XML or HTML, but has no <datafile> or <game>");
    ensure!(
        !is_in_list && !is_in_game,
        InvalidInput,
        "it is cut short in line {}",
        line_at(text, text.len())
    );
    reading.add(game);
    Ok(reading)
}

fn is_list(tag: &str) -> bool {
    tag.eq_ignore_ascii_case("datafile")
}

/// `text` with one quote where a value starts or ends in two. It has as many lines.
pub(crate) fn without_doubled_quotes(text: &str) -> Cow<'_, str> {
    let (mut mended, mut copied_to) = (String::new(), 0);
    for (index, pair) in text.match_indices("\"\"") {
        let (before, after) = text.split_at(index);
        let after = after.strip_prefix(pair).unwrap_or(after);
        let ends_a_value = after.starts_with(|it: char| it.is_whitespace() || "/>?".contains(it));
        let is_empty_value = before.trim_end().ends_with('=') && ends_a_value;
        if !is_empty_value {
            mended += before.get(copied_to..).unwrap_or_default();
            copied_to = index.saturating_add(1);
        }
    }
    if copied_to == 0 {
        return text.into();
    }
    (mended + text.get(copied_to..).unwrap_or_default()).into()
}

fn attributes<'a>(tag: &'a BytesStart<'_>) -> impl Iterator<Item = (Cow<'a, str>, String)> {
    // These may lack their quotes or their values.
    let mut attributes = tag.html_attributes();
    // Looking for repeated keys would take the square of their number.
    attributes.with_checks(false);
    attributes.map_while(|attribute| attribute.ok()).map(|attribute| {
        let value = String::from_utf8_lossy(&attribute.value);
        // An entity that is not XML's own stays as it is written.
        let value =
            quick_xml::escape::unescape(&value).map_or_else(|_| value.to_string(), Cow::into_owned);
        (String::from_utf8_lossy(attribute.key.into_inner()), value)
    })
}
