//! The hash over all of an NCA, and the NCAs that fail it although they are sound.

use karuta_crypto::HashAlgorithm;
use karuta_io::{Error, ErrorKind, Result, Runner, Serial, Source, error};
use karuta_layout::ContentId;
use karuta_title::Content;
use karuta_vfs::Context;
use karuta_vfs::internal::{Inside, WholeHash};
use std::sync::OnceLock;

/// What the name of a loose file says of its hash.
pub(super) fn in_own_name(context: &Context) -> Option<WholeHash> {
    context.path()?;
    ContentId::of_file_name(context.file_name()).map(WholeHash::in_name)
}

/// `expected`, which calls the NCA altered, and not damaged, if only a converter has been at its header.
pub(crate) fn minding_converters(
    expected: WholeHash,
    name: &str,
    context: &Context,
    open: impl Fn() -> Result<Content> + Send + Sync + 'static,
) -> WholeHash {
    let (name, context, finding) = (name.to_owned(), context.clone(), OnceLock::new());
    expected.explained_by(move |expected, inside| {
        if inside == Inside::Damaged {
            return Ok(());
        }
        let finding =
            finding.get_or_init(|| open().and_then(|nca| header_change(&nca, expected, inside)));
        let change = match finding {
            Ok(Some(change)) => change,
            Err(error) if error.is_external() => return Err(error.clone()),
            Err(error) if error.kind() == ErrorKind::MissingKey => {
                return Err(doubt(&name, error, &context));
            }
            // Whatever else cannot be read leaves the NCA as damaged as it seemed.
            Ok(None) | Err(_) => return Ok(()),
        };
        let message =
            format!("a converter has rewritten its header ({change}), but every section is sound");
        context.note(format!("{name}: {message}"));
        Err(error!(Altered, "{message}")
            .with_hint("its files can be used as they are; only a new dump matches its name again"))
    })
}

/// `expected`, for an NCA that may be sound although it fails that. Only a key that is missing would tell.
pub(crate) fn in_doubt(
    expected: WholeHash,
    name: &str,
    missing_key: &Error,
    context: &Context,
) -> WholeHash {
    let (name, missing_key, context) = (name.to_owned(), missing_key.clone(), context.clone());
    expected.explained_by(move |_, inside| match inside {
        Inside::Damaged => Ok(()),
        _ => Err(doubt(&name, &missing_key, &context)),
    })
}

/// Also leaves a note, since the commands that only copy the NCA go on.
fn doubt(name: &str, missing_key: &Error, context: &Context) -> Error {
    let message = format!(
        "it fails its SHA-256, so it is damaged unless a converter has rewritten it; that cannot be told, since {}",
        missing_key.message()
    );
    context.note(format!("{name}: {message}"));
    Error::new(ErrorKind::MissingKey, message).with_advice(missing_key.advice())
}

fn header_change(
    content: &Content,
    expected: &WholeHash,
    inside: Inside,
) -> Result<Option<&'static str>> {
    let has_old_hash =
        |nca: &Source| Ok(expected.is_met_by(&HashAlgorithm::Sha256.digest_source(nca, &Serial)?));
    let change = content.nca().header_change(has_old_hash)?;
    if change.is_some() && inside == Inside::Unchecked {
        check_sections(content)?;
    }
    Ok(change)
}

fn check_sections(content: &Content) -> Result<()> {
    for section in content.nca().sections_by_offset() {
        match content.open_section(&section) {
            Err(error) if error.kind() == ErrorKind::Incomplete => section.check_tables()?,
            contents => {
                for extent in contents?.extents()? {
                    Serial.stream(&extent, &mut |_| Ok(()))?;
                }
            }
        }
    }
    Ok(())
}
