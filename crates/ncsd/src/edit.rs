//! Changed copies of a card.

use crate::card::{CARD_INFO_OFFSET, INITIAL_DATA_OFFSET};
use crate::{CardHeader, Extent, InitialData, Ncsd};
use karuta_io::internal::{align_up, array, attempt, locate, to_u32};
use karuta_io::{Assembler, Result, Runner, Serial, Source, ensure, error};
use karuta_layout::internal::{IntoBytes, Layout};

impl Ncsd {
    /// A copy with these partitions in place of those with the same index. The others keep their bytes,
    /// and their places where they can. Padding and a Card2's save area stay where they are.
    pub fn with_partitions(&self, partitions: &[(usize, Source)]) -> Result<Source> {
        let mut card = self.card_header()?.clone();
        let (mut header, unit) = (self.header.clone(), self.header.unit());
        let units = |bytes: u64| to_u32(locate(bytes, unit).0, "the card");
        let mut ranges: Vec<_> = self.ranges().collect();
        ranges.sort_by_key(|(_, range)| range.start);
        if let Some((index, _)) =
            partitions.iter().find(|(index, _)| self.partition(*index).is_none())
        {
            karuta_io::bail!(NotFound, "the card has no partition {index}");
        }

        let (mut image, mut old_end) = (Assembler::new(), 0);
        for (index, range) in ranges {
            let new = partitions.iter().find(|it| it.0 == index).map(|it| it.1.clone());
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
            let data = new.or_else(|| self.partition(index)).unwrap_or_default();
            let start =
                image.push(self.source.slice(old_end, range.start.saturating_sub(old_end))).size();
            let extent = Extent {
                offset: units(start)?.into(),
                size: units(align_up(data.size(), unit))?.into(),
            };
            header
                .partition_table
                .iter_mut()
                .skip(index)
                .take(1)
                .for_each(|slot| *slot = extent.clone());
            image.push(data).align(unit);
            old_end = range.end;
        }
        let end = image.size();
        if let Some(save_area) = self.save_area_offset()?.filter(|&offset| offset >= old_end) {
            ensure!(
                end <= save_area,
                Unsupported,
                "the partitions would end at {end:#x}, within the card's save area"
            );
        }
        let was_full =
            self.source.size() > old_end && self.source.size() == header.bytes(header.image_size());
        if end > header.bytes(header.image_size()) {
            header.image_size = units(end.checked_next_power_of_two().unwrap_or(end))?.into();
        }
        if self.source.size() > old_end {
            Serial.ensure_filled(
                &self.source.slice(0, end.min(self.source.size())).skip(old_end),
                0xFF,
            )?;
            let padding = Source::filled(u64::MAX, 0xFF);
            image.copy_to(old_end, &padding).copy_to(self.source.size(), &self.source);
            image.copy_to(if was_full { header.bytes(header.image_size()) } else { 0 }, &padding);
        }

        let mut image = image.finish();
        if let Some(mut info) =
            self.card_info()?.filter(|info| u64::from(info.filled_size()) == old_end)
        {
            info.filled_size = to_u32(end, "the card")?.into();
            image = image.overlaid(CARD_INFO_OFFSET, info.to_source());
        }
        let first = partitions
            .iter()
            .find(|it| it.0 == 0)
            .map(|it| attempt(karuta_ncch::Header::read(&it.1, 0)));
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

    /// The image without its padding. It refuses to cut anything but 0xFF, and keeps a Card2's save
    /// area, to the end of the file, unless nothing was ever written to it.
    pub fn trimmed(&self, runner: &dyn Runner) -> Result<Source> {
        self.card_header()?;
        if let Some(offset) = self.save_area_offset()?.filter(|&offset| offset >= self.used_size())
            && attempt(runner.ensure_filled(&self.source.skip(offset), 0xFF))?.is_none()
        {
            return Ok(self.source.clone());
        }
        runner.ensure_filled(&self.source.skip(self.used_size()), 0xFF)?;
        Ok(self.source.slice(0, self.used_size()))
    }

    /// The image, filled up with 0xFF to `size`, or else to the size of its chip.
    pub fn padded(&self, size: Option<u64>) -> Result<Source> {
        self.card_header()?;
        let wanted = size.unwrap_or(self.header.bytes(self.header.image_size()));
        ensure!(
            size.is_none() || wanted >= self.source.size(),
            InvalidInput,
            "the image has more than {wanted} bytes already"
        );
        Ok(Assembler::new()
            .push(&self.source)
            .copy_to(wanted, &Source::filled(wanted, 0xFF))
            .finish())
    }

    /// Fails unless this is a whole card.
    fn card_header(&self) -> Result<&CardHeader> {
        let refusal = || {
            error!(Unsupported, "a NAND is encrypted for one console, and cannot be changed")
                .with_hint("extract its partitions instead")
        };
        let card = self.header.card().ok_or_else(refusal)?;
        self.ensure_whole().map(|()| card)
    }
}
