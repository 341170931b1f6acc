use crate::input::Input;
use alloc::{sync::Arc, vec, vec::Vec};
use core::ops::Range;
use karuta_io::internal::{part, part_mut, put, to_usize};
use karuta_io::{Assembler, Result, Source, bail, ensure, limits};

/// What tells IPS from IPS32. The end mark has as many bytes as an offset.
#[derive(Clone, Copy)]
struct Flavour {
    magic: &'static [u8],
    end: &'static [u8],
    end_as_offset: u64,
}

const IPS: Flavour = Flavour { magic: b"PATCH", end: b"EOF", end_as_offset: 0x45_4F46 };
const IPS32: Flavour = Flavour { magic: b"IPS32", end: b"EEOF", end_as_offset: 0x4545_4F46 };
const LONGEST_RECORD: u64 = 0xFFFF;

/// Bytes to write at offsets: an IPS or an IPS32. It has no checksum, and so applies to anything.
#[derive(Clone, Debug, Default)]
pub struct Ips {
    spans: Vec<Span>,
    /// The bytes of all records, back to back. A run has one.
    pool: Vec<u8>,
    /// How many bytes all records write.
    written: u64,
    /// Patchers for whole files cut their target to a size that follows the end mark.
    cut_to: Option<u64>,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    offset: u32,
    size: u32,
    in_pool: u32,
    is_run: bool,
}

/// One stretch that a patch writes.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    span: Span,
    bytes: &'a [u8],
}

impl Record<'_> {
    /// Where it starts.
    pub fn offset(&self) -> u64 {
        self.span.offset.into()
    }

    /// Where it ends.
    pub fn end(&self) -> u64 {
        self.offset().saturating_add(self.span.size.into())
    }

    /// Writes as much of it as lies within `target`.
    pub fn write(&self, target: &mut [u8]) {
        self.write_into(target, 0);
    }

    /// `piece` is what the target has from `start` on.
    fn write_into(&self, piece: &mut [u8], start: u64) {
        let skipped = start.saturating_sub(self.offset());
        let size = u64::from(self.span.size).saturating_sub(skipped);
        let piece = part_mut(piece, self.offset().saturating_sub(start), size);
        match self.bytes {
            [byte] if self.span.is_run => piece.fill(*byte),
            bytes => put(piece, 0, part(bytes, skipped, size)),
        }
    }
}

impl Ips {
    /// Whether `bytes` start as an IPS or IPS32 does.
    pub fn detect(bytes: &[u8]) -> bool {
        bytes.starts_with(IPS.magic) || bytes.starts_with(IPS32.magic)
    }

