//! What follows the data of a card.

use crate::{CardSize, Header, Xci};
use karuta_io::{Assembler, Remedy, Result, Runner, Source, error};
use karuta_layout::internal::Layout;

impl Xci {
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
            error!(Unsupported, "the size of this card is unknown").with_advice(Remedy::GiveSize)
        };
        self.image(&self.header).padded_as_card(size, || full.ok_or_else(unknown))
    }

    /// The image on a card that is large enough for its data, with as much padding as brings it to `size`.
    pub(crate) fn fitted(&self, size: u64) -> Result<Source> {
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
