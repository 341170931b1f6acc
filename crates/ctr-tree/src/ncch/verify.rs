//! The checks of an NCCH.

use super::regions::{EXHEADER, NamedRegion, Regions, Signature};
use karuta_io::Result;
use karuta_io::internal::attempt;
use karuta_ncch::{ExHeader, Region};
use karuta_vfs::{Folder, Verifier};

pub(super) fn verify(regions: &Regions, out: &mut Verifier<'_>) -> Result<()> {
    let ncch = &regions.ncch;
    out.check("size", ncch.ensure_whole());
    // An extended header that cannot be read is reported below, with the other regions.
    if let Some(exheader) = attempt(regions.exheader())? {
        if let Some(exheader) = &exheader {
            out.signature("access descriptor signature", ncch.access_descriptor_signer(exheader));
            let judged = ExHeader::given(&exheader.to_source(), None);
            if let Err(error) = judged.and_then(|it| it.ensure_for(ncch.header().program_id())) {
                out.note("program", error.within(EXHEADER).message());
            }
        }
        match regions.header_signature(exheader.as_ref()) {
            Signature::AsItIs(signer) => out.signature("header signature", Some(signer)),
            Signature::BeforeDecryption(signer) => {
                out.signature_before_decryption("header signature", signer)
            }
            Signature::None => out.signature("header signature", None),
        }
    }
    for NamedRegion { region, name, .. } in regions.present() {
        out.child(name, |out| verify_region(regions, region, out));
    }
    Ok(())
}

fn verify_region(regions: &Regions, region: Region, out: &mut Verifier<'_>) -> Result<()> {
    // To ask for a region checks the part of it that the header hashes.
    let hashed_part = || regions.ncch.region(region);
    match region {
        // It has no hash.
        Region::Plain => {}
        Region::ExeFs => {
            if out.check("header hash", hashed_part()).is_some() {
                regions.exefs()?.verify(out)?;
            }
        }
        Region::RomFs => {
            if out.check("header hash", hashed_part()).is_some() {
                regions.hashed_romfs()?.verify(out)?;
            }
        }
        _ => drop(out.check_file("hash", hashed_part())),
    }
    Ok(())
}
