//! An NCCH as it is on its card, or as GodMode9 decrypts it. Catalogues list both.

use super::regions::{Regions, Signature};
use karuta_io::internal::align_up;
use karuta_io::{Remedy, Result, Source, error};
use karuta_ncch::{CryptoMethod, Encryption, Ncch, Region};
use karuta_vfs::Encrypting;

#[derive(Clone, Copy)]
pub(crate) enum Recrypt {
    Decrypt,
    /// As its signature shows that it was, and else in this way.
    Encrypt(Encryption),
}

impl Recrypt {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Decrypt => "decrypted",
            Self::Encrypt(_) => "encrypted",
        }
    }
}

/// Nothing if it is in that form already.
pub(super) fn recrypted(regions: &Regions, recrypt: Recrypt) -> Result<Option<Source>> {
    let is_plain = regions.ncch.header().encryption() == Encryption::None;
    match recrypt {
        Recrypt::Decrypt if is_plain => without_noise(regions),
        Recrypt::Decrypt => regions.ncch.decrypted().map(Some),
        Recrypt::Encrypt(guess) if is_plain => {
            let encryption = regions.signed_encryption()?.unwrap_or(guess);
            let plain = without_noise(regions)?.unwrap_or_else(|| regions.image.clone());
            Ncch::open(plain, regions.context.keys())?.encrypted(encryption).map(Some)
        }
        Recrypt::Encrypt(_) => Ok(None),
    }
}

/// With the encryption that it was dumped with, or nothing if it has that.
pub(super) fn as_it_was(regions: &Regions, how: Encrypting) -> Result<Option<Source>> {
    let flagged = regions.ncch.header().encryption();
    let encrypted = if flagged != Encryption::None {
        let Some(plain) = plain_despite_flags(regions)? else { return Ok(None) };
        Some(Ncch::open(plain, regions.context.keys())?.encrypted(flagged)?)
    } else if let Signature::AsItIs(_) = regions.header_signature(regions.exheader()?.as_ref()) {
        None
    } else {
        let signed = regions.signed_encryption()?;
        if signed.is_none() && how.method().is_none() {
            // Every method needs this one's key, so to ask for a method first would be of no help.
            regions.ncch.encrypted(Encryption::Secure(CryptoMethod::Slot0x2C))?;
        }
        let encryption = signed.map_or_else(|| chosen(how), Ok)?;
        recrypted(regions, Recrypt::Encrypt(encryption))?
    };
    // A key that only some files need shows when those are read.
    if let Some(bytes) = &encrypted {
        Ncch::open(bytes, regions.context.keys())?.decrypted()?;
    }
    Ok(encrypted)
}

/// Some tools decrypt an NCCH, and leave its flags alone.
fn plain_despite_flags(regions: &Regions) -> Result<Option<Source>> {
    let (header, plain) = (regions.ncch.header(), regions.ncch.decrypted()?);
    let mut ranges = [Region::ExHeader, Region::ExeFs, Region::RomFs].into_iter();
    let Some(first) = ranges.find_map(|region| header.range(region)) else { return Ok(None) };
    let is_plain = regions.image.holds_at(first.start, &plain.read_array::<16>(first.start)?)?;
    Ok(is_plain.then_some(plain))
}

fn chosen(how: Encrypting) -> Result<Encryption> {
    match how.method().map(CryptoMethod::from) {
        Some(CryptoMethod::Unknown(code)) => {
            Err(error!(InvalidInput, "there is no method {code:#04X}")
                .with_advice(Remedy::GiveMethod))
        }
        Some(method) if how.uses_seed() => Ok(Encryption::Seeded(method)),
        Some(method) => Ok(Encryption::Secure(method)),
        None => Err(error!(InvalidInput, "no signature tells how it was encrypted")
            .with_advice(Remedy::GiveMethod)),
    }
}

/// With zeros after each file of the ExeFS, unless it has those. A tool that takes the wrong one of the
/// two keys leaves noise there, which no hash covers.
fn without_noise(regions: &Regions) -> Result<Option<Source>> {
    let Some(exefs) = regions.ncch.header().range(Region::ExeFs) else { return Ok(None) };
    let mut cleaned = None;
    for entry in regions.ncch.exefs()?.entries() {
        let end = exefs.start.saturating_add(entry.offset()).saturating_add(entry.data().size());
        let zeros = vec![0; align_up(end, 0x200).min(exefs.end).saturating_sub(end) as usize];
        if !regions.image.holds_at(end, &zeros)? {
            cleaned = Some(cleaned.as_ref().unwrap_or(&regions.image).overlaid(end, zeros));
        }
    }
    Ok(cleaned)
}
