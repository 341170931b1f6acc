//! An SD card, whose NCAs lie in `Nintendo/Contents/registered`, each as a NAX0.

use crate::package::package_of;
use karuta_io::internal::{attempt, hex_name};
use karuta_io::{ContentId, Error, ErrorKind, Heap, Result, Source, error, whole_name};
use karuta_keys::Keys;
use karuta_nax0::{Nax0, Place};
use karuta_title::internal::{folder_around, is_content_name, loose_files, open_loose};
use karuta_vfs::Context;
use karuta_vfs::internal::{OnCard, Opened};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// From the root of a card.
const WAY_TO_CONTENTS: [&str; 3] = ["Nintendo", "Contents", "registered"];

pub(crate) fn on_card(heap: &Heap, path: &Path) -> Result<Option<OnCard>> {
    // From within a card, `.` or `00` does not say the name that the key follows from.
    let is_bare_part = hex_name(&path.to_string_lossy(), 2).is_some();
    let is_nameless = path.file_name().is_none() || is_bare_part;
    let real = is_nameless.then(|| heap.real_path(path).ok()).flatten();
    let path = real.as_deref().unwrap_or(path);
    let whole = whole_name(path);
    match place_of(&whole.file_name().unwrap_or_default().to_string_lossy()) {
        Some(place) => Ok(one_file(heap, path, &whole, place)),
        None if heap.is_folder(path) => whole_card(heap, path),
        None => Ok(None),
    }
}

/// Where the console has written a NAX0 of this name.
fn place_of(name: &str) -> Option<Place> {
    match ContentId::of_file_name(name) {
        Some(id) if is_content_name(name) => Some(Place::content(id)),
        _ => hex_name(name, 16).map(|_| Place::save(name)),
    }
}

/// Who opens the file hears what keeps it from being read.
fn is_nax0(heap: &Heap, path: &Path) -> bool {
    matches!(open_loose(heap, path).and_then(|file| Nax0::detect(&file)), Ok(true))
}

/// One NAX0, which is a file or a folder of parts. `path` may be one of those.
fn one_file(heap: &Heap, path: &Path, whole: &Path, place: Place) -> Option<OnCard> {
    if !is_nax0(heap, whole) {
        return None;
    }
    let (folders, is_save) =
        (Vec::from_iter(nintendo_folder(heap, whole)), whole.extension().is_none());
    let (heap, path, around) = (heap.clone(), path.to_owned(), folder_around(whole).to_owned());
    let open = move |context: &Context| {
        let file = match Nax0::open(heap.open(&path)?)?.decrypted(&place, context.keys()) {
            Err(error)
                if error.kind() == ErrorKind::WrongKey
                    && opens_any(&heap, &around, context.keys()) =>
            {
                return Err(failed_mac());
            }
            Err(error) if error.kind().is_about_keys() => {
                return Err(error.within("it is from a Switch's SD card"));
            }
            file => file?,
        };
        Ok((Opened::File(file), heap.parts(&path)?))
    };
    Some(OnCard { is_one_image: true, is_save, is_encrypted: true, folders, open: Box::new(open) })
}

/// Whether the MAC of any NAX0 in `folder` holds.
fn opens_any(heap: &Heap, folder: &Path, keys: &Keys) -> bool {
    let files = loose_files(heap, folder).unwrap_or_default();
    files.iter().any(|(name, path)| decrypt(heap, name, path, keys).is_ok_and(|it| it.is_some()))
}

/// The root of a card, or a folder on the way to its contents.
fn whole_card(heap: &Heap, path: &Path) -> Result<Option<OnCard>> {
    let Some((registered, steps)) = find_registered(heap, path) else { return Ok(None) };
    let Some(files) = attempt(loose_files(heap, &registered))? else { return Ok(None) };
    let is_encrypted =
        files.iter().any(|(name, path)| is_content_name(name) && is_nax0(heap, path));
    // Plain NCAs in `Contents` are loose contents like any others.
    let is_contents = steps <= 1;
    if !is_encrypted && (is_contents || files.is_empty()) {
        return Ok(None);
    }
    let folders = [path.to_owned()].into_iter().chain(nintendo_folder(heap, path)).collect();
    let heap = heap.clone();
    let open = move |context: &Context| package(&heap, &files, is_encrypted, context.keys());
    Ok(Some(OnCard {
        is_one_image: is_contents,
        is_save: false,
        is_encrypted,
        folders,
        open: Box::new(open),
    }))
}

