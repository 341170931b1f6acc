//! Text for people. All that comes from an image passes through [`escape`] or [`paint`].

use anstyle::{AnsiColor, Style};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, UNIX_EPOCH};

pub(crate) const PLAIN: Style = Style::new();
pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const DIM: Style = Style::new().dimmed();
pub(crate) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(crate) const WARN: Style = AnsiColor::Yellow.on_default().bold();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();

static COLOUR: AtomicBool = AtomicBool::new(false);

pub(crate) fn use_colour(colour: bool) {
    COLOUR.store(colour, Relaxed);
}

pub(crate) fn terminal_width() -> Option<usize> {
    terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| width.0.into())
}

/// Whether a terminal would act on it: a control code, or a mark that turns the direction of text.
pub(crate) fn is_unsafe(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn escape(text: &str) -> String {
    text.chars().fold(String::with_capacity(text.len()), |mut safe, character| {
        if is_unsafe(character) {
            safe.extend(character.escape_default())
        } else {
            safe.push(character)
        }
        safe
    })
}

pub(crate) fn paint(style: Style, text: &str) -> String {
    if COLOUR.load(Relaxed) { format!("{style}{}{style:#}", escape(text)) } else { escape(text) }
}

pub(crate) fn size(bytes: u64) -> String {
    let units = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    match bytes.checked_ilog(1024).unwrap_or(0) {
        0 => format!("{bytes} B"),
        power => format!(
            "{:.1} {}",
            bytes as f64 / 1024f64.powi(power as i32),
            units[power as usize - 1]
        ),
    }
}

pub(crate) fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// How a closing line ends.
pub(crate) fn with_errors(errors: &[karuta::Error]) -> String {
    match errors.len() {
        0 => String::new(),
        number => format!(", with {}", count(number as u64, "error")),
    }
}

/// The day in UTC, such as `2026-01-31`, of a time in seconds since 1970. Zero is no time.
pub(crate) fn day(seconds: u64) -> Option<String> {
    const YEAR_10000: u64 = 253_402_300_800;
    let time =
        (1..YEAR_10000).contains(&seconds).then(|| UNIX_EPOCH + Duration::from_secs(seconds))?;
    Some(humantime::format_rfc3339_seconds(time).to_string().split_once('T')?.0.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_codes_are_spelt_out() {
        assert_eq!(escape("か\u{1B}[2J\n\u{9B}\u{202E}"), r"か\u{1b}[2J\n\u{9b}\u{202e}");
    }

    #[test]
    fn sizes_are_rounded() {
        assert_eq!([0, 1023, 1536, u64::MAX].map(size), ["0 B", "1023 B", "1.5 KiB", "16.0 EiB"]);
    }
}
