//! A CIA as catalogues list it: its contents as they were served, under their title key.

use super::contents::Contents;
use crate::ncch::Recrypt;
use karuta_cia::Part;
use karuta_io::internal::attempt;
use karuta_io::{Assembler, Result, Source};
use karuta_ncch::{CryptoMethod, Encryption};
use karuta_ticket::{Chain, TmdContent};
use karuta_vfs::internal::{Form, Listed};

pub(super) fn forms(contents: &Contents) -> Result<Vec<Form>> {
    const BY_CONTENT: &str = "content by content";
    let cia = &contents.cia;
    cia.tmd()?;
    let encrypted = |index| {
        let Some(ncch) = contents.ncch_at(index)? else { return Ok(None) };
        let bytes = ncch.recrypted(Recrypt::Encrypt(Encryption::Secure(CryptoMethod::Slot0x2C)))?;
        bytes.map(|bytes| cia.under_title_key(index, &bytes)).transpose()
    };
    let mut forms = Vec::new();
    // The usual form stays the first without its key, so that no other is taken for it.
    let served = |index| match cia.served_content(index) {
        Err(error) if error.kind().is_about_keys() => {
            Ok(Some(Source::failing(cia.content(index)?.size(), error)))
        }
        served => served.map(Some),
    };
    forms.extend(form(contents, &[BY_CONTENT], served)?);
    if cia
        .contents()
        .any(|record| cia.is_under_title_key(record.index()).is_ok_and(|is_under| !is_under))
    {
        forms.iter_mut().for_each(|form| form.changes.push("under its title key"));
        forms.extend(form(contents, &[BY_CONTENT], |index| cia.content(index).map(Some))?);
    }
    forms.extend(form(contents, &[BY_CONTENT, "encrypted"], encrypted)?);
    forms.extend(by_tmd(contents)?);
    Ok(forms)
}

/// Some catalogues list only the TMD, whose hashes cover the contents. It is served with its certificates.
fn by_tmd(contents: &Contents) -> Result<Vec<Form>> {
    let (cia, mut forms) = (&contents.cia, Vec::new());
    let (tmd, bare) = (cia.tmd()?, cia.part(Part::Tmd));
    let is_there =
        |record: &TmdContent| record.flags().optional() || cia.header().has_content(record.index());
    if !tmd.contents().iter().all(is_there) {
        return Ok(forms);
    }
    // Without certificates the bare TMD may still be listed.
    let chain = attempt(Chain::open(cia.part(Part::Certificates)))?.unwrap_or_default();
    let certificates = chain.leading_up_from(&tmd.issuer()).to_source();
    for file in [Assembler::new().push(&bare).push(certificates).finish(), bare] {
        forms.push(Form {
            changes: vec!["by its TMD"],
            files: vec![Listed::member("tmd".into(), file)],
        });
    }
    Ok(forms)
}

/// Nothing if any content does not have that form, or lacks a key for it.
fn form(
    contents: &Contents,
    changes: &[&'static str],
    bytes_of: impl Fn(u16) -> Result<Option<Source>>,
) -> Result<Option<Form>> {
    let mut files = Vec::new();
    for record in contents.cia.contents() {
        let Some(Some(bytes)) = attempt(bytes_of(record.index()))? else { return Ok(None) };
        files.push(Listed::member(format!("{:08x}", record.id()), bytes));
    }
    Ok((!files.is_empty()).then(|| Form { changes: changes.into(), files }))
}
