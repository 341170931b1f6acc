//! The checks of a CIA.

use super::contents::{Contents, content_name};
use karuta_cia::{Cia, Part};
use karuta_io::internal::align_up;
use karuta_io::{Result, ensure, error};
use karuta_ticket::{Chain, Tmd, TmdContent};
use karuta_vfs::internal::WholeHash;
use karuta_vfs::{Folder, Outcome, Verifier};

pub(super) fn verify(contents: &Contents, out: &mut Verifier<'_>) -> Result<()> {
    let (cia, keys) = (&contents.cia, contents.context.keys());
    out.check("size", cia.ensure_whole());
    let chain = Chain::open(cia.part(Part::Certificates));
    let chain = out.require("certificates", chain).unwrap_or_default();
    if contents.is_loose_without_ticket() {
        out.note("ticket", "the folder has no ticket");
    } else if let Some(ticket) = out.require("ticket", cia.ticket()) {
        out.signature("ticket signature", ticket.signer(&chain, keys));
    }
    let Some(tmd) = out.check("TMD hashes", cia.tmd()) else { return Ok(()) };
    out.signature("TMD signature", tmd.signer(&chain, keys));

    note_absent_contents(contents, tmd, out);
    ensure_all_listed(cia)?;
    for record in cia.contents() {
        out.child(&content_name(record.index()), |out| verify_content(contents, record, out));
    }
    Ok(())
}

fn note_absent_contents(contents: &Contents, tmd: &Tmd, out: &mut Verifier<'_>) {
    const MOST_NAMED: usize = 100;
    let is_absent = |record: &&TmdContent| {
        !record.flags().optional() && !contents.cia.header().has_content(record.index())
    };
    for record in tmd.contents().iter().filter(is_absent).take(MOST_NAMED) {
        let name = content_name(record.index());
        let outcome = if contents.context.is_of_loose_contents() {
            Outcome::Failed(error!(
                Damaged,
                "the TMD lists {:08x} ({name}), which is missing",
                record.id()
            ))
        } else {
            Outcome::Skipped(format!("{name} is not optional, but was left out of the package"))
        };
        out.record("contents", outcome);
    }
}

/// Fails if there are more bytes of contents than any record accounts for.
fn ensure_all_listed(cia: &Cia) -> Result<()> {
    let stated = cia.header().contents_size();
    let listed = cia.contents().map(TmdContent::size).fold(0, u64::saturating_add);
    ensure!(
        align_up(listed, 0x40) >= stated,
        Damaged,
        "its header counts {stated} bytes of contents, but lists only {listed}"
    );
    Ok(())
}

fn verify_content(contents: &Contents, record: &TmdContent, out: &mut Verifier<'_>) -> Result<()> {
    let data = contents.cia.content(record.index())?;
    out.require("size", data.ensure_whole());
    let has_stale_flag =
        record.flags().encrypted() && !contents.cia.is_under_title_key(record.index())?;
    if has_stale_flag && !contents.context.is_of_loose_contents() {
        out.note("title key", "it is not under the title key, although the TMD says so");
    }
    out.content(&data, WholeHash::listed(record.hash()), |out, data| {
        match contents.ncch(data)? {
            Some(ncch) => ncch.verify(out),
            None => Ok(()),
        }
    });
    Ok(())
}
