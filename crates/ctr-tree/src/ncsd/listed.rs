//! A card as catalogues list it: filled up, without a private header or a save, and in either state.

use super::partitions::{Partition, Partitions};
use crate::ncch::Recrypt;
use karuta_io::internal::{attempt, part_mut};
use karuta_io::{Result, Source};
use karuta_ncch::{CryptoMethod, Encryption};
use karuta_vfs::internal::{Form, Listed};

/// From here to the first partition, a retail card has 0xFF.
const BLANK_OFFSET: u64 = 0x1200;
const FRONT_SIZE: u64 = 0x4000;

pub(super) fn forms(partitions: &Partitions) -> Result<Vec<Form>> {
    let Partitions { ncsd, image, .. } = partitions;
    let header = ncsd.header();
    let starts = ncsd.partition_indices().filter_map(|index| Some(header.range(index)?.start));
    let front = image.read_vec(0, starts.fold(FRONT_SIZE, u64::min))?;
    let mut blanked = front.clone();
    part_mut(&mut blanked, BLANK_OFFSET, u64::MAX).fill(0xFF);

    let mut states = vec![(None, image.clone())];
    for (of_program, of_others) in recryptions(partitions)? {
        let card = recrypted(partitions, of_program, of_others)?;
        states.extend(card.map(|card| (Some(of_program.name()), card)));
    }

    let mut fronts = vec![(None, front.clone())];
    if blanked != front {
        fronts.insert(0, (Some("without its private header"), blanked));
    }
    let mut forms = Vec::new();
    for (blanking, front) in fronts {
        for (state, card) in &states {
            let file = Listed {
                name: None,
                rest: card.slice(0, ncsd.used_size()).skip(front.len() as u64),
                front: front.clone(),
                full_size: Some(header.unit().saturating_mul(header.image_size().into())),
                tail: image.skip(ncsd.used_size()),
            };
            forms.push(Form {
                changes: state.iter().copied().chain(blanking).collect(),
                files: vec![file],
            });
        }
    }
    Ok(forms)
}

/// What to try on the program, and on the other partitions.
fn recryptions(partitions: &Partitions) -> Result<Vec<(Recrypt, Recrypt)>> {
    let oldest = Encryption::Secure(CryptoMethod::Slot0x2C);
    // GodMode9 leaves this copy of the program's header as it was.
    let copied = partitions.ncsd.header_copy()?.map(|header| header.encryption());
    let of_program = copied.filter(|&encryption| encryption != Encryption::None).unwrap_or(oldest);
    let mut tries = vec![
        (Recrypt::Decrypt, Recrypt::Decrypt),
        (Recrypt::Encrypt(of_program), Recrypt::Encrypt(oldest)),
    ];
    if of_program != oldest {
        tries.push((Recrypt::Encrypt(of_program), Recrypt::Encrypt(of_program)));
    }
    Ok(tries)
}

/// Nothing if no partition changes.
fn recrypted(
    partitions: &Partitions,
    of_program: Recrypt,
    of_others: Recrypt,
) -> Result<Option<Source>> {
    let mut card = None;
    for Partition { index, data, .. } in partitions.present() {
        // A partition that does not open is reported by `verify`.
        if let Some(ncch) = attempt(partitions.open(&data))?
            && let Some(bytes) = ncch.recrypted(if index == 0 { of_program } else { of_others })?
            && let Some(range) = partitions.ncsd.header().range(index)
        {
            card = Some(card.as_ref().unwrap_or(&partitions.image).overlaid(range.start, bytes));
        }
    }
    Ok(card)
}
