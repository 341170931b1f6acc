//! The whole NCA without its ciphers.

use crate::front::FrontCipher;
use crate::{EncryptionType, Nca, Section};
use karuta_crypto::AesCtrRange;
use karuta_io::internal::length;
use karuta_io::{Assembler, Result, Source};

impl Nca {
    /// The NCA as `hactool --plaintext` writes it: decrypted in place, with zeros in the gaps and no
    /// field changed, so that its hashes and signatures still hold. It opens without any key.
    pub fn decrypted(&self) -> Result<Source> {
        self.ensure_whole()?;
        if self.is_plaintext() && self.cipher()?.is_none() {
            return Ok(self.0.source.clone());
        }
        let (mut fs_headers, mut parts) = (Vec::new(), Vec::new());
        for section in self.sections() {
            fs_headers.push((section.index(), section.header()?.clone()));
            parts.extend(section.plain_parts()?);
        }
        parts.sort_by_key(|(offset, _)| *offset);
        let mut image = Assembler::new();
        image.push(FrontCipher(None).seal(self.header(), &fs_headers));
        for (offset, part) in &parts {
            image.place(*offset, part);
        }
        let size = self.0.source.size();
        Ok(image.pad_to(size).finish().slice(0, size))
    }

    /// The parts of the NCA that are under AES-CTR, rising, for a compressor to remove it. The remains
    /// of a sparse section are not among them, since their counters do not follow their offsets.
    pub fn ctr_ranges(&self) -> Result<Vec<AesCtrRange>> {
        let (mut ranges, mut end) = (Vec::new(), 0);
        for section in self.sections_by_offset() {
            let (header, whole) = (section.header()?, section.range());
            let is_ctr = !header.is_sparse()
                && !section.is_nca0()
                && header.encryption_type() != EncryptionType::AesXts;
            let Some(cipher) = section.cipher()?.filter(|_| is_ctr) else { continue };
            let (mut parts, mut ordinary_from) = (Vec::new(), header.clear_front()?);
            if let Some((table, tables_offset)) = section.subsections(Some(&cipher))? {
                let subsections = table.subsections(0..tables_offset)?.into_iter();
                parts.extend(
                    subsections
                        .filter_map(|(row, range)| Some((range, row.counter(header.counter())?))),
                );
                ordinary_from = tables_offset;
            }
            parts.push((ordinary_from..length(&whole), header.counter()));
            for (part, counter) in parts {
                let [start, stop] = [part.start, part.end]
                    .map(|it| whole.start.saturating_add(it).min(whole.end).max(end));
                ranges.extend(
                    (start < stop)
                        .then(|| AesCtrRange::new(start..stop, cipher.ctr_key(), counter)),
                );
                end = stop;
            }
        }
        Ok(ranges)
    }
}

impl Section {
    /// All that is stored for this section, decrypted, with the offsets in the NCA.
    fn plain_parts(&self) -> Result<Vec<(u64, Source)>> {
        let (header, cipher) = (self.header()?, self.cipher()?);
        let plain = self.storage(cipher.as_ref())?;
        if !header.is_sparse() {
            return Ok(vec![(self.range().start, plain)]);
        }
        let Some(table) = self.sparse_table(cipher.as_ref())? else { return Ok(Vec::new()) };
        let in_nca = |offset: u64| header.sparse_info().physical_offset().saturating_add(offset);
        let kept =
            table.relocations(0..table.size())?.into_iter().filter(|(row, _)| row.source() == 0);
        let mut parts: Vec<_> = kept
            .map(|(row, size)| (in_nca(row.source_offset()), plain.slice(row.offset(), size)))
            .collect();
        let ((stream, info), meta) =
            (self.table_stream(cipher.as_ref())?, header.meta_data_hash_data_info());
        let end = info
            .offset()
            .saturating_add(info.size())
            .max(meta.table_offset().saturating_add(meta.table_size()));
        parts.push((in_nca(info.offset()), stream.slice(0, end).skip(info.offset())));
        Ok(parts)
    }
}
