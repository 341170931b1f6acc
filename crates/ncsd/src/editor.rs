//! Changed copies of a card.

use crate::card::{CARD_INFO_OFFSET, INITIAL_DATA_OFFSET};
use crate::{CardHeader, Extent, InitialData, Ncsd};
use karuta_io::internal::{align_up, array, attempt, locate, to_u32};
use karuta_io::{Assembler, Result, Runner, Serial, Source, ensure, error};
use karuta_layout::internal::{IntoBytes, Layout};
use std::collections::BTreeMap;

/// Makes a copy of a card with other partitions in it. The rest keep their bytes, order and gaps. The
/// signature stays, which a change breaks.
#[derive(Clone, Debug)]
pub struct NcsdEditor {
    ncsd: Ncsd,
    replacements: BTreeMap<usize, Source>,
}

impl NcsdEditor {
    /// Gives a partition this NCCH.
    pub fn replace(&mut self, index: usize, ncch: impl Into<Source>) -> &mut Self {
        self.replacements.insert(index, ncch.into());
        self
    }

    /// The copy, on a larger chip if it needs one. A Card2's save area stays where it is, unless the
    /// partitions reach it: then it moves to the end of a larger chip.
    pub fn build(&self) -> Result<Source> {
        self.replacements.keys().try_for_each(|&index| self.ncsd.partition(index).map(drop))?;
        self.ncsd.with_partitions(&self.replacements)
    }
}

impl Ncsd {
    /// Starts a changed copy, unless this is a NAND or is cut short.
    pub fn edit(&self) -> Result<NcsdEditor> {
        self.card_header()?;
        Ok(NcsdEditor { ncsd: self.clone(), replacements: BTreeMap::new() })
    }

    fn with_partitions(&self, partitions: &BTreeMap<usize, Source>) -> Result<Source> {
        let mut card = self.card_header()?.clone();
        let (mut header, unit) = (self.header.clone(), self.header.unit());
        let units = |bytes: u64| to_u32(locate(bytes, unit).0, "the card");
        let mut ranges: Vec<_> = self.ranges().collect();
        ranges.sort_by_key(|(_, range)| range.start);
        let (mut image, mut old_end) = (Assembler::new(), 0);
        for (index, range) in ranges {
            let new = partitions.get(&index).cloned();
            if let Some((new, id)) = new.as_ref().zip(card.partition_ids.get_mut(index)) {
                ensure!(
                    karuta_ncch::Ncch::detect(new)?,
                    InvalidInput,
                    "what is to be partition {index} is no NCCH"
                );
                let [old, new] = [&self.source.skip(range.start), new]
                    .map(|it| karuta_ncch::Header::read(it, 0).map(|it| it.partition_id()));
                if attempt(old)? != Some(new.clone()?) {
                    *id = new?.get().into();
                }
            }
            let data = new.map_or_else(|| self.partition(index), Ok)?;
            let start =
                image.push(self.source.slice(old_end, range.start.saturating_sub(old_end))).size();
            if let Some(slot) = header.partition_table.get_mut(index) {
                *slot = Extent {
                    offset: units(start)?.into(),
                    size: units(align_up(data.size(), unit))?.into(),
                };
            }
            image.push(data).align(unit);
            old_end = range.end;
        }
        let end = image.size();
        let (capacity, save_area) = self.append_rest(&mut image, old_end)?;
        header.image_size = units(capacity)?.into();

        let mut image = image.finish();
        if let Some(mut info) = self.card_info()? {
            if u64::from(info.filled_size()) == old_end {
                info.filled_size = to_u32(end, "the card")?.into();
            }
            if let Some(offset) = save_area {
                info.writable_address = units(offset)?.into();
            }
            image = image.overlaid(CARD_INFO_OFFSET, info.to_source());
        }
        let first = partitions.get(&0).map(|it| attempt(karuta_ncch::Header::read(it, 0)));
        if let Some(first) = first.transpose()?.flatten() {
            if card.exheader_hash != [0; 32] {
                card.exheader_hash = *first.exheader_hash();
            }
            if let Some(data) = self
                .in_front::<InitialData>(INITIAL_DATA_OFFSET)?
                .filter(|it| it.ncch_header.starts_with(b"NCCH"))
            {
                image =
                    image.overlaid(INITIAL_DATA_OFFSET + 0x100, data.renewed_copy(&first).to_vec());
            }
        }
        header.rest = array(card.as_bytes());
        Ok(image.overlaid(0, header.to_source()))
    }

    /// Appends to the new partitions what followed the old ones. It gives the size of the chip that
    /// holds it all, and the save area's new offset if that had to move.
    fn append_rest(&self, image: &mut Assembler, old_end: u64) -> Result<(u64, Option<u64>)> {
        let (end, old_capacity) = (image.size(), self.header.bytes(self.header.image_size()));
        let displaced = self.save_area_offset()?.filter(|offset| (old_end..end).contains(offset));
        let save_size = displaced.map_or(0, |offset| old_capacity.saturating_sub(offset));
        let capacity = match end.saturating_add(save_size) {
            needed if needed > old_capacity => needed.checked_next_power_of_two().unwrap_or(needed),
            _ => old_capacity,
        };
        let (save_area, padding) =
            (capacity.saturating_sub(save_size), Source::filled(u64::MAX, 0xFF));
        let rest = match displaced.filter(|&offset| offset < self.source.size()) {
            Some(offset) => Assembler::new()
                .copy_to(offset, &self.source)
                .copy_to(save_area, &padding)
                .push(self.source.skip(offset))
                .finish(),
            None => self.source.clone(),
        };
        if rest.size() > old_end {
            Serial.ensure_filled(&rest.slice(0, end.min(rest.size())).skip(old_end), 0xFF)?;
            image.copy_to(old_end, &padding).copy_to(rest.size(), &rest);
            image.copy_to(if self.source.size() == old_capacity { capacity } else { 0 }, &padding);
        }
        Ok((capacity, displaced.map(|_| save_area)))
    }

    /// Fails unless this is a whole card.
    pub(crate) fn card_header(&self) -> Result<&CardHeader> {
        let refusal = || {
            error!(Unsupported, "a NAND is encrypted for one console, and cannot be changed")
                .with_hint("extract its partitions instead")
        };
        let card = self.header.card().ok_or_else(refusal)?;
        self.ensure_whole().map(|()| card)
    }
}
