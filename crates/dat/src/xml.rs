//! The XML form.

use crate::entry::{Entry, Fields, is_game, line_at};
use karuta_io::internal::to_usize;
use karuta_io::{Result, ensure, error};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use std::borrow::Cow;
use std::sync::Arc;

pub(crate) fn parse(text: &str) -> Result<Vec<Entry>> {
    let (mut reader, mut entries) = (Reader::from_str(text), Vec::new());
    reader.config_mut().allow_dangling_amp = true;
    let (mut game, mut depth, mut is_catalogue) = (None::<Arc<str>>, 0usize, false);
    loop {
        let event = reader.read_event().map_err(|cause| {
            error!(
                InvalidInput,
                "line {}: {cause}",
                line_at(text, to_usize(reader.error_position()))
            )
        })?;
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                let name = String::from_utf8_lossy(tag.name().into_inner());
                is_catalogue |= name.eq_ignore_ascii_case("datafile") || is_game(&name);
                if is_game(&name) {
                    game =
                        attributes(tag).find(|(key, _)| key == "name").map(|(_, name)| name.into());
                } else if let Some(game) =
                    game.as_ref().filter(|_| name.eq_ignore_ascii_case("rom"))
                {
                    let mut fields = Fields::default();
                    attributes(tag).for_each(|(key, value)| fields.set(&key, &value));
                    entries.extend(fields.into_entry(game));
                }
                depth = depth.saturating_add(matches!(event, Event::Start(_)).into());
            }
            Event::End(_) => depth = depth.saturating_sub(1),
            Event::Eof => break,
            _ => {}
        }
    }
    ensure!(is_catalogue, InvalidInput, "it is XML or HTML, but has no <datafile> or <game>");
    ensure!(depth == 0, InvalidInput, "it is cut short in line {}", line_at(text, text.len()));
    Ok(entries)
}

fn attributes<'a>(tag: &'a BytesStart<'_>) -> impl Iterator<Item = (Cow<'a, str>, String)> {
    let mut attributes = tag.attributes();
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
