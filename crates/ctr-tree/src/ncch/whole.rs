//! The file systems of an NCCH as one file each, as ctrtool writes them.

use super::regions::Regions;
use karuta_io::{Result, Source};
use karuta_ncch::Region;

/// With its header, and with the code as it is stored.
pub(super) fn exefs(regions: &Regions) -> Result<Source> {
    let mut whole = regions.ncch.region(Region::ExeFs)?;
    // Read through its entry, each file is checked against its hash.
    for entry in regions.ncch.exefs()?.entries() {
        entry.data().ensure_whole()?;
        whole = whole.overlaid(entry.offset(), entry.data());
    }
    Ok(whole)
}

/// Within its hash tree.
pub(super) fn romfs(regions: &Regions) -> Result<Source> {
    let whole = regions.ncch.region(Region::RomFs)?;
    if !regions.context.is_checked() {
        return Ok(whole);
    }
    whole.ensure_whole()?;
    // To check all the data is to check every level above it.
    let tree = regions.ncch.romfs_tree()?;
    Ok(whole.overlaid(tree.data_level().range().start, tree.data()))
}
