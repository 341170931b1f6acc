//! An extended header that a user brings, which may be anything.

use super::ExHeader;
use karuta_io::{Assembler, Result, Source, error};
use karuta_layout::TitleId;
use karuta_layout::internal::Layout;

/// What many tools take for the whole: it lacks the access descriptor.
const FIRST_HALF: u64 = 0x400;

/// For karuta's own crates.
#[doc(hidden)]
impl ExHeader {
    /// It has no magic number, but one of two sizes, a 3DS's ID in its place, and zeros after its name.
    pub fn detect(file: &Source) -> Result<bool> {
        Ok(matches!(file.size(), FIRST_HALF | Self::SIZE)
            && file.holds_at(0x206, &[4, 0])?
            && file.holds_at(8, &[0; 5])?)
    }

    /// Reads one that is to go into an NCCH. A first half gets the access descriptor of the `old` one, or else
    /// one that allows just what it asks for.
    pub fn given(file: &Source, old: Option<&Self>) -> Result<Self> {
        if !Self::detect(file)? {
            let error =
                error!(InvalidInput, "this is no extended header, so the game could not start");
            return Err(error.with_hint("it has 0x400 or 0x800 bytes, and must be decrypted"));
        }
        if let Some(old) = old {
            return Self::open(old.to_source().overlaid(0, file));
        }
        let mut given = Self::open(Assembler::new().push(file).pad_to(Self::SIZE).finish())?;
        if file.size() == FIRST_HALF {
            given.access_limits = given.access_control.as_limits();
        }
        Ok(given)
    }

    /// The same, saying that there is a RomFS.
    #[must_use]
    pub fn with_romfs(mut self) -> Self {
        self.access_control.admit_romfs();
        self
    }

    /// Fails unless it can start the title `id`. That of an update has the ID of its game.
    pub fn ensure_for(&self, id: TitleId) -> Result<()> {
        let own = self.access_control.program_id();
        if own == id || own.category() == 0 && own.update() == id {
            return Ok(());
        }
        let error =
            error!(InvalidInput, "this extended header is for {own}, so {id} could not start");
        Err(error.with_hint("take this title's own, or put its ID at 0x200"))
    }
}
