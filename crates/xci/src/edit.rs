//! Changed copies of a card.

use crate::header::PAGE;
use crate::reader::root_hash;
use crate::{CardSize, Header, Xci};
use karuta_hfs0::{Hfs0, Hfs0Builder};
use karuta_io::internal::to_u32;
use karuta_io::{Assembler, Result, Runner, Source, error};
use karuta_layout::internal::{Layout, U32};

/// Sets all that the header says of the root HFS0.
pub(crate) fn describe_root(header: &mut Header, root: &Source, salt: Option<u8>) -> Result<()> {
    let (table, offset) = (Hfs0::open(root)?, header.hfs0_partition_offset());
    let page = |bytes: u64| to_u32(offset.saturating_add(bytes).div_ceil(PAGE), "the card");
    header.hfs0_header_size = table.header_size().into();
    header.hfs0_header_hash = root_hash(&root.read_vec(0, table.header_size())?, salt);
    header.valid_data_end_address = page(root.size())?.saturating_sub(1).into();
    header.secure_area_start_address =
        page(table.entry("secure").map_or(root.size(), |it| it.offset()))?.into();
    header.normal_area_end_address = header.secure_area_start_address;
    Ok(())
}

impl Xci {
    /// A copy with these partitions in place of those of the same names, and the hashes, sizes and
    /// addresses above them renewed. Whatever follows the data still follows it, so putting the old
    /// partitions back gives the original exactly. A card that nsz wrote gets sound tables again.
    pub fn with_partitions(&self, partitions: &[(&str, Source)]) -> Result<Source> {
        self.ensure_whole()?;
        let (old, mut header) = (self.root()?, self.header.clone());
        let root = if self.is_rewritten_by_nsz()? {
            let mut fresh = Hfs0Builder::new();
            for name in old.entries().iter().map(|entry| entry.name()) {
                let new = partitions.iter().find(|it| it.0 == name).map(|it| Ok(it.1.clone()));
                fresh.insert(name, rehashed(&new.unwrap_or_else(|| self.partition(name))?)?);
            }
            let root = fresh.build()?;
            describe_root(
                &mut header,
                &root,
                self.card_info().ok().map(|it| it.compatibility_type()).filter(|&it| it != 0),
            )?;
            // If the stale hash holds again, this is the table that the header was made for.
            if (header.hfs0_header_hash, header.data_end())
                == (self.header.hfs0_header_hash, self.header.data_end())
            {
                header = self.header.clone();
            }
            root
        } else {
            let mut edited = old.edit();
            for (name, data) in partitions {
                edited.insert(name, data);
            }
            let root = edited.build()?;
            self.follow(&mut header, old, &root)?;
            root
        };
        let front =
            self.card.slice(0, header.hfs0_partition_offset()).overlaid(0, header.to_source());
        Ok(Assembler::new().push(&self.key_area).push(front).push(root).finish())
    }

    /// Moves each address by as much as what it points at has moved.
    fn follow(&self, header: &mut Header, old: &Hfs0, root: &Source) -> Result<()> {
        let new = Hfs0::open(root)?;
        let moved = |page: U32, from: u64, to: u64| -> U32 {
            page.get()
                .wrapping_add(to.div_ceil(PAGE) as u32)
                .wrapping_sub(from.div_ceil(PAGE) as u32)
                .into()
        };
        let end = |table: &Hfs0| {
            table
                .entries()
                .iter()
                .map(|it| it.offset().saturating_add(it.data().size()))
                .max()
                .unwrap_or(0)
        };
        header.valid_data_end_address = moved(header.valid_data_end_address, end(old), end(&new));
        if let Some((from, to)) = old.entry("secure").zip(new.entry("secure")) {
            for address in
                [&mut header.secure_area_start_address, &mut header.normal_area_end_address]
            {
                *address = moved(*address, from.offset(), to.offset());
            }
        }
        if new.header_size() != old.header_size() {
            header.hfs0_header_size = new.header_size().into();
        }
        header.hfs0_header_hash =
            root_hash(&root.read_vec(0, header.hfs0_header_size())?, self.salt()?);
        Ok(())
    }

    /// Where the data ends in the file, by the header or by the partitions, whichever is later.
    pub fn used_size(&self) -> Result<u64> {
        let start = self.header.hfs0_partition_offset();
        let root = self.root()?;
        let ends = root
            .entries()
            .iter()
            .map(|it| start.saturating_add(it.offset()).saturating_add(it.data().size()));
        let end = ends.fold(self.header.data_end(), u64::max);
        Ok(end.min(self.card.size()).saturating_add(self.key_area.size()))
    }

    /// The image without its padding. It refuses to cut anything but 0xFF.
    pub fn trimmed(&self, runner: &dyn Runner) -> Result<Source> {
        self.ensure_whole()?;
        let (image, used) = (self.image(&self.header), self.used_size()?);
        runner.ensure_filled(&image.skip(used), 0xFF)?;
        Ok(image.slice(0, used))
    }

    /// The image, filled up with 0xFF to `size`, or else to the size of a full dump of its card.
    pub fn padded(&self, size: Option<u64>) -> Result<Source> {
        self.ensure_whole()?;
        let full =
            self.header.card_size().capacity().map(|it| it.saturating_add(self.key_area.size()));
        let unknown = || {
            error!(Unsupported, "the size of this card is unknown")
                .with_hint("give the size with --size")
        };
        self.image(&self.header).padded_as_card(size, || full.ok_or_else(unknown))
    }

    /// The image on a card that is large enough for its data, with as much padding as brings it to `size`.
    #[doc(hidden)]
    pub fn fitted(&self, size: u64) -> Result<Source> {
        let (mut header, used) = (self.header.clone(), self.used_size()?);
        if header.card_size().capacity().is_some_and(|capacity| capacity < header.data_end()) {
            header.card_size = CardSize::holding(header.data_end()).into();
        }
        let image = self.image(&header);
        Ok(Assembler::new()
            .copy_to(size.clamp(used, image.size().max(used)), &image)
            .copy_to(size, &Source::filled(size, 0xFF))
            .finish())
    }

    fn image(&self, header: &Header) -> Source {
        Assembler::new()
            .push(&self.key_area)
            .push(self.card.overlaid(0, header.to_source()))
            .finish()
    }
}

/// A partition with the alignment and the hashes that a card has.
fn rehashed(partition: &Source) -> Result<Source> {
    let mut fresh = Hfs0Builder::new();
    for entry in Hfs0::open(partition)?.entries() {
        fresh.insert(entry.name(), entry.data());
    }
    fresh.build()
}
