//! An NSP and a card, as two ways to hold NCAs, for conversions that exchange some of those.

use super::{Package, XciFolder};
use crate::OpenOptions;
use crate::folder::Context;
use karuta_io::internal::span;
use karuta_io::{Result, Source, error};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shelf {
    Package,
    Card,
}

/// One file in the place of another.
pub(crate) struct Swap {
    pub(crate) from: String,
    pub(crate) to: String,
    pub(crate) data: Source,
}

/// The tables need no key.
fn keyless() -> Context {
    Context::new(Arc::new(OpenOptions::new()))
}

impl Shelf {
    /// The package that holds the titles.
    pub(crate) fn titles(self, image: &Source, context: &Context) -> Result<Arc<Package>> {
        match self {
            Self::Package => Package::open_pfs0(image, context),
            Self::Card => XciFolder::open(image, context)?.secure(),
        }
    }

    /// Every package on it.
    pub(crate) fn packages(self, image: &Source, context: &Context) -> Result<Vec<Arc<Package>>> {
        match self {
            Self::Package => Ok(vec![self.titles(image, context)?]),
            Self::Card => Ok(XciFolder::open(image, context)?
                .partitions()?
                .into_iter()
                .map(|it| it.1)
                .collect()),
        }
    }

    /// The image with these swaps made, and all else as it was.
    pub(crate) fn swap(self, image: &Source, swaps: &[Swap]) -> Result<Source> {
        if matches!(self, Self::Package) {
            return Ok(self
                .titles(image, &keyless())?
                .swapped(swaps)?
                .unwrap_or_else(|| image.clone()));
        }
        let card = XciFolder::open(image, &keyless())?;
        let (partitions, mut editor) = (card.partitions()?, card.xci.edit()?);
        // An NCA is compressed only among the titles, although another partition may have a twin of it.
        let is_restoring = swaps.iter().all(|swap| swap.to.ends_with(['a', 'A']));
        for (name, package) in
            partitions.iter().filter(|(name, _)| name == "secure" || is_restoring)
        {
            if let Some(data) = package.swapped(swaps)? {
                editor.replace(name, data);
            }
        }
        editor.build_on_same_chip()
    }

    /// Where one of the titles' files lies in the image.
    pub(crate) fn locate(self, image: &Source, name: &str) -> Result<Range<u64>> {
        let start = match self {
            Self::Package => 0,
            Self::Card => XciFolder::open(image, &keyless())?.xci.partition_offset("secure")?,
        };
        let package = self.titles(image, &keyless())?;
        let entry =
            package.entry(name).ok_or_else(|| error!(NotFound, "the package has no {name}"))?;
        Ok(span(start.saturating_add(entry.offset()), entry.data().size()))
    }
}