    /// Reads an IPS or IPS32. What follows its end mark is passed over, as the mod loaders do.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let Some(flavour) =
            [IPS, IPS32].into_iter().find(|flavour| bytes.starts_with(flavour.magic))
        else {
            bail!(Damaged, "it starts with neither PATCH nor IPS32");
        };
        let (mut input, mut patch) = (Input::new(bytes), Self::default());
        input.take(flavour.magic.len() as u64)?;
        loop {
            let offset = input.number(flavour.end.len() as u64)?;
            if offset == flavour.end_as_offset {
                if input.rest().len() == flavour.end.len() {
                    patch.cut_to = Some(input.number(flavour.end.len() as u64)?);
                }
                return Ok(patch);
            }
            match input.number(2)? {
                0 => patch.push_span(offset, input.number(2)?, input.take(1)?)?,
                size => patch.push(offset, input.take(size)?)?,
            }
        }
    }

    /// The patch that makes `new` of `old`. It can lengthen a file, but not shorten one.
    pub fn between(old: &[u8], new: &[u8]) -> Result<Self> {
        /// A record's own head is longer than so many equal bytes.
        const BRIDGED: u64 = 4;
        ensure!(new.len() >= old.len(), Unsupported, "an IPS cannot make a file shorter");
        let differs = |(offset, byte): &(usize, &u8)| old.get(*offset) != Some(byte);
        let mut differences =
            new.iter().enumerate().filter(differs).map(|(offset, _)| offset as u64).peekable();
        let mut patch = Self::default();
        while let Some(first) = differences.next() {
            // This offset would read as the end mark.
            let start = if first == IPS.end_as_offset { first.saturating_sub(1) } else { first };
            let mut last = first;
            while let Some(next) = differences.next_if(|next| {
                next.saturating_sub(last) <= BRIDGED && next.saturating_sub(start) < LONGEST_RECORD
            }) {
                last = next;
            }
            patch.push(start, part(new, start, last.saturating_sub(start).saturating_add(1)))?;
        }
        Ok(patch)
    }

    /// Like [`between`](Self::between), but no record starts within `avoided`, which is short. One that starts
    /// just before takes their place.
    #[doc(hidden)]
    pub fn between_avoiding(old: &[u8], new: &[u8], avoided: Range<u64>) -> Result<Self> {
        let (plain, mut patch) = (Self::between(old, new)?, Self::default());
        let mut records = plain.records().peekable();
        while let Some(record) = records.next() {
            let (mut start, mut end) = (record.offset(), record.end());
            if avoided.contains(&start) {
                start = avoided.start.saturating_sub(1);
                while let Some(next) = records.next_if(|next| avoided.contains(&next.offset())) {
                    end = next.end();
                }
            }
            patch.push(start, part(new, start, end.saturating_sub(start)))?;
        }
        Ok(patch)
    }

    /// Its records, in the order in which they apply.
    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        self.spans.iter().map(|&span| self.record(span))
    }

    fn record(&self, span: Span) -> Record<'_> {
        let stored = if span.is_run { 1 } else { span.size };
        Record { span, bytes: part(&self.pool, span.in_pool.into(), stored.into()) }
    }

    /// Like [`apply`](Self::apply), but made as it is read, and cut as a patcher for whole files does.
    pub(crate) fn target(self: &Arc<Self>, source: &Source) -> Source {
        let end = self.records().map(|record| record.end()).fold(source.size(), u64::max);
        let size = self.cut_to.map_or(end, |size| size.min(end));
        let (patch, mut by_offset) = (self.clone(), self.spans.clone());
        by_offset.sort_by_key(|span| span.offset);
        let grown = Assembler::new().push(source).pad_to(end).finish();
        grown.slice(0, size).layered(move |below, buf, start| {
            below.read_exact_at(buf, start)?;
            let before = |at: u64| by_offset.partition_point(|span| u64::from(span.offset) < at);
            let end = start.saturating_add(buf.len() as u64);
            let near = by_offset.get(before(start.saturating_sub(LONGEST_RECORD))..before(end));
            // A later record wins, and lies later in the pool.
            let mut near = near.unwrap_or_default().to_vec();
            near.sort_by_key(|span| span.in_pool);
            for span in near {
                patch.record(span).write_into(buf, start);
            }
            Ok(())
        })
    }

    /// `source` with the patch applied. It grows, with zeros, as far as the records reach.
    pub fn apply(&self, source: &[u8]) -> Result<Vec<u8>> {
        let end = limits::PATCH_BYTES
            .check(self.records().map(|record| record.end()).max().unwrap_or(0))?;
        let mut target = vec![0; to_usize(end).max(source.len())];
        put(&mut target, 0, source);
        self.records().for_each(|record| record.write(&mut target));
        Ok(target)
    }

    /// The file: an IPS if that can hold every offset, and else an IPS32.
    pub fn to_bytes(&self) -> Vec<u8> {
        let fits_ips =
            |record: Record<'_>| record.offset() < 1 << 24 && record.offset() != IPS.end_as_offset;
        let flavour = if self.records().all(fits_ips) { IPS } else { IPS32 };
        let mut file = flavour.magic.to_vec();
        for Record { span, bytes } in self.records() {
            file.extend(
                span.offset.to_be_bytes().iter().skip(4usize.saturating_sub(flavour.end.len())),
            );
            if span.is_run {
                file.extend([0, 0]);
            }
            file.extend((span.size as u16).to_be_bytes());
            file.extend(bytes);
        }
        file.extend(flavour.end);
        file
    }

    pub(crate) fn push(&mut self, mut offset: u64, bytes: &[u8]) -> Result<()> {
        for piece in bytes.chunks(LONGEST_RECORD as usize) {
            self.push_span(offset, piece.len() as u64, piece)?;
            offset = offset.saturating_add(LONGEST_RECORD);
        }
        Ok(())
    }

    /// It is a run if `bytes` are not as many as `size`.
    fn push_span(&mut self, offset: u64, size: u64, bytes: &[u8]) -> Result<()> {
        let (Ok(offset), false) = (u32::try_from(offset), offset == IPS32.end_as_offset) else {
            bail!(Damaged, "no patch can start a record at {offset:#x}");
        };
        // A few bytes of runs could otherwise ask for endless work.
        self.written = self.written.saturating_add(size);
        limits::PATCH_REUSE.check_ratio(self.written, limits::PATCH_BYTES.max())?;
        let in_pool = limits::PATCH_BYTES.check(self.pool.len() as u64)? as u32;
        if size > 0 {
            self.spans.push(Span {
                offset,
                size: size as u32,
                in_pool,
                is_run: size != bytes.len() as u64,
            });
            self.pool.extend(bytes);
        }
        Ok(())
    }
}
