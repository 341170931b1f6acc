//! A card and the tables of its partitions, with no regard to what their files are.

use crate::table::Table;
use karuta_io::{Result, Source, ensure, limits};
use karuta_keys::Keys;
use karuta_xci::Xci;

/// The partition that holds the titles.
pub(crate) const SECURE: &str = "secure";
/// On an old card, this one repeats the Meta and Control NCAs of the titles.
pub(crate) const NORMAL: &str = "normal";

pub(crate) struct Card {
    pub(crate) xci: Xci,
    pub(crate) image: Source,
    is_checked: bool,
}

impl Card {
    pub(crate) fn open(image: &Source, keys: &Keys, is_checked: bool) -> Result<Self> {
        let xci =
            if is_checked { Xci::open(image, keys)? } else { Xci::open_unchecked(image, keys)? };
        Ok(Self { xci, image: image.clone(), is_checked })
    }

    pub(crate) fn partition_names(&self) -> Result<Vec<String>> {
        const MOST: usize = 64;
        let partitions = self.xci.root()?.entries();
        ensure!(
            partitions.len() <= MOST,
            Damaged,
            "the card claims {} partitions",
            partitions.len()
        );
        let sizes = partitions.iter().map(|partition| partition.data().present());
        limits::ENTRY_REUSE.check_ratio(sizes.fold(0, u64::saturating_add), self.image.size())?;
        Ok(partitions.iter().map(|partition| partition.name().into()).collect())
    }

    pub(crate) fn partition(&self, name: &str) -> Result<Table> {
        Table::open_hfs0(&self.xci.partition(name)?, self.is_checked)
    }

    pub(crate) fn is_padded(&self) -> Result<bool> {
        Ok(self.xci.used_size()? < self.image.size())
    }
}
