//! The description of an NCA: its header, and the CNMT, NACP or NPDM within.

use super::sections;
use crate::delta::DeltaFolder;
use karuta_delta::Delta;
use karuta_io::internal::length;
use karuta_io::{ErrorKind, Result};
use karuta_layout::internal::read_metadata;
use karuta_layout::{Record, Value};
use karuta_meta::{Nacp, Npdm};
use karuta_nca::{ContentType, EncryptionType, FsHeader, HashType, Nca, Role, Section};
use karuta_pfs0::Pfs0;
use karuta_title::Content;
use karuta_title::internal::CnmtFile;
use karuta_vfs::internal::signature_text;
use karuta_vfs::{Context, Describer, Folder};

pub(super) fn describe(content: &Content, context: &Context, out: &mut Describer) -> Result<()> {
    let (nca, header) = (content.nca(), content.nca().header());
    out.summary("content", header.content_type());
    out.summary("key_generation", header.key_generation().to_string());
    out.summary("encryption", encryption_text(nca));
    out.summary("sdk", header.sdk_addon_version());
    out.summary("signature", signature_text(nca.signer()));
    out.summary("sections", Value::from_iter(nca.sections().map(|section| row(nca, &section))));
    out.detail("nca", nca).detail("ncz", &content.stored().ncz);
    out.or_report(nca.ensure_whole());
    for section in nca.sections() {
        out.or_report(section.header());
    }

    let key_area = nca.content_keys().map_err(|error| content.explain(error))?;
    if let Some(key_area) = key_area
        && context.shows_keys()
    {
        let keys: [[u8; 16]; 4] = [0, 16, 32, 48].map(|offset| *key_area.part(offset).expose());
        let [_, _, ctr_key, _] = keys;
        out.summary("content_key", ctr_key).detail("content_keys", keys);
    }

    match header.content_type() {
        ContentType::Meta => out.detail("cnmt", CnmtFile::read(nca)?.cnmt),
        ContentType::Control => out.detail("nacp", nacp(content)?),
        ContentType::Program => out.detail("npdm", npdm(nca)?),
        _ => return describe_delta(nca, out),
    };
    Ok(())
}

fn encryption_text(nca: &Nca) -> String {
    if nca.is_plaintext() {
        return "none (plaintext)".into();
    }
    match nca.header().rights_id() {
        Some(id) => format!("title key, rights ID {id}"),
        None => format!("key area ({:?})", nca.header().key_area_encryption_key_index()),
    }
}

fn row(nca: &Nca, section: &Section) -> Record {
    Record::new()
        .with("name", sections::name_of(nca, section))
        .with("size", Value::Size(length(&section.range())))
        .with("layers", section.header().ok().map(layers_text))
}

fn layers_text(header: &FsHeader) -> String {
    let mut layers = Vec::new();
    if header.encryption_type() != EncryptionType::None {
        layers.push(format!("{:?}", header.encryption_type()));
    }
    if header.hash_type() != HashType::None {
        layers.push(format!("{:?}", header.hash_type()));
    }
    if header.is_patch() {
        layers.push("patch".into());
    }
    if header.is_sparse() {
        layers.push("sparse".into());
    }
    if header.is_compressed() {
        layers.push("LZ4".into());
    }
    layers.join(", ")
}

/// Nothing if the NCA has none, or needs its base for it.
fn nacp(content: &Content) -> Result<Option<Nacp>> {
    match content.nacp() {
        Ok(nacp) => Ok(Some(nacp)),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::Incomplete) => {
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

fn npdm(nca: &Nca) -> Result<Option<Npdm>> {
    let Some(file) = sections::npdm_file(nca)? else { return Ok(None) };
    let bytes = read_metadata(&file)?;
    // The bytes match their hashes. Homebrew and tests put anything there, which is no damage.
    Ok(Npdm::open(bytes).ok())
}

fn describe_delta(nca: &Nca, out: &mut Describer) -> Result<()> {
    let Ok(section) = nca.section_for(Role::Partition) else { return Ok(()) };
    let files = Pfs0::open(section.open()?.data())?;
    let Some(fragment) = files.entry("fragment").map(|file| file.data()) else { return Ok(()) };
    // Only the first fragment of a delta has a header.
    if Delta::detect(&fragment)? {
        DeltaFolder::open(&fragment)?.describe(out)?;
    }
    Ok(())
}
