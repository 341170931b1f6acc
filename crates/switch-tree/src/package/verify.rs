//! The checks of a package.

use super::members::{Members, Role};
use crate::plain::{verify_any_file, verify_entries};
use karuta_io::internal::has_extension;
use karuta_io::{ErrorKind, Result, ensure};
use karuta_pfs0::Entry;
use karuta_ticket::{Chain, SwitchTicket};
use karuta_title::Content;
use karuta_title::internal::StoredNca;
use karuta_vfs::{Folder, Outcome, Verifier};

pub(super) fn verify(members: &Members, out: &mut Verifier<'_>) -> Result<()> {
    verify_entries(&members.table, out, |entry, out| verify_file(members, entry, out))?;
    for missing in members.missing_contents()? {
        out.record("listed contents", Outcome::Failed(missing));
    }
    if members.role == Role::Alone && members.package().lacks_meta()? {
        out.note("listed contents", "it has no Meta NCA, so nothing tells whether any is missing");
    }
    for unlisted in members.package().unlisted()? {
        out.note(
            "listed contents",
            format!("no CNMT lists {}, so no title uses it", unlisted.name),
        );
    }
    Ok(())
}

fn verify_file(members: &Members, entry: &Entry, out: &mut Verifier<'_>) -> Result<()> {
    if has_extension(entry.name(), "tik") {
        return verify_ticket(members, entry, out);
    }
    match members.content(entry) {
        Ok(Some(content)) => verify_content(members, entry.name(), content, out),
        Ok(None) => verify_any_file(entry, &members.context, out),
        Err(error) if error.kind() == ErrorKind::MissingKey => {
            out.record("header", Outcome::Failed(error));
            // The hash over all of it needs no key.
            if let Some(whole_hash) = members.whole_hash(entry.name(), &entry.data())? {
                let stored = StoredNca::open(&entry.data(), members.context.spill())?;
                out.content(&stored.bytes, whole_hash, |_, _| Ok(()));
            }
            Ok(())
        }
        Err(error) => Err(error),
    }
}

fn verify_content(
    members: &Members,
    name: &str,
    content: Content,
    out: &mut Verifier<'_>,
) -> Result<()> {
    let Some(whole_hash) = members.whole_hash(name, &content.stored().file)? else {
        return members.folder_of(content)?.verify(out);
    };
    let nca = &content.stored().bytes;
    out.content(nca, whole_hash, |out, nca| {
        members.folder_of(content.read_through(nca)?)?.verify(out)
    });
    if let Some(listing) = members.package().title_list()?.listing(name) {
        let (listed, size) = (listing.record.size(), nca.size());
        ensure!(listed == size, Damaged, "it has {size} bytes, but its CNMT lists {listed}");
    }
    Ok(())
}

fn verify_ticket(members: &Members, entry: &Entry, out: &mut Verifier<'_>) -> Result<()> {
    const LARGEST_CHAIN: u64 = 0x4000;
    let ticket = SwitchTicket::open(entry.data())?;
    let stem = entry.name().rsplit_once('.').map_or("", |(stem, _)| stem);
    let mut chain = Chain::default();
    if let Some(file) = members.table.entry(&format!("{stem}.cert")).map(Entry::data) {
        match Chain::open(file.slice(0, file.size().min(LARGEST_CHAIN))) {
            Ok(certificates) => chain = certificates,
            Err(error) if error.is_external() => return Err(error),
            // No hash covers them, packers write anything there, and no file depends on them.
            Err(error) => {
                out.note("certificates", format!("its certificates cannot be read: {error}"))
            }
        }
    }
    out.signature("ticket signature", ticket.signer(&chain, members.context.keys()));
    Ok(())
}
