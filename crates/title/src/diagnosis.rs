//! Noise looks the same whether a key is wrong or a file is damaged. The other files of a package tell which.

use crate::files::File;
use karuta_io::internal::has_extension;
use karuta_io::{Error, ErrorKind, Result, Source, error};
use karuta_keys::Keys;
use karuta_layout::ContentId;
use karuta_nca::{Header, Nca};
use karuta_ticket::SwitchTicket;

/// How many other NCAs are asked.
const MOST_WITNESSES: usize = 16;

/// Whether `header_key` opens any of these.
pub(crate) fn header_key_fits(contents: &[File], keys: &Keys) -> bool {
    let opens = |file: &File| Nca::open(&file.data, keys).is_ok_and(|nca| !nca.is_plaintext());
    contents.iter().take(MOST_WITNESSES).any(opens)
}

/// The true cause of `error`, which kept the header of an NCA from being read.
pub(crate) fn of_header(
    error: Error,
    name: &str,
    file: &Source,
    header_key_fits: impl FnOnce() -> bool,
) -> Error {
    if !matches!(error.kind(), ErrorKind::UnknownFormat | ErrorKind::WrongKey) {
        return error;
    }
    if let Err(cut_short) = file.ensure_whole() {
        return cut_short;
    }
    match error.kind() {
        ErrorKind::WrongKey if header_key_fits() => {
            error!(Damaged, "the header of this NCA is noise, although header_key opens the others")
        }
        ErrorKind::UnknownFormat if ContentId::of_file_name(name).is_some() => {
            error!(Damaged, "this should be an NCA, but has no header")
        }
        _ => error,
    }
}

/// The damaged ticket that leaves an NCA without its title key, if there is one.
pub(crate) fn damaged_ticket(
    header: &Header,
    tickets: &[Result<SwitchTicket>],
    keys: &Keys,
) -> Option<Error> {
    let rights_id = header.rights_id()?;
    let has_sound_ticket =
        tickets.iter().flatten().any(|ticket| ticket.body().rights_id() == Some(rights_id));
    let lacks_only_titlekek = keys.wrapped_title_key(rights_id).is_ok()
        && keys.titlekek(header.key_generation()).is_err();
    if has_sound_ticket || lacks_only_titlekek {
        return None;
    }
    tickets.iter().find_map(|ticket| ticket.as_ref().err()).cloned()
}

/// An NCA's key area is damaged if the key that fails on it opens the key area of another.
pub(crate) fn damaged_key_area(header: &Header, contents: &[File], keys: &Keys) -> Option<Error> {
    let is_under_same_key = |other: &Header| {
        other.rights_id().is_none()
            && other.key_area_encryption_key_index() == header.key_area_encryption_key_index()
            && other.key_generation().master_key_revision()
                == header.key_generation().master_key_revision()
    };
    let uncompressed = contents.iter().filter(|file| has_extension(&file.name, "nca"));
    for file in uncompressed.take(MOST_WITNESSES) {
        if let Ok(witness) = Nca::open(&file.data, keys)
            && is_under_same_key(witness.header())
            && matches!(witness.content_keys(), Ok(Some(_)))
        {
            return Some(error!(
                Damaged,
                "its key area is damaged: its sections are noise, although the same key opens the other NCAs"
            ));
        }
    }
    None
}
