//! Changed copies of a card.

use crate::header::PAGE;
use crate::reader::root_hash;
use crate::{Header, Xci};
use karuta_hfs0::{Hfs0, Hfs0Builder};
use karuta_io::internal::to_u32;
use karuta_io::{Assembler, Result, Source};
use karuta_layout::internal::{Layout, U32};
use std::collections::BTreeMap;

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

/// Makes a copy of a card with other partitions in it. The hashes, sizes and addresses above them are
/// renewed, and a card that nsz wrote gets sound tables again. The signature stays, which a change breaks.
#[derive(Clone, Debug)]
pub struct XciEditor {
    xci: Xci,
    replacements: BTreeMap<String, Source>,
}

impl XciEditor {
    /// Gives a partition this HFS0.
    pub fn replace(&mut self, name: &str, hfs0: impl Into<Source>) -> &mut Self {
        self.replacements.insert(name.into(), hfs0.into());
        self
    }

    /// The copy, on a larger chip if it needs one. A padded image keeps its size as long as the data fits.
    pub fn build(&self) -> Result<Source> {
        let size = self.xci.key_area.size().saturating_add(self.xci.card.size());
        let was_padded = self.xci.used_size()? < size;
        Xci::open(self.build_on_same_chip()?, &self.xci.keys)?.fitted(if was_padded {
            size
        } else {
            0
        })
    }

    /// The copy with all that followed the data, so that putting the old partitions back gives the original.
    #[doc(hidden)]
    pub fn build_on_same_chip(&self) -> Result<Source> {
        self.replacements.keys().try_for_each(|name| self.xci.partition(name).map(drop))?;
        self.xci.with_partitions(&self.replacements)
    }
}

impl Xci {
    /// Starts a changed copy, unless the card is cut short.
    pub fn edit(&self) -> Result<XciEditor> {
        self.ensure_whole()?;
        Ok(XciEditor { xci: self.clone(), replacements: BTreeMap::new() })
    }

    fn with_partitions(&self, partitions: &BTreeMap<String, Source>) -> Result<Source> {
        let (old, mut header) = (self.root()?, self.header.clone());
        let root = if self.is_rewritten_by_nsz()? {
            let mut fresh = Hfs0Builder::new();
            for name in old.entries().iter().map(|entry| entry.name()) {
                let new = partitions.get(name).cloned();
                fresh.insert(name, rehashed(&new.map_or_else(|| self.partition(name), Ok)?)?);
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
        let front = self.with_second_header_following(front, &header)?;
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
}

/// A partition with the alignment and the hashes that a card has.
fn rehashed(partition: &Source) -> Result<Source> {
    let mut fresh = Hfs0Builder::new();
    for entry in Hfs0::open(partition)?.entries() {
        fresh.insert(entry.name(), entry.data());
    }
    fresh.build()
}
