//! An NCCH as it is on its card, or as GodMode9 decrypts it. Catalogues list both.

use super::regions::Regions;
use karuta_io::internal::align_up;
use karuta_io::{Result, Source};
use karuta_ncch::{Encryption, Ncch, Region};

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
