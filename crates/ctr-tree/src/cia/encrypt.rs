//! A CIA as it was before it was decrypted. It has two layers: that of each NCCH, and around it that of the title key.

use super::contents::{Contents, content_name};
use karuta_cia::Part;
use karuta_crypto::{Digest, HashAlgorithm};
use karuta_io::internal::attempt;
use karuta_io::{Result, Runner, Source};
use karuta_ticket::{Chain, Tmd, TmdContent};
use karuta_vfs::Encrypting;
use karuta_vfs::internal::Encrypt;

const LAYER_UNKNOWN: &str =
    "no signature tells whether its contents were under the title key, so that is left as it is";

/// A content with the encryption of its NCCH, and without the title key's.
struct Content<'a> {
    record: &'a TmdContent,
    data: Source,
    hash: Digest,
}

/// Nothing if it is as it was.
pub(super) fn encrypt(
    contents: &Contents,
    how: Encrypting,
    runner: &dyn Runner,
) -> Result<Option<Source>> {
    let (cia, mut builder) = (&contents.cia, contents.cia.edit()?);
    let chain = attempt(Chain::open(cia.part(Part::Certificates)))?.unwrap_or_default();
    let is_signed = cia.tmd()?.signer(&chain, contents.context.keys()).is_some();

    // A TMD that is signed lists the NCCHs as they were, whatever their own signatures say.
    let how = (!is_signed).then_some(how);
    let mut all = Vec::new();
    for record in cia.contents() {
        let content = content_as_it_was(contents, record, how, runner);
        all.push(content.map_err(|error| error.within(content_name(record.index())))?);
    }
    let has_layer = match [true, false].map(|has_layer| tmd_for(cia.tmd()?, &all, has_layer)) {
        [Ok(with), _] if with.is_as_issued(&chain) => true,
        [_, Ok(without)] if without.is_as_issued(&chain) => false,
        _ => {
            contents.context.note(LAYER_UNKNOWN.into());
            all.iter().any(|content| content.record.flags().encrypted())
        }
    };

    let mut is_changed = false;
    for Content { record, data, hash } in all {
        let index = record.index();
        is_changed |= hash != *record.hash() || has_layer != cia.is_under_title_key(index)?;
        let stored = if has_layer { cia.under_title_key(index, &data)? } else { data };
        builder.stored_content(index, stored, hash);
    }
    if has_layer {
        builder.encrypted(&cia.ticket()?, &cia.title_key()?);
    } else {
        builder.unencrypted();
    }
    if !is_changed {
        return Ok(None);
    }
    builder.build(runner).map(Some)
}

/// Without `how`, it is so already.
fn content_as_it_was<'a>(
    contents: &Contents,
    record: &'a TmdContent,
    how: Option<Encrypting>,
    runner: &dyn Runner,
) -> Result<Content<'a>> {
    let data = contents.cia.content(record.index())?;
    if let Some(how) = how
        && let Some(ncch) = contents.ncch(&data)?
        && let Some(data) = ncch.encrypt(how, runner)?
    {
        let hash = HashAlgorithm::Sha256.digest_source(&data, runner)?;
        return Ok(Content { record, data, hash });
    }
    Ok(Content { record, data, hash: *record.hash() })
}

fn tmd_for(old: &Tmd, contents: &[Content<'_>], has_layer: bool) -> Result<Tmd> {
    let mut tmd = old.clone();
    for Content { record, data, hash } in contents {
        tmd.set_content(record.index(), data.size(), *hash, has_layer)?;
    }
    Ok(tmd)
}
