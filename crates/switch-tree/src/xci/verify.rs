//! The checks of a card.

use super::partitions::Partitions;
use karuta_io::Result;
use karuta_vfs::{Folder, Outcome, Verifier};
use karuta_xci::{SecurityMode, Xci};

pub(super) fn verify(partitions: &Partitions, out: &mut Verifier<'_>) -> Result<()> {
    let xci = &partitions.card.xci;
    out.check("size", xci.ensure_whole());
    // Over tables that nsz rewrote, the header vouches for nothing.
    let is_by_nsz = xci.is_rewritten_by_nsz()?;
    out.signature("card header signature", if is_by_nsz { None } else { xci.signer() });

    verify_second_header(xci, out)?;
    let is_t2 = xci.header().security_mode() == SecurityMode::T2;
    match xci.certificate() {
        Ok(Some(certificate)) => match xci.certificate_signer(&certificate) {
            None if is_t2 => out.note(
                "certificate",
                "a T2 card's certificate is of a kind that karuta cannot check",
            ),
            signer => out.signature("certificate signature", signer),
        },
        Ok(None) => out.note("certificate", "the dump has no certificate"),
        Err(error) => out.record("certificate", Outcome::Failed(error)),
    }
    if let Some(Some(data)) = out.require("initial data", xci.initial_data()) {
        if xci.header().hashes_initial_data() {
            out.check("initial data", xci.check_initial_data(&data));
        } else {
            out.note("initial data", "a T2 card has no hash of its initial data");
        }
    }
    if let Err(error) = xci.card_info() {
        out.note("card info", format!("the card info cannot be read: {error}"));
    }

    // To list the partitions checks the root's hash.
    let names = partitions.card.partition_names()?;
    if is_by_nsz {
        out.note("root HFS0 hash", "nsz wrote this card, so its tables have no hashes");
    } else {
        out.record("root HFS0 hash", Outcome::Passed);
    }
    for name in names {
        out.child(&name, |out| partitions.open(&name)?.verify(out));
    }
    Ok(())
}

fn verify_second_header(xci: &Xci, out: &mut Verifier<'_>) -> Result<()> {
    let Some(second) = xci.second_header()? else { return Ok(()) };
    if xci.signs_second_header(&second)? {
        out.record("second header, by the card's own key", Outcome::Passed);
    } else {
        out.note(
            "second header",
            "the card's own key did not sign its second header, which no file depends on",
        );
    }
    Ok(())
}
