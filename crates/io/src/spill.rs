//! Whether, when and where a stream may be copied to the disk.

use std::path::{Path, PathBuf};

/// What is done about a stream that can only be decompressed from its start, such as a solid NSZ, when it
/// is read in no order. A copy of it makes that quick, and takes its whole uncompressed size on the disk.
///
/// The copy has no name, and goes with the last value that reads the stream, or with the process.
///
/// ```
/// use karuta_io::Spill;
///
/// let for_an_emulator = Spill::at_once().in_folder("cache");
/// let for_a_full_disk = Spill::never();
/// # assert_ne!(for_an_emulator, for_a_full_disk);
/// ```
///
/// Needs the feature `std`.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Spill {
    after_passes: Option<u64>,
    folder: Option<PathBuf>,
}

impl Spill {
    /// The default: a copy once the stream has been decompressed eight times over, as reading it again then
    /// costs more. If the disk refuses the copy, reading goes on without it.
    pub fn when_needed() -> Self {
        Self { after_passes: Some(8), folder: None }
    }

    /// A copy from the first read on, so that nothing is decompressed twice. If the disk refuses the copy,
    /// that read fails.
    pub fn at_once() -> Self {
        Self { after_passes: Some(0), folder: None }
    }

    /// No copy. A read that goes back by more than a few megabytes decompresses all that lies before it.
    pub fn never() -> Self {
        Self { after_passes: None, folder: None }
    }

    /// The same in this folder, and not in the system's temporary one.
    #[must_use]
    pub fn in_folder(self, folder: impl AsRef<Path>) -> Self {
        Self { folder: Some(folder.as_ref().into()), ..self }
    }

    /// How often the stream is decompressed before the copy starts, if it ever does.
    pub fn after_passes(&self) -> Option<u64> {
        self.after_passes
    }

    /// The folder for the copy, if one was chosen.
    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }
}

impl Default for Spill {
    fn default() -> Self {
        Self::when_needed()
    }
}
