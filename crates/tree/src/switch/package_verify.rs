use super::{NcaFolder, Package};
use crate::detect;
use crate::folder::Folder;
use crate::report::Outcome;
use crate::verifier::Verifier;
use karuta_io::internal::{attempt, is_plain_name, length};
use karuta_io::{ErrorKind, Result, ensure, limits};

use karuta_pfs0::Entry;
use karuta_ticket::{Chain, SwitchTicket};
use std::ops::Range;
use std::sync::Arc;

impl Package {
    pub(super) fn verify_entries(self: &Arc<Self>, out: &mut Verifier<'_>) -> Result<()> {
        let mut entries: Vec<_> = self.entries().iter().zip(self.hashed_ranges()).collect();
        entries.sort_by_key(|(entry, _)| entry.offset());
        // A table may well name one file twice, which is then checked once.
        let same = |entry: &Entry| (entry.offset(), entry.data().size());
        let mut distinct: Vec<_> = entries.iter().map(|it| it.0).collect();
        distinct.dedup_by_key(|entry| {
            (!Self::is_content(entry)).then(|| same(entry)).ok_or(std::ptr::from_ref(*entry))
        });
        self.ensure_no_reuse(distinct.iter().copied())?;
        let hashed = entries
            .iter()
            .map(|(entry, range)| length(range).min(entry.data().present()))
            .fold(0, u64::saturating_add);
        limits::SECTION_REUSE.check_ratio(hashed, self.source.present())?;
        out.record("file table", Outcome::Passed);

        let mut distinct = distinct.into_iter().peekable();
        for (entry, hashed) in entries {
            let is_first = distinct.next_if(|it| std::ptr::eq(*it, entry)).is_some();
            out.child(entry.name(), |out| {
                Self::verify_row(entry, &hashed, out)?;
                if is_first { self.verify_file(entry, out) } else { Ok(()) }
            });
        }
        for absent in self.absent_contents()? {
            out.record("listed contents", Outcome::Failed(absent));
        }
        Ok(())
    }

    fn verify_row(entry: &Entry, hashed: &Range<u64>, out: &mut Verifier<'_>) -> Result<()> {
        ensure!(
            is_plain_name(entry.name()),
            Damaged,
            "{:?} cannot be the name of a file",
            entry.name()
        );
        let data = entry.data();
        if data.ensure_whole().is_err() {
            out.file("size", data.ensure_whole());
        } else if !hashed.is_empty() {
            out.file("HFS0 hash", data.read_array::<1>(hashed.start));
        }
        Ok(())
    }

    fn verify_file(self: &Arc<Self>, entry: &Entry, out: &mut Verifier<'_>) -> Result<()> {
        if Self::is_named(entry, "tik") {
            return self.verify_ticket(entry, out);
        }
        if Self::is_content(entry) {
            match self.open_nca(entry) {
                Err(error) if error.kind() == ErrorKind::UnknownFormat => {}
                opened => return self.verify_content(entry, &*opened?, out),
            }
        }
        match detect::open(&entry.data(), &self.context.deeper()?) {
            // Nothing says that this file should be a container, and what is cut short has been said.
            Err(error)
                if error.kind() == ErrorKind::UnknownFormat || error.kind().is_about_keys() =>
            {
                Ok(())
            }
            Err(_) if entry.data().ensure_whole().is_err() => Ok(()),
            opened => opened?.verify(out),
        }
    }

    fn verify_content(&self, entry: &Entry, nca: &NcaFolder, out: &mut Verifier<'_>) -> Result<()> {
        let catalog = attempt(self.catalog())?;
        let Some(seal) = catalog.and_then(|it| it.seal_of(entry.name())) else {
            return nca.reopened(&nca.restored)?.verify(out);
        };
        out.sealed(&nca.restored, seal, |out, tapped| nca.reopened(tapped)?.verify(out));
        if let Some((_, record)) = catalog.and_then(|it| it.record_of(entry.name())) {
            let (listed, size) = (record.size(), nca.restored.size());
            ensure!(listed == size, Damaged, "it has {size} bytes, but its CNMT lists {listed}");
        }
        Ok(())
    }

    fn verify_ticket(&self, entry: &Entry, out: &mut Verifier<'_>) -> Result<()> {
        let ticket = SwitchTicket::open(entry.data())?;
        let beside =
            entry.name().rsplit_once('.').and_then(|(stem, _)| self.entry(&format!("{stem}.cert")));
        let chain = beside
            .map(|it| attempt(Chain::open(it.data().slice(0, it.data().size().min(0x4000)))))
            .transpose()?
            .flatten();
        out.signature(
            "ticket signature",
            ticket.signer(&chain.unwrap_or_default(), &self.context.keys),
        );
        Ok(())
    }
}
