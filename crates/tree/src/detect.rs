//! Tells a format by its content.

use crate::ctr::{CiaFolder, ExeFsFolder, NcchFolder, NcsdFolder};
use crate::folder::{AnyFolder, Context};
use crate::romfs::{HashedRomFs, RomFsFolder};
use crate::switch::{DeltaFolder, NcaFolder, Package, XciFolder};
use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Result, Source, error};
use karuta_romfs::RomFs;
use std::sync::Arc;

/// Its signatures could be any bytes, and so look like another format. A hash that holds leaves no doubt.
fn is_plaintext_nca(source: &Source) -> Result<bool> {
    let open = || attempt(karuta_nca::Nca::open(source, &karuta_keys::Keys::new()));
    let nca = source.holds_at(0x200, b"NCA")?.then(open).transpose()?.flatten();
    Ok(nca.is_some_and(|nca| nca.sections().any(|section| section.header().is_ok())))
}

/// The order matters. A container may hold any bytes further in, so marks at the start go first, and an
/// encrypted NCA, which shows nothing without its key, goes last.
pub(crate) fn open(source: &Source, context: &Context) -> Result<AnyFolder> {
    let start = source.cached(0x200, 0x1000);
    Ok(if is_plaintext_nca(&start)? {
        NcaFolder::open(source, context, None)?
    } else if karuta_pfs0::Pfs0::detect(&start)? {
        Package::open_pfs0(source, context)?
    } else if karuta_hfs0::Hfs0::detect(&start)? {
        Arc::new(Package::open_hfs0(source, context)?)
    } else if karuta_delta::Delta::detect(&start)? {
        Arc::new(DeltaFolder::open(source)?)
    } else if karuta_hashtree::ctr::detect(&start)? {
        Arc::new(HashedRomFs::open(source, context)?)
    } else if karuta_cia::Cia::detect(&start)? {
        Arc::new(CiaFolder::open(source, context)?)
    } else if let Some(variant) = RomFs::detect(&start)? {
        RomFsFolder::root(RomFs::open(source, variant)?, context)?
    } else if karuta_ncch::Ncch::detect(&start)? {
        NcchFolder::open(source, context)?
    } else if karuta_ncsd::Ncsd::detect(&start)? {
        Arc::new(NcsdFolder::open(source, context)?)
    } else if karuta_exefs::ExeFs::detect(&start)? {
        Arc::new(ExeFsFolder::open(source, context)?)
    } else if karuta_xci::Xci::detect(&start)? {
        Arc::new(XciFolder::open(source, context)?)
    } else {
        NcaFolder::open(source, context, None).map_err(|error| match error.kind() {
            ErrorKind::UnknownFormat if source.present() < source.size() => source.ensure_whole().err().unwrap_or(error),
            ErrorKind::UnknownFormat => error!(UnknownFormat, "not a format that karuta knows")
                .with_hint("it opens XCI, NSP, NCA, their compressed forms, CCI, CIA, NCCH and their file systems; unpack any ZIP or 7z first"),
            _ => error,
        })?
    })
}
