//! The files of a title as they are served or installed: a TMD, its contents, and perhaps a ticket.

use karuta_cia::CiaBuilder;
use karuta_io::internal::{attempt, hex_name};
use karuta_io::{Heap, Item, Result, Serial, Source, error};
use karuta_keys::Keys;
use karuta_layout::TitleId;
use karuta_ticket::{Chain, CtrTicket, Tmd};
use karuta_vfs::internal::{Foreign, Gathered, Holds};
use karuta_z3ds::Z3ds;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// By their names in lower case.
type Files = BTreeMap<String, PathBuf>;

/// The CIA of the title in `folder`, if it has a TMD.
pub fn gather(heap: &Heap, folder: &Path, keys: &Keys) -> Result<Option<Gathered>> {
    let mut loose = files_in(heap, folder)?;
    let newest = loose.iter().filter_map(|(name, path)| Some((tmd_version(name)?, path))).max();
    let Some(tmd_path) = newest.map(|(_, path)| path.clone()) else { return Ok(None) };
    let mut tmd = Tmd::open_unchecked(heap.open_file(&tmd_path)?)
        .map_err(|error| error.at(tmd_path.display()))?;
    let mut files = vec![tmd_path];

    // An installed add-on has its contents in numbered folders.
    for number in 0..=u16::MAX {
        let within = folder.join(format!("{number:08x}"));
        if !heap.is_folder(&within) {
            break;
        }
        loose.append(&mut files_in(heap, &within)?);
    }

    // No file depends on the certificates. Without them, the signatures count as not the vendor's.
    let mut chain = Chain::open(tmd.take_certificates()).unwrap_or_default();
    let mut ticket = find_ticket(heap, &loose, tmd.body().title_id(), keys, &mut files)?;
    if let Some(ticket) = &mut ticket {
        chain = Chain::open(ticket.take_certificates()).unwrap_or_default().merged(chain);
    }
    let ticket = ticket.map(|ticket| ticket.to_source()).unwrap_or_default();

    let mut cia = CiaBuilder::of_parts(tmd.clone(), ticket, chain.to_source());
    for record in tmd.contents() {
        let name = format!("{:08x}", record.id());
        if let Some(path) = loose.get(&name).or_else(|| loose.get(&format!("{name}.app"))) {
            cia.listed_content(record.index(), open_content(heap, path)?.slice(0, record.size()));
            files.push(path.clone());
        }
    }
    Ok(Some(Gathered { package: cia.build(&Serial)?, files }))
}

/// Azahar may compress each content that it installs.
fn open_content(heap: &Heap, path: &Path) -> Result<Source> {
    let file = heap.open_file(path)?;
    if !Z3ds::detect(&file)? {
        return Ok(file);
    }
    Z3ds::open(file).map(|z3ds| z3ds.data()).map_err(|error| error.at(path.display()))
}

/// For a file that shows no format.
pub(crate) fn foreign(_: &Source, name: &str) -> Result<Option<Foreign>> {
    let name = name.to_ascii_lowercase();
    if !is_content_id(name.strip_suffix(".app").unwrap_or(&name)) {
        return Ok(None);
    }
    let error = error!(
        UnknownFormat,
        "it is named like a 3DS content, but has no header: it is under its title key, or from a console's SD card"
    );
    let hint = "name the folder that has its tmd and cetk; a title from an SD card opens only within its folders, from title/ on";
    Ok(Some(Foreign { error: error.with_hint(hint), holds: Holds::Image }))
}

fn files_in(heap: &Heap, folder: &Path) -> Result<Files> {
    let files = heap.list(folder)?.into_iter().filter(Item::is_file);
    Ok(files.map(|file| (file.name().to_ascii_lowercase(), file.path().into())).collect())
}

fn is_content_id(name: &str) -> bool {
    hex_name(name, 8).is_some()
}

/// The version in the name of a TMD, which is 0 if the name has none.
fn tmd_version(name: &str) -> Option<u32> {
    match name.split_once('.') {
        None if name == "tmd" => Some(0),
        Some(("tmd", version)) => version.parse().ok(),
        Some((id, "tmd")) if is_content_id(id) => Some(0),
        _ => None,
    }
}

/// The title's ticket, from its folder or else from the key files. `used` hears of the file.
fn find_ticket(
    heap: &Heap,
    loose: &Files,
    id: TitleId,
    keys: &Keys,
    used: &mut Vec<PathBuf>,
) -> Result<Option<CtrTicket>> {
    let is_for_title = |ticket: &CtrTicket| ticket.body().title_id() == id;
    for (name, path) in loose.iter().filter(|(name, _)| *name == "cetk" || name.ends_with(".tik")) {
        let ticket =
            CtrTicket::open(heap.open_file(path)?).map_err(|error| error.at(path.display()));
        // Only `cetk` is certain to be this title's.
        let ticket =
            if name == "cetk" { Some(ticket?) } else { attempt(ticket)?.filter(is_for_title) };
        if ticket.is_some() {
            used.push(path.clone());
            return Ok(ticket);
        }
    }
    Ok(keys.tickets().filter_map(|bytes| CtrTicket::open(bytes.to_vec()).ok()).find(is_for_title))
}
