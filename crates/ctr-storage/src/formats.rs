//! How each kind of the 3DS's storage is told.

use crate::nand::NandFolder;
use crate::on_card::on_card;
use crate::save::SaveFolder;
use crate::store::StoreFolder;
use karuta_disa::Save;
use karuta_fat::Fat;
use karuta_io::internal::attempt;
use karuta_io::{Result, Source};
use karuta_vfs::OpenOptions;
use karuta_vfs::internal::{Detector, Evidence, Storage};

/// Options that know the formats and the storage of the 3DS, with no keys, and every read checked against its hash.
pub fn open_options() -> OpenOptions {
    karuta_ctr_tree::open_options().storage(storage()).clone()
}

/// The storage of the 3DS.
pub fn storage() -> Storage {
    let of_files = vec![
        Detector::new(Evidence::MagicAfterSignature, Save::detect, |file, context| {
            SaveFolder::of_disa(file, None, context)
        }),
        Detector::new(Evidence::MagicAfterSignature, NandFolder::detect, NandFolder::open),
        Detector::new(Evidence::MagicFurtherIn, is_fat16, |file, context| {
            StoreFolder::of_volume(&Fat::open(file)?, context)
        }),
    ];
    Storage { of_files, of_paths: on_card }
}

/// As a CTRNAND is that another tool has decrypted.
fn is_fat16(file: &Source) -> Result<bool> {
    Ok(file.holds_at(0x36, b"FAT16")? && attempt(Fat::open(file))?.is_some_and(|it| !it.is_fat32()))
}
