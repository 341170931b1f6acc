//! Writes the two forms of section that refer to another: a patch, and a sparse base.

use crate::cipher::Cipher;
use crate::header::SECTOR;
use crate::storage::{splice, toggle_ctr};
use crate::{EncryptionType, FsHeader, Section, meta_hash};
use karuta_bktr::{BucketTreeInfo, Relocation, Row, Subsection, Subsections};
use karuta_io::internal::{CHUNK, length, part, span};
use karuta_io::{Assembler, Result, Runner, Source};
use std::ops::Range;

pub(crate) struct Writer<'a> {
    pub(crate) meta_hash: bool,
    pub(crate) cipher: Option<&'a Cipher>,
    pub(crate) runner: &'a dyn Runner,
}

impl Writer<'_> {
    /// The stored bytes of a patch that starts at `start`, and turns `base` into `plain`.
    pub(crate) fn patch(
        &self,
        plain: &Source,
        base: &Section,
        header: &mut FsHeader,
        start: u64,
    ) -> Result<Source> {
        let clear_front = header.clear_front()?;
        let changed = self.changed_ranges(plain, &base.storage(base.cipher()?.as_ref())?)?;
        let clear_size: u64 =
            changed.iter().map(|it| length(&(it.start..it.end.min(clear_front)))).sum();
        let (rows, mut stream) =
            gather(plain, &changed, 1, |offset| Relocation::new(offset, 0, offset));
        let tables_offset = stream.size();
        header.patch_indirect = append(&mut stream, &rows, plain.size())?;

        let mut subsections = Vec::from_iter((clear_size > 0).then(|| Subsection::new(0, None)));
        subsections.push(Subsection::new(clear_size, Some(header.generation())));
        let end = stream.size();
        header.patch_aes_ctr_ex = append(&mut stream, &subsections, end)?;
        header.encryption_type = match header.encryption_type() {
            EncryptionType::None => EncryptionType::None,
            EncryptionType::AesCtrSkipLayerHash | EncryptionType::AesCtrExSkipLayerHash => {
                EncryptionType::AesCtrExSkipLayerHash
            }
            _ => EncryptionType::AesCtrEx,
        }
        .into();

        let stream = self.finish(stream, tables_offset, header)?;
        let ordinary = toggle_ctr(&stream, header, start, self.cipher)?;
        let Some(cipher) = self.cipher.filter(|_| header.encryption_type() != EncryptionType::None)
        else {
            return Ok(stream);
        };
        let table =
            Subsections::open(header.patch_aes_ctr_ex.table_in(&stream), &header.patch_aes_ctr_ex)?;
        Ok(splice(
            &table.applying(&stream, &cipher.ctr, header.counter(), start),
            tables_offset,
            &ordinary,
        ))
    }

    /// The remains of the section `encrypted`, to be stored at `physical`, that `update` reads.
    pub(crate) fn sparse(
        &self,
        encrypted: &Source,
        update: &Section,
        header: &mut FsHeader,
        physical: u64,
    ) -> Result<Source> {
        (header.sparse_info.generation, header.sparse_info.physical_offset) =
            (1.into(), physical.into());
        if !update.header()?.is_patch() {
            return Ok(Source::default());
        }
        let (table, _) = update.relocations()?;
        let read =
            table.relocations(0..table.size())?.into_iter().filter(|(row, _)| row.source() == 0);
        let mut read: Vec<_> = read.map(|(row, size)| span(row.source_offset(), size)).collect();
        read.sort_by_key(|range| range.start);
        let kept = read.into_iter().fold(Vec::new(), merged);

        let (rows, mut stream) =
            gather(encrypted, &kept, 0, |offset| Relocation::new(offset, 1, 0));
        let tables_offset = stream.align(SECTOR).size();
        header.sparse_info.table = append(&mut stream, &rows, encrypted.size())?;
        let stream = self.finish(stream, tables_offset, header)?;
        let tables =
            self.cipher.map(|it| it.ctr.applying(&stream, header.sparse_table_counter(), physical));
        Ok(splice(&stream, tables_offset, tables.as_ref().unwrap_or(&stream)))
    }

    fn finish(
        &self,
        mut stream: Assembler,
        tables_offset: u64,
        header: &mut FsHeader,
    ) -> Result<Source> {
        if self.meta_hash {
            meta_hash::append(&mut stream, tables_offset, header, self.runner)?;
        }
        Ok(stream.align(SECTOR).finish())
    }

    fn changed_ranges(&self, new: &Source, old: &Source) -> Result<Vec<Range<u64>>> {
        let compare = |offset: u64, chunk: Result<&[u8]>| {
            let (chunk, old) = (chunk?, old.skip(offset));
            let old = old.read_vec(0, old.size().min(chunk.len() as u64))?;
            let sectors = (0..).step_by(SECTOR as usize).zip(chunk.chunks(SECTOR as usize));
            Ok(sectors.map(|(at, sector)| u8::from(part(&old, at, SECTOR) != sector)).collect())
        };
        let (mut ranges, mut offsets) = (Vec::new(), (0..).step_by(SECTOR as usize));
        self.runner.map_chunks(new, CHUNK, &compare, &mut |differs| {
            let changed = differs.iter().zip(&mut offsets).filter(|(differs, _)| **differs == 1);
            ranges = changed
                .map(|(_, offset)| span(offset, SECTOR))
                .fold(std::mem::take(&mut ranges), merged);
            Ok(())
        })?;
        Ok(ranges)
    }
}

/// Adds a range that starts no earlier than the last.
fn merged(mut ranges: Vec<Range<u64>>, range: Range<u64>) -> Vec<Range<u64>> {
    match ranges.last_mut() {
        Some(last) if last.end >= range.start => last.end = last.end.max(range.end),
        _ => ranges.push(range),
    }
    ranges
}

/// Stores the `kept` ranges of `whole` back to back as source `stored_as`. `elsewhere` gives the rows for the rest.
fn gather(
    whole: &Source,
    kept: &[Range<u64>],
    stored_as: u32,
    elsewhere: impl Fn(u64) -> Relocation,
) -> (Vec<Relocation>, Assembler) {
    let (mut rows, mut stream, mut end) = (Vec::new(), Assembler::new(), 0);
    for range in kept {
        rows.extend((end < range.start).then(|| elsewhere(end)));
        rows.push(Relocation::new(range.start, stored_as, stream.size()));
        stream.push(whole.slice(range.start, length(range)));
        end = range.end;
    }
    rows.extend((end < whole.size()).then(|| elsewhere(end)));
    (rows, stream)
}

fn append<R: Row>(stream: &mut Assembler, rows: &[R], end: u64) -> Result<BucketTreeInfo> {
    let (info, table) = BucketTreeInfo::build(rows, end, stream.size())?;
    stream.push(table);
    Ok(info)
}
