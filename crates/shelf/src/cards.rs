//! Keeps outputs off the SD card that is being read. It may be the only copy, on failing hardware.

use karuta_disk as disk;
use karuta_io::{Heap, Result, error, whole_name};
use karuta_tree::OpenOptions;
use std::path::{Path, PathBuf};

/// Fails if `input` is a console's SD card, lies on one, or is an emuMMC's `eMMC` folder, and `output` would be written there too.
///
/// For a card, the jobs refuse that by themselves. Call this before an output is even started, so that the card is not touched.
pub fn ensure_off_card(input: impl AsRef<Path>, output: impl AsRef<Path>) -> Result<()> {
    // A further file there could be taken for one more part of an emuMMC's disk.
    let whole = whole_name(input.as_ref());
    if whole.file_name().is_some_and(|name| name.eq_ignore_ascii_case("eMMC")) && whole.is_dir() {
        return ensure_outside(&[whole], output.as_ref());
    }
    match OpenOptions::new().on_card(&Heap::disk(), input.as_ref())? {
        Some(card) if card.is_encrypted => ensure_outside(&card.folders, output.as_ref()),
        _ => Ok(()),
    }
}

/// Fails if `output` lies in one of these folders of a card.
pub fn ensure_outside(card_folders: &[PathBuf], output: &Path) -> Result<()> {
    match card_folders.iter().find(|folder| disk::is_within(output, folder)) {
        None => Ok(()),
        Some(folder) => Err(error!(
            InvalidInput,
            "this lies on the card that is read, and nothing is written there"
        )
        .at(output.display())
        .with_hint(format!(
            "name an output outside {}, at best on another drive",
            folder.display()
        ))),
    }
}
