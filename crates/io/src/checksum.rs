//! Files that an archive has a checksum of.

use crate::read_at::Checksum;
use crate::util::length;
use crate::{Result, Runner, Source};

/// For karuta's own crates.
#[doc(hidden)]
impl Source {
    pub fn has_checksum(&self) -> bool {
        self.checksum().is_some()
    }

    /// The same bytes, for one who can tell better what is damaged, or is to take it along.
    #[must_use]
    pub fn without_checksum(&self) -> Self {
        self.checksum().map_or_else(|| self.clone(), Checksum::unchecked)
    }

    /// Reads what nobody has, and fails if the checksum does not hold.
    pub fn ensure_checksum(&self, runner: &dyn Runner) -> Result<()> {
        self.ensure_whole()?;
        let Some(checksum) = self.checksum() else { return Ok(()) };
        for range in checksum.unread() {
            runner.stream(&self.slice(range.start, length(&range)), &mut |_| Ok(()))?;
        }
        checksum.verdict()
    }

    fn checksum(&self) -> Option<&dyn Checksum> {
        self.origin.checksum().filter(|_| self.start == 0 && self.present == self.origin.size())
    }
}
