//! How each kind of the Switch's storage is told.

use crate::backup::BackupFolder;
use crate::bis;
use crate::card::on_card;
use crate::save::SaveFolder;
use crate::volume::VolumeFolder;
use karuta_disf::Disf;
use karuta_fat::Fat;
use karuta_gpt::Gpt;
use karuta_io::internal::attempt;
use karuta_io::{Result, Source, bail, ensure};
use karuta_vfs::internal::{AnyFolder, Detector, Evidence, Storage, promises_dump};
use karuta_vfs::{Context, OpenOptions};
use std::sync::Arc;

/// Options that know the formats and the storage of the Switch, with no keys, and every read checked against its hash.
pub fn open_options() -> OpenOptions {
    karuta_switch_tree::open_options().storage(storage()).clone()
}

/// The storage of the Switch.
pub fn storage() -> Storage {
    let of_files = vec![
        Detector::new(
            Evidence::MagicAfterSignature,
            |it| it.holds_at(0x100, b"DISF"),
            SaveFolder::open,
        ),
        Detector::new(Evidence::MagicFurtherIn, starts_as_disk, BackupFolder::open),
        Detector::new(Evidence::MagicFurtherIn, is_fat32, |file, context| {
            VolumeFolder::open(&Fat::open(file)?, context)
        }),
        Detector::of_any(Evidence::Key, |file| Ok(file.size() >= 0x4000), guess),
    ];
    Storage { of_files, of_paths: on_card }
}

fn starts_as_disk(file: &Source) -> Result<bool> {
    file.holds_at(0x200, b"EFI PART")
}

fn is_fat32(file: &Source) -> Result<bool> {
    Ok(attempt(Fat::open(file))?.is_some_and(|volume| volume.is_fat32()))
}

/// What does not show at the start of a file: damaged headers, a disk further in, and an encrypted partition.
fn guess(file: &Source, context: &Context) -> Result<AnyFolder> {
    /// An emuMMC's raw partition has its disk at one of these.
    const EMUMMC_OFFSETS: [u64; 2] = [0x80_0000, 0x180_0000];
    let name = context.file_name();
    // Most files that come here are NCAs, or those of a game. Neither is worth these reads.
    if context.is_nested() || name.rsplit('.').next().is_some_and(promises_dump) {
        bail!(UnknownFormat, "it is no storage");
    }
    if Disf::detect(file)? {
        return Ok(Arc::new(SaveFolder::open(file, context)?));
    }
    if let Some(volume) = bis::open_alone(file, name, context.keys())? {
        return Ok(Arc::new(VolumeFolder::open(&volume, context)?));
    }
    if file.prefers_order() {
        bail!(UnknownFormat, "it is no storage");
    }
    for offset in EMUMMC_OFFSETS {
        if starts_as_disk(&file.skip(offset))? {
            return Ok(Arc::new(BackupFolder::open(&file.skip(offset), context)?));
        }
    }
    // The last parts of a backup end with a spare table too, which does not fit them.
    ensure!(
        Gpt::detect(file)? && attempt(Gpt::open(file))?.is_some(),
        UnknownFormat,
        "it is no storage"
    );
    Ok(Arc::new(BackupFolder::open(file, context)?))
}
