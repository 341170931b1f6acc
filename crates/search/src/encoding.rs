//! How a text may be stored.

use encoding_rs::{SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE};

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Encoding {
    Utf8,
    Utf16Le,
    Utf16Be,
    ShiftJis,
    /// It is no text.
    Bytes,
}

impl Encoding {
    /// Where two give the same bytes, the first stands for both.
    pub(crate) const OF_TEXT: [Self; 4] =
        [Self::Utf8, Self::Utf16Le, Self::Utf16Be, Self::ShiftJis];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16Le => "utf-16le",
            Self::Utf16Be => "utf-16be",
            Self::ShiftJis => "shift-jis",
            Self::Bytes => "bytes",
        }
    }

    pub(crate) fn is_utf16(self) -> bool {
        matches!(self, Self::Utf16Le | Self::Utf16Be)
    }

    /// Nothing if it cannot spell that.
    pub(crate) fn spell(self, letter: char) -> Option<Vec<u8>> {
        let text = letter.to_string();
        match self {
            Self::Utf8 | Self::Bytes => Some(text.into()),
            Self::Utf16Le => Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            Self::Utf16Be => Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            Self::ShiftJis => {
                // Keyboards give either for the one wave that it has.
                let text = text.replace('〜', "～");
                let (bytes, _, has_failed) = SHIFT_JIS.encode(&text);
                (!has_failed).then(|| bytes.into())
            }
        }
    }

    /// With a dot for each control code, and for each byte that is no text.
    pub(crate) fn show(self, bytes: &[u8]) -> String {
        let decoder = match self {
            Self::Utf8 | Self::Bytes => UTF_8,
            Self::Utf16Le => UTF_16LE,
            Self::Utf16Be => UTF_16BE,
            Self::ShiftJis => SHIFT_JIS,
        };
        let is_no_text =
            |letter: char| letter.is_control() || letter == char::REPLACEMENT_CHARACTER;
        decoder.decode_without_bom_handling(bytes).0.replace(is_no_text, ".")
    }
}
