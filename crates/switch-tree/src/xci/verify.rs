//! The checks of a card.

use super::partitions::Partitions;
use karuta_io::Result;
use karuta_vfs::{Folder, Outcome, Verifier};

pub(super) fn verify(partitions: &Partitions, out: &mut Verifier<'_>) -> Result<()> {
    let xci = &partitions.card.xci;
    out.check("size", xci.ensure_whole());
    // Over tables that nsz rewrote, the header vouches for nothing.
    let is_by_nsz = xci.is_rewritten_by_nsz()?;
    out.signature("card header signature", if is_by_nsz { None } else { xci.signer() });

    match xci.certificate() {
        Ok(Some(certificate)) => {
            out.signature("certificate signature", xci.certificate_signer(&certificate));
        }
        Ok(None) => out.note("certificate", "the dump has no certificate"),
        Err(error) => out.record("certificate", Outcome::Failed(error)),
    }
    if let Some(Some(data)) = out.require("initial data", xci.initial_data()) {
        out.check("initial data", xci.check_initial_data(&data));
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
