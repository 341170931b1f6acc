//! The lower layers of a section: its range or what a sparse one kept, and the cipher.

use crate::cipher::{Cipher, nca0_section};
use crate::meta_hash::{self, Tables};
use crate::{EncryptionType, FsHeader, Section};
use karuta_bktr::{BucketTreeInfo, Indirect, Subsections};
use karuta_crypto::shows_structure;
use karuta_io::internal::{attempt, length};
use karuta_io::{Assembler, Result, Source, bail};

/// Adds or removes the cipher of a section that starts at `position`, but for that of its subsections.
pub(crate) fn toggle_ctr(
    bytes: &Source,
    header: &FsHeader,
    position: u64,
    cipher: Option<&Cipher>,
) -> Result<Source> {
    use EncryptionType::*;
    let (Some(cipher), kind) = (cipher, header.encryption_type()) else { return Ok(bytes.clone()) };
    match kind {
        None => Ok(bytes.clone()),
        AesCtr | AesCtrEx | AesCtrSkipLayerHash | AesCtrExSkipLayerHash => Ok(splice(
            bytes,
            header.clear_front()?,
            &cipher.ctr.applying(bytes, header.counter(), position),
        )),
        _ => bail!(UnknownFormat, "the section has the encryption type {kind:?}"),
    }
}

/// `front` up to `at`, and from there on `back`, which also says how much is present.
pub(crate) fn splice(front: &Source, at: u64, back: &Source) -> Source {
    if at == 0 {
        return back.clone();
    }
    let joined =
        Assembler::new().push(front.slice(0, at.min(back.size()))).push(back.skip(at)).finish();
    back.layered(move |_, buf, offset| joined.read_exact_at(buf, offset))
}

impl Section {
    pub(crate) fn stored(&self) -> Source {
        self.nca.0.source.slice(self.slot.range.start, length(&self.slot.range))
    }

    /// The NCA's cipher, if this section needs it.
    pub(crate) fn cipher(&self) -> Result<Option<Cipher>> {
        self.header()?;
        if self.is_encrypted() { self.nca.cipher() } else { Ok(None) }
    }

    /// The whole section, decrypted and with its hash levels: what a patch calls a source.
    pub(crate) fn storage(&self, cipher: Option<&Cipher>) -> Result<Source> {
        let (header, start) = (self.header()?, self.slot.range.start);
        let below = match self.sparse_table(cipher)? {
            Some(table) => table.data([
                self.sparse_remains()?.slice(0, header.sparse_info().table().offset()),
                Source::filled(u64::MAX, 0),
            ]),
            None if header.is_sparse() => Source::filled(length(&self.slot.range), 0),
            None => self.stored(),
        };
        match cipher {
            _ if self.is_nca0() => Ok(nca0_section(&below, start, cipher)),
            Some(cipher) if header.encryption_type() == EncryptionType::AesXts => {
                // Some count the sectors from the start of the NCA, and not of the section.
                let [usual, other] =
                    [0, start / 0x200].map(|first| cipher.xts.decrypting(&below, first));
                let is_other = self.shows_sense(&usual)? == Some(false)
                    && self.shows_sense(&other)? == Some(true);
                Ok(if is_other { other } else { usual })
            }
            _ => self.toggle(&below, start, cipher),
        }
    }

    /// Adds or removes all of the section's CTR, as if it started at `position`.
    pub(crate) fn toggle(
        &self,
        bytes: &Source,
        position: u64,
        cipher: Option<&Cipher>,
    ) -> Result<Source> {
        let header = self.header()?;
        let ordinary = toggle_ctr(bytes, header, position, cipher)?;
        let (Some(cipher), Some((table, end))) = (cipher, self.subsections(cipher)?) else {
            return Ok(ordinary);
        };
        Ok(splice(&table.applying(bytes, &cipher.ctr, header.counter(), position), end, &ordinary))
    }

