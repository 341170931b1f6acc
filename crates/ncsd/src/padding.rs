//! What follows the partitions of a card.

use crate::Ncsd;
use karuta_io::internal::attempt;
use karuta_io::{Result, Runner, Source};

impl Ncsd {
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
        self.source.padded_as_card(size, || Ok(self.header.bytes(self.header.image_size())))
    }
}
