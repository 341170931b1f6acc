//! The regions of an NCCH: their names, and how each opens.

use crate::exefs::ExeFsFolder;
use crate::romfs::HashedRomFs;
use karuta_io::internal::length;
use karuta_io::{Result, Source};
use karuta_keys::Signer;
use karuta_ncch::{Encryption, ExHeader, Ncch, Region};
use karuta_vfs::Context;

pub(super) const EXEFS: &str = "exefs";
pub(super) const EXHEADER: &str = "exheader.bin";

const NAMES: [(Region, &str); 5] = [
    (Region::ExHeader, EXHEADER),
    (Region::Logo, "logo.bin"),
    (Region::Plain, "plain.bin"),
    (Region::ExeFs, EXEFS),
    (Region::RomFs, "romfs"),
];

pub(super) fn region_named(wanted: &str) -> Option<Region> {
    NAMES.into_iter().find(|(_, name)| *name == wanted).map(|(region, _)| region)
}

#[derive(Clone, Copy)]
pub(super) struct NamedRegion {
    pub(super) region: Region,
    pub(super) name: &'static str,
    pub(super) size: u64,
}

pub(super) struct Regions {
    pub(super) ncch: Ncch,
    pub(super) image: Source,
    pub(super) context: Context,
}

impl Regions {
    pub(super) fn new(ncch: Ncch, image: &Source, context: Context) -> Self {
        Self { ncch, image: image.clone(), context }
    }

    pub(super) fn present(&self) -> impl Iterator<Item = NamedRegion> {
        NAMES.into_iter().filter_map(|(region, name)| {
            let range = self.ncch.header().range(region)?;
            Some(NamedRegion { region, name, size: length(&range) })
        })
    }

    pub(super) fn has(&self, region: Region) -> bool {
        self.ncch.header().range(region).is_some()
    }

    /// Nothing if the NCCH is no program.
    pub(super) fn exheader(&self) -> Result<Option<ExHeader>> {
        if self.has(Region::ExHeader) { self.ncch.exheader().map(Some) } else { Ok(None) }
    }

    /// A fault in the extended header fails only `.code`, which depends on it.
    pub(super) fn exefs(&self) -> Result<ExeFsFolder> {
        let exheader = match self.exheader() {
            Err(error) if error.is_external() => return Err(error),
            exheader => exheader,
        };
        Ok(ExeFsFolder::in_ncch(self.ncch.exefs()?, exheader, &self.context))
    }

    pub(super) fn hashed_romfs(&self) -> Result<HashedRomFs> {
        HashedRomFs::open(&self.ncch.region(Region::RomFs)?, &self.context)
    }

    /// For one that was decrypted, the encryption under which its signature holds.
    pub(super) fn signed_encryption(&self) -> Result<Option<Encryption>> {
        let exheader = self.exheader()?;
        // Whoever has signed it, a program's own key tells the flags that it was signed with.
        let holds = |ncch: &Ncch| match &exheader {
            Some(exheader) => ncch.is_signed_by(exheader),
            None => ncch.cfa_signer().is_some(),
        };
        let signed = self.ncch.before_decryption().find(holds);
        Ok(signed.map(|ncch| ncch.header().encryption()))
    }

    /// Who signed the header, as it is or as it was before it was decrypted.
    pub(super) fn header_signature(&self, exheader: Option<&ExHeader>) -> Signature {
        if let Some(signer) = header_signer(&self.ncch, exheader) {
            return Signature::AsItIs(signer);
        }
        let earlier = self.ncch.before_decryption().find_map(|ncch| header_signer(&ncch, exheader));
        earlier.map_or(Signature::None, Signature::BeforeDecryption)
    }
}

pub(super) enum Signature {
    AsItIs(Signer),
    BeforeDecryption(Signer),
    None,
}

/// A program signs its own header, which counts only if the vendor signed its key.
fn header_signer(ncch: &Ncch, exheader: Option<&ExHeader>) -> Option<Signer> {
    match exheader {
        Some(exheader) if ncch.is_signed_by(exheader) => ncch.access_descriptor_signer(exheader),
        Some(_) => None,
        None => ncch.cfa_signer(),
    }
}
