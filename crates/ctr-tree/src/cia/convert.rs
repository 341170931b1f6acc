//! What a CIA can become.

use super::contents::Contents;
use crate::convert::{Plain, decryption_note};
use karuta_io::internal::attempt;
use karuta_io::{Result, Source, error};
use karuta_ncsd::NcsdBuilder;
use karuta_vfs::Format;
use karuta_vfs::internal::Converter;
use karuta_z3ds::Kind;

pub(super) fn converter(contents: &Contents, target: Format) -> Result<Option<Box<dyn Converter>>> {
    let mut plain = match target.uncompressed() {
        Format::Cci => {
            let mut card = Plain::new(Kind::Ncsd, &card_of(contents)?);
            card.notes
                .push("a card has no ticket, so the CIA cannot be made from this again".into());
            card
        }
        Format::Cia if contents.is_loose_without_ticket() => {
            let error =
                error!(InvalidInput, "a CIA needs the title's ticket, and karuta makes none up");
            return Err(
                error.with_hint("put its cetk or .tik into the folder, or convert a game to a CCI")
            );
        }
        // Without the icon, Azahar only lists it more slowly.
        Format::Cia => Plain {
            smdh: attempt(contents.smdh())?.flatten(),
            ..Plain::new(Kind::Cia, &contents.source)
        },
        _ => return Ok(None),
    };
    let has_layer = contents.cia.contents().any(|record| record.flags().encrypted());
    // This only decides on a note. The conversion meets any fault of the program again.
    let program = attempt(contents.ncch_at(contents.main_index()?))?.flatten();
    plain.notes.extend(decryption_note(
        target,
        has_layer || program.is_some_and(|program| program.has_encryption()),
    ));
    Ok(plain.converter(target))
}

/// Each content becomes the partition of its index, without the title key's layer.
fn card_of(contents: &Contents) -> Result<Source> {
    const GAME: u16 = 0;
    const PARTITIONS: u16 = 8;
    let (cia, tmd) = (&contents.cia, contents.cia.tmd()?.body());
    let refusal = if !tmd.title_id().is_of_3ds() || tmd.title_id().category() != GAME {
        Some(format!("{} is no game", tmd.title_id()))
    } else if !cia.header().has_content(0) {
        Some("it lacks its program".into())
    } else {
        let beyond = cia.contents().find(|record| record.index() >= PARTITIONS);
        beyond.map(|record| format!("a card has no place for its content {}", record.index()))
    };
    if let Some(refusal) = refusal {
        let error = error!(Unsupported, "this CIA cannot become a card, since {refusal}");
        return Err(error.with_hint("install updates and add-ons from their CIAs"));
    }
    let mut card = NcsdBuilder::new(tmd.title_id());
    for record in cia.contents() {
        card.partition(record.index().into(), cia.content(record.index())?);
    }
    card.save_size(tmd.save_data_size().into()).version(tmd.title_version()).build()
}
