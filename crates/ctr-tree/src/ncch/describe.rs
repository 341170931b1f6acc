//! The description of an NCCH.

use super::regions::{NamedRegion, Regions, Signature};
use karuta_crypto::Key;
use karuta_io::Result;
use karuta_layout::{Record, Value};
use karuta_ncch::{CryptoMethod, Encryption, ExHeader, Ncch, Region};
use karuta_vfs::internal::signature_text;
use karuta_vfs::{Describer, Folder};

/// The lines of the main program's summary that its package shows too.
pub(crate) const QUOTED: &[&str] =
    &["product_code", "encryption", "signature", "regions", "first_key", "second_key"];

pub(super) fn describe(regions: &Regions, out: &mut Describer) -> Result<()> {
    let ncch = &regions.ncch;
    out.summary("product_code", ncch.header().product_code());
    out.summary("encryption", encryption_text(ncch));
    out.detail("ncch", ncch);
    out.or_report(ncch.ensure_whole());

    let exheader = out.or_report(regions.exheader());
    if let Some(exheader) = &exheader {
        let text = match regions.header_signature(exheader.as_ref()) {
            Signature::AsItIs(signer) => signature_text(Some(signer)).into(),
            Signature::BeforeDecryption(signer) => {
                format!("{}, before it was decrypted", signature_text(Some(signer)))
            }
            Signature::None => signature_text(None).into(),
        };
        out.summary("signature", text);
    }
    out.detail("exheader", exheader.flatten().as_ref().map(ExHeader::record));
    describe_file_systems(regions, out);

    // Each key is asked for only if it covers something.
    if regions.has(Region::ExHeader) || regions.has(Region::ExeFs) {
        describe_key("first_key", ncch.first_key(), regions, out);
    }
    if regions.has(Region::RomFs) || regions.has(Region::ExeFs) {
        describe_key("second_key", ncch.second_key(), regions, out);
    }

    out.summary("parts", Value::from_iter(regions.present().map(row)));
    let tags = Value::from_iter(ncch.sdk_tags()?);
    out.summary("sdk_tags", &tags).detail("sdk_tags", tags);
    Ok(())
}

fn describe_file_systems(regions: &Regions, out: &mut Describer) {
    if regions.has(Region::ExeFs)
        && let Some(exefs) = out.or_report(regions.exefs())
    {
        let described = out.child("exefs", |out| exefs.describe(out));
        out.quote(&described, &["regions"]);
        out.detail("exefs", described.details.get("exefs"));
        out.detail("smdh", described.details.get("smdh"));
    }
    if regions.has(Region::RomFs) {
        let described = out.child("romfs", |out| regions.hashed_romfs()?.describe(out));
        out.detail("ivfc", described.details.get("ivfc"));
        out.detail("romfs", described.details.get("romfs"));
    }
}

fn describe_key(
    name: &'static str,
    key: Result<Option<Key>>,
    regions: &Regions,
    out: &mut Describer,
) {
    if let Some(Some(key)) = out.or_report(key)
        && regions.context.shows_keys()
    {
        out.summary(name, key.expose()).detail(name, key.expose());
    }
}

fn row(region: NamedRegion) -> Record {
    Record::new().with("name", region.name).with("size", Value::Size(region.size))
}

fn encryption_text(ncch: &Ncch) -> String {
    if ncch.has_stale_flags() {
        return "none, although its flags say otherwise".into();
    }
    let method_text =
        |method: CryptoMethod| format!("method {:#04x} ({method:?})", u8::from(method));
    match ncch.header().encryption() {
        Encryption::None => "none".into(),
        Encryption::Secure(method) => method_text(method),
        Encryption::Seeded(method) => format!("{}, with a seed", method_text(method)),
        _ => "fixed key".into(),
    }
}
