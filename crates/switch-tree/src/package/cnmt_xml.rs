//! The copy of a CNMT that dumpers put beside it, as XML.

use karuta_crypto::Digest;
use karuta_layout::ContentId;

/// `xml`, with another hash and size for the content that had the ID `old`.
pub(super) fn with_content(xml: &str, old: ContentId, hash: &Digest, size: u64) -> String {
    let old_id = format!("<Id>{old}</Id>");
    let mut renewed = String::new();
    for element in xml.split_inclusive("<Content>") {
        let mut element = element.to_owned();
        if element.contains(&old_id) {
            set_text(&mut element, "Id", &ContentId::of_hash(hash).to_string());
            set_text(&mut element, "Size", &size.to_string());
            set_text(&mut element, "Hash", &hex::encode(hash));
        }
        renewed += &element;
    }
    renewed
}

/// Gives the first element with this tag another text.
fn set_text(xml: &mut String, tag: &str, text: &str) {
    let (open, close) = (format!("<{tag}>"), format!("</{tag}>"));
    if let Some((before, rest)) = xml.split_once(&open)
        && let Some((_, after)) = rest.split_once(&close)
    {
        *xml = [before, &open, text, &close, after].concat();
    }
}

/// `xml` without its `Content` elements, which have a `Type` and an `Id` of their own.
pub(super) fn without_contents(xml: &str) -> String {
    let before_content = |piece: &'_ str| piece.split("<Content>").next().map(String::from);
    xml.split("</Content>").filter_map(before_content).collect()
}

/// The text of the first element with this tag.
pub(super) fn text_of<'a>(xml: &'a str, tag: &str) -> Option<&'a str> {
    let (_, rest) = xml.split_once(&format!("<{tag}>"))?;
    Some(rest.split_once(&format!("</{tag}>"))?.0.trim())
}
