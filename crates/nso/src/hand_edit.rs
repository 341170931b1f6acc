//! Uncompressed modules that were changed in a hex editor.

use crate::{Nso, NsoHeader, Segment};
use karuta_io::internal::{attempt, part};
use karuta_io::{Result, Source, error, limits};
use karuta_layout::internal::Layout;

impl Nso {
    /// `file` with new hashes, if it is a module with a [hand edit](Self::hand_edit).
    #[doc(hidden)]
    pub fn rehashed(file: &Source) -> Result<Option<Source>> {
        let Some(nso) = attempt(Self::open_unchecked(file))? else { return Ok(None) };
        let Some(edited) = nso.hand_edit()? else { return Ok(None) };
        nso.edit().patched(&edited).build().map(Some)
    }

    /// All of the file, if it lies as [`uncompressed`](Self::uncompressed) gives it, but has been changed
    /// since: it fails its hashes, or has bytes between its segments. It is an error if its length has changed.
    #[doc(hidden)]
    pub fn hand_edit(&self) -> Result<Option<Vec<u8>>> {
        let lies_as_in_memory = |segment| {
            let placement = self.header.placement(segment);
            self.header.compression(segment).is_none()
                && placement.file_offset()
                    == placement.memory_offset().saturating_add(NsoHeader::SIZE)
        };
        if !Segment::ALL.into_iter().all(lies_as_in_memory) {
            return Ok(None);
        }
        let bytes = self.file.read_vec(0, limits::MEMORY_IMAGE_BYTES.check(self.file.size())?)?;
        let body = |file| part(file, NsoHeader::SIZE, u64::MAX);
        let sound = attempt(Self::open(&self.file)?.uncompressed().and_then(|it| it.to_vec()))?;
        if let Some(sound) = &sound
            && body(&bytes).starts_with(body(sound))
        {
            return Ok(None);
        }
        let (size, expected) = (self.file.size(), self.uncompressed()?.size());
        if size != expected {
            let error = error!(
                InvalidInput,
                "this module has {size} bytes and not {expected}, so an edit has moved its code"
            );
            return Err(error.with_hint("write over its bytes, and neither insert nor delete any"));
        }
        Ok(Some(bytes))
    }
}