    /// The table of subsections, and where the bytes that it governs end. The tables themselves are
    /// under the ordinary counter.
    pub(crate) fn subsections(
        &self,
        cipher: Option<&Cipher>,
    ) -> Result<Option<(Subsections, u64)>> {
        let header = self.header()?;
        let info = header.patch_aes_ctr_ex();
        if info.size() == 0 || cipher.is_none() || header.encryption_type() == EncryptionType::None
        {
            return Ok(None);
        }
        let table = Subsections::open(info.table_in(&self.tables(cipher)?.bytes), info)?;
        let end = if header.is_patch() { header.patch_indirect().offset() } else { table.size() };
        Ok(Some((table, end)))
    }

    pub(crate) fn sparse_remains(&self) -> Result<Source> {
        Ok(self.nca.0.source.skip(self.header()?.sparse_info().physical_offset()))
    }

    pub(crate) fn sparse_table(&self, cipher: Option<&Cipher>) -> Result<Option<Indirect>> {
        let header = self.header()?;
        let info = header.sparse_info().table();
        let exists = header.is_sparse() && info.entry_count() > 0;
        exists.then(|| Indirect::open(info.table_in(&self.tables(cipher)?.bytes), info)).transpose()
    }

    /// What the offsets of the tables count from, decrypted with their counter, and the first table.
    pub(crate) fn table_stream(
        &self,
        cipher: Option<&Cipher>,
    ) -> Result<(Source, &BucketTreeInfo)> {
        let header = self.header()?;
        if !header.is_sparse() {
            let first =
                if header.is_patch() { header.patch_indirect() } else { header.patch_aes_ctr_ex() };
            return Ok((toggle_ctr(&self.stored(), header, self.slot.range.start, cipher)?, first));
        }
        let (remains, info) = (self.sparse_remains()?, header.sparse_info());
        let plain = cipher.map(|it| {
            it.ctr.applying(&remains, header.sparse_table_counter(), info.physical_offset())
        });
        Ok((plain.unwrap_or(remains), info.table()))
    }

    pub(crate) fn tables(&self, cipher: Option<&Cipher>) -> Result<Tables> {
        let (header, (bytes, first)) = (self.header()?, self.table_stream(cipher)?);
        if header.meta_data_hash_data_info().table_size() == 0 || !self.nca.0.options.is_checked {
            return Ok(Tables { bytes, hashed: Vec::new() });
        }
        meta_hash::check(&bytes, first.offset(), header)
            .map_err(|error| error.within("the meta hash"))
    }

    /// Whether this cipher is the right one, as far as this section can tell.
    pub(crate) fn makes_sense_under(&self, cipher: Option<&Cipher>) -> Result<Option<bool>> {
        let header = self.header()?;
        if !header.is_sparse() && !header.is_patch() && header.patch_aes_ctr_ex().size() == 0 {
            return attempt(self.storage(cipher))?
                .map_or(Ok(None), |plain| self.shows_sense(&plain));
        }
        let Some((stream, first)) = attempt(self.table_stream(cipher))? else { return Ok(None) };
        let is_root = attempt(BucketTreeInfo::starts_as_root(&first.table_in(&stream)))?;
        let second = header.patch_aes_ctr_ex();
        let offsets =
            [first.offset(), if second.size() > 0 { second.offset() } else { first.offset() }];
        let verdict = shows_structure(&self.table_stream(None)?.0, &stream, &offsets)?;
        Ok(if is_root == Some(true) { is_root } else { verdict })
    }

    /// Any one sign will do: a file system's header, or a hash that matches.
    fn shows_sense(&self, plain: &Source) -> Result<Option<bool>> {
        let header = self.header()?;
        let Some(tree) = attempt(header.hash_tree(plain))? else { return Ok(None) };
        let start = shows_structure(&self.stored(), plain, &[header.data_offset()?])?;
        let Some(tree) = tree else { return Ok(start) };
        let is_sound = start == Some(true) || tree.matches_anywhere(header.clear_front()?)?;
        // In a file that is cut short, hashes fail for lack of bytes.
        Ok(if is_sound {
            Some(true)
        } else {
            start.filter(|_| plain.present() == plain.size() || !header.is_compressed())
        })
    }
}