/// The folder `registered` at or below `folder`, and how many steps lead there.
fn find_registered(heap: &Heap, folder: &Path) -> Option<(PathBuf, usize)> {
    if folder.file_name().is_some_and(|name| name.eq_ignore_ascii_case("registered")) {
        return Some((folder.into(), 0));
    }
    let subfolder = |folder: &Path, name: &str| {
        let mut items = heap.list(folder).ok()?.into_iter();
        Some(
            items
                .find(|it| it.is_folder() && it.name().eq_ignore_ascii_case(name))?
                .path()
                .to_owned(),
        )
    };
    let names = Vec::from_iter(heap.list(folder).ok()?.into_iter().map(|item| item.name()));
    (0..WAY_TO_CONTENTS.len()).rev().find_map(|first| {
        let way = WAY_TO_CONTENTS.get(first..)?;
        names
            .iter()
            .find(|name| way.first().is_some_and(|step| name.eq_ignore_ascii_case(step)))?;
        let found =
            way.iter().try_fold(folder.to_owned(), |folder, name| subfolder(&folder, name))?;
        Some((found, way.len()))
    })
}

/// The console's own folder that `path` lies in.
fn nintendo_folder(heap: &Heap, path: &Path) -> Option<PathBuf> {
    let real = heap.real_path(path).ok()?;
    let is_named = |folder: &Path, name: &str| {
        folder.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name))
    };
    let is_of_nintendo = |folder: &&Path| {
        (is_named(folder, "Contents") || is_named(folder, "save"))
            && folder.parent().is_some_and(|it| is_named(it, "Nintendo"))
    };
    Some(real.ancestors().take(4).find(is_of_nintendo)?.parent()?.into())
}

/// The NSP that the NCAs would make. One that cannot be decrypted is in it, and cannot be read.
fn package(
    heap: &Heap,
    loose: &BTreeMap<String, PathBuf>,
    is_encrypted: bool,
    keys: &Keys,
) -> Result<(Opened, Vec<PathBuf>)> {
    let (mut members, mut files) = (Vec::new(), Vec::new());
    let (mut wrong_key, mut has_mac_that_holds) = (None, false);
    for (name, path) in loose {
        let file = match decrypt(heap, name, path, keys) {
            Ok(Some(nca)) => {
                has_mac_that_holds = true;
                Ok(nca)
            }
            Ok(None)
                if is_encrypted && is_content_name(name) && !is_plain_nca(heap, path, keys) =>
            {
                Err(error!(
                    Damaged,
                    "it does not start as a NAX0, although the card's other files do"
                ))
            }
            Ok(None) => open_loose(heap, path),
            Err(error) if error.kind() == ErrorKind::MissingKey => return Err(error),
            Err(error) if error.kind() == ErrorKind::WrongKey => {
                wrong_key = Some(error);
                Err(failed_mac())
            }
            Err(error) => Err(error),
        };
        members.push((name.as_str(), Source::or_lost(file, 0)));
        files.extend(heap.parts(path).unwrap_or_default());
    }
    match wrong_key {
        Some(error) if !has_mac_that_holds => Err(error),
        _ => Ok((Opened::Package(package_of(members)?), files)),
    }
}

/// Nothing for a file that is no NAX0.
fn decrypt(heap: &Heap, name: &str, path: &Path, keys: &Keys) -> Result<Option<Source>> {
    let file = open_loose(heap, path).map_err(|error| match error.kind() {
        ErrorKind::InvalidInput => error!(Damaged, "its folder holds none of its parts"),
        _ => error,
    })?;
    match place_of(name) {
        Some(place) if Nax0::detect(&file)? => Nax0::open(file)?.decrypted(&place, keys).map(Some),
        _ => Ok(None),
    }
}

fn is_plain_nca(heap: &Heap, path: &Path, keys: &Keys) -> bool {
    open_loose(heap, path).and_then(|file| karuta_nca::Nca::open(file, keys)).is_ok()
}

fn failed_mac() -> Error {
    error!(Damaged, "the MAC of its NAX0 fails, although others on the card hold")
}
