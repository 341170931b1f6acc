//! From a card, a CIA or a CXI to the NCCH of its program.

use karuta_cia::Cia;
use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Result, Source, bail, ensure, error};
use karuta_keys::Keys;
use karuta_ncch::Ncch;
use karuta_ncsd::Ncsd;
use karuta_z3ds::Z3ds;

/// The NCCH of an image's program, with the name that it has there.
pub(crate) struct Found {
    pub(crate) ncch: Ncch,
    /// Nothing if it is the image itself.
    pub(crate) name: Option<String>,
}

pub(crate) fn find_program(image: &Source, keys: &Keys) -> Result<Found> {
    let image = if Z3ds::detect(image)? { Z3ds::open(image)?.data() } else { image.clone() };
    if Cia::detect(&image)? {
        in_cia(&Cia::open(image, keys)?, keys)
    } else if Ncsd::detect(&image)? {
        in_card(&Ncsd::open(image, keys)?, keys)
    } else if Ncch::detect(&image)? {
        Ok(Found { ncch: Ncch::open(image, keys)?, name: None })
    } else {
        bail!(UnknownFormat, "it is no CCI, CXI or CIA of the 3DS")
    }
}

fn in_cia(cia: &Cia, keys: &Keys) -> Result<Found> {
    let id = cia.tmd()?.body().title_id();
    ensure!(!id.is_of_dsi(), Unsupported, "{id} is a title of the DSi, whose program is no NCCH");
    let index = cia.main_index()?;
    let others = cia.contents().filter_map(|record| cia.content(record.index()).ok());
    let ncch = open_part(&cia.content(index)?, keys, true, others)?;
    Ok(Found { ncch, name: Some(format!("content{index}")) })
}

fn in_card(card: &Ncsd, keys: &Keys) -> Result<Found> {
    ensure!(card.header().card().is_some(), NotFound, "it is a NAND, and holds no program");
    let others = card.partition_indices().filter_map(|index| card.partition(index).ok());
    let ncch = open_part(&card.partition(0)?, keys, true, others)?;
    Ok(Found { ncch, name: Some("partition0".into()) })
}

/// Opens an NCCH, whose reads are checked against their hashes or not.
pub fn open_ncch(source: &Source, keys: &Keys, is_checked: bool) -> Result<Ncch> {
    if is_checked { Ncch::open(source, keys) } else { Ncch::open_unchecked(source, keys) }
}

/// Opens what its package says must be an NCCH. The package's `other_parts` tell whether a key is wrong.
pub fn open_part(
    source: &Source,
    keys: &Keys,
    is_checked: bool,
    other_parts: impl Iterator<Item = Source>,
) -> Result<Ncch> {
    const MOST_WITNESSES: usize = 8;
    let mut ncch = open_ncch(source, keys, is_checked).map_err(|error| match error.kind() {
        ErrorKind::UnknownFormat => error!(Damaged, "this should be an NCCH, but has no header"),
        _ => error,
    })?;
    if ncch.has_wrong_key() {
        for part in other_parts.take(MOST_WITNESSES) {
            // A part that does not open is no witness. Its fault is met where it is asked for.
            if let Some(witness) = attempt(Ncch::open(part, keys))? {
                ncch.compare_with(&witness);
            }
        }
    }
    Ok(ncch)
}
