//! The file systems of an NCCH as one file each, as ctrtool writes them, and the hashes over each region.

use super::regions::{NamedRegion, Regions};
use karuta_io::{ErrorKind, Result, Source};
use karuta_ncch::Region;
use karuta_vfs::internal::Seal;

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

/// A region whose start is damaged fails as a whole, and leaves the others alone.
pub(super) fn seals(regions: &Regions) -> Result<Vec<Seal>> {
    let (ncch, mut seals) = (&regions.ncch, Vec::new());
    for NamedRegion { region, name, size } in regions.present() {
        let start = ncch.header().range(region).unwrap_or_default().start;
        let stretches = match region {
            Region::RomFs => ncch.romfs_tree().map(|tree| tree.checked_levels().collect()),
            Region::ExeFs => exefs(regions).map(|whole| vec![(0, whole)]),
            _ => ncch.region(region).map(|_| Vec::new()),
        };
        let stretches = match stretches {
            Err(error) if error.kind() == ErrorKind::Damaged => {
                vec![(0, Source::failing(size, error.within(name)))]
            }
            other => other?,
        };
        for (offset, checked) in stretches {
            seals.push(Seal { offset: start.saturating_add(offset), checked });
        }
    }
    Ok(seals)
}
