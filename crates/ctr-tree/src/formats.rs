//! How each of the 3DS's formats is told.

use crate::cia::CiaFolder;
use crate::exefs::ExeFsFolder;
use crate::ncch::NcchFolder;
use crate::ncsd::NcsdFolder;
use crate::romfs::HashedRomFs;
use crate::threedsx::ThreeDsxFolder;
use crate::z3ds::Z3dsFolder;
use crate::{loose, metadata};
use karuta_cia::Cia;
use karuta_exefs::ExeFs;
use karuta_ncch::Ncch;
use karuta_ncsd::Ncsd;
use karuta_romfs::Variant;
use karuta_romfs_tree::RomFsFolder;
use karuta_threedsx::ThreeDsx;
use karuta_vfs::internal::{Detector, Detectors, Evidence};
use karuta_vfs::{Console, OpenOptions};
use karuta_z3ds::Z3ds;

/// Options that know the formats of the 3DS, with no keys, and every read checked against its hash.
pub fn open_options() -> OpenOptions {
    OpenOptions::new().console(detectors()).clone()
}

/// The formats of the 3DS.
pub fn detectors() -> Detectors {
    let mut detectors = vec![
        Detector::new(Evidence::MagicAtStart, karuta_hashtree::ctr::detect, HashedRomFs::open),
        Detector::new(Evidence::MagicAtStart, Cia::detect, CiaFolder::open),
        Detector::new(Evidence::MagicAtStart, Z3ds::detect, Z3dsFolder::open),
        Detector::new(Evidence::MagicAtStart, ThreeDsx::detect, ThreeDsxFolder::open),
        RomFsFolder::detector(Variant::Ctr),
        Detector::new(Evidence::MagicAfterSignature, Ncch::detect, NcchFolder::open),
        Detector::new(Evidence::MagicAfterSignature, Ncsd::detect, NcsdFolder::open),
        Detector::new(Evidence::Shape, ExeFs::detect, ExeFsFolder::open_alone),
    ];
    detectors.extend(metadata::detectors());
    Detectors {
        console: Console::ThreeDs,
        of_files: detectors,
        of_folders: loose::gather,
        of_foreign: loose::foreign,
    }
}
