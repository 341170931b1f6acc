//! The checks of a card or a NAND.

use super::partitions::{Partition, Partitions};
use karuta_io::internal::attempt;
use karuta_io::{Result, ensure, limits};
use karuta_ncch::Header;
use karuta_vfs::{Folder, Outcome, Verifier};

pub(super) fn verify(partitions: &Partitions, out: &mut Verifier<'_>) -> Result<()> {
    out.check("size", partitions.ncsd.ensure_whole());
    out.signature("header signature", partitions.ncsd.signer());
    if !partitions.is_card() {
        let reason = "a NAND's partitions are encrypted for one console";
        out.record("partitions", Outcome::Skipped(reason.into()));
        return Ok(());
    }
    if let Err(error) = verify_card_info(partitions, out) {
        out.record("card", Outcome::Failed(error));
    }

    // Partitions that share their bytes could make a small file endless work.
    let sizes = partitions.present().map(|partition| partition.data.present());
    limits::ENTRY_REUSE.check_ratio(sizes.fold(0, u64::saturating_add), partitions.image.size())?;
    for Partition { name, data, .. } in partitions.present() {
        out.child(&name, |out| partitions.open(&data)?.verify(out));
    }
    Ok(())
}

fn verify_card_info(partitions: &Partitions, out: &mut Verifier<'_>) -> Result<()> {
    let ncsd = &partitions.ncsd;
    // A program that does not open is reported with the other partitions.
    let program = attempt(partitions.program())?;
    let program_header = program.as_ref().map(|program| program.header());

    if let Some(card) = ncsd.header().card()
        && *card.exheader_hash() != [0; 32]
        && let Some(header) = program_header
    {
        out.check("extended header hash", ensure_same_hash(card.exheader_hash(), header));
    }
    if let Some(data) = ncsd.initial_data()? {
        match partitions.title_key(&data) {
            Ok(None) => out.note("initial data", "the card's initial data is not sealed, as is usual from makerom; no file depends on it"),
            key => out.optional("initial data MAC", key),
        }
    }
    if let Some(header) = program_header
        && ncsd.header_copy_differs(header)?
    {
        let note = "the card's copy of its program's header, at 0x1100, differs: a tool has changed the program, or that was misread";
        out.note("header copy", note);
    }
    if ncsd.has_private_header()? {
        out.note(
            "private header",
            "the dump has a flashcart's private header, which names this one card",
        );
    }
    if let Some(development) = ncsd.development()? {
        if development.test_data_matches() {
            out.record("test data", Outcome::Passed);
        } else {
            out.note("test data", "the card's test data is not the usual pattern");
        }
    }
    Ok(())
}

fn ensure_same_hash(on_card: &[u8; 32], program: &Header) -> Result<()> {
    ensure!(
        on_card == program.exheader_hash(),
        Damaged,
        "the card's hash of the extended header is not that of its program"
    );
    Ok(())
}
