//! Tells a card, and what lies on one, from the names of folders.
//!
//! A card has `Nintendo 3DS/<ID0>/<ID1>`, and any of those may be named. So may a save, an extdata or a title below.

use crate::card::{Card, ENCRYPTED_FOLDERS, Scan};
use crate::part::{Part, keys_for, top_folder};
use crate::role::Stored;
use crate::save::SaveFolder;
use crate::store::StoreFolder;
use karuta_disa::is_diff;
use karuta_io::internal::hex_name;
use karuta_io::{Heap, Item, Result, error};
use karuta_keys::{Keys, id0_of};
use karuta_vfs::Context;
use karuta_vfs::internal::{OnCard, Opened};
use std::path::Path;
use std::sync::Arc;

pub(crate) fn on_card(heap: &Heap, path: &Path) -> Result<Option<OnCard>> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let is_folder = heap.is_folder(path);
    if !is_folder && hex_name(&stem, 8).is_none() {
        return Ok(None);
    }
    // Who opens the path hears why it cannot be resolved or listed.
    let Ok(real) = heap.real_path(path) else { return Ok(None) };
    if let Some(part) = Part::at(heap, path, &real) {
        return Ok(part.on_card());
    }
    if !is_folder {
        return Ok(None);
    }
    Ok(loose_extdata(heap, path).or_else(|| whole_card(heap, path, &real)))
}

/// An extdata that was copied out of its folders, decrypted.
fn loose_extdata(heap: &Heap, path: &Path) -> Option<OnCard> {
    let numbered = heap.list(path.join("00000000")).ok()?;
    let is_its_file = |item: &Item| {
        hex_name(&item.name(), 8).is_some()
            && matches!(heap.open_file(item.path()).and_then(|it| is_diff(&it)), Ok(true))
    };
    numbered.iter().take(3).find(|item| is_its_file(item))?;

    let card = Card::at(heap, path, path, None);
    let open = move |context: &Context| {
        let mut scan = Scan::default();
        let stored = Stored::Extdata(Arc::new(card.folder(None, &card.id1, "", &mut scan)));
        let extdata = SaveFolder::open(stored, None, context)?;
        Ok((Opened::Folder(scan.size, Arc::new(extdata)), scan.files))
    };
    Some(OnCard {
        is_one_image: true,
        is_save: true,
        is_encrypted: false,
        folders: Vec::new(),
        open: Box::new(open),
    })
}

/// The root of a card, its `Nintendo 3DS`, an ID0, or an ID1 under any name.
fn whole_card(heap: &Heap, path: &Path, real: &Path) -> Option<OnCard> {
    let folders = subfolders(heap, path);
    let cards = if is_id1(heap, &folders) {
        vec![Card::at(heap, path, real, None)]
    } else {
        let of_console = folders.iter().find(|it| it.name().eq_ignore_ascii_case("Nintendo 3DS"));
        let below = of_console.map_or(folders.clone(), |it| subfolders(heap, it.path()));
        let ids = Vec::from_iter(below.into_iter().filter(is_named_as_id));
        let one_deeper =
            ids.iter().flat_map(|id0| subfolders(heap, id0.path())).filter(is_named_as_id);
        let id1s = ids
            .iter()
            .cloned()
            .chain(one_deeper)
            .filter(|it| is_id1(heap, &subfolders(heap, it.path())));
        let card_at = |id1: Item| {
            Some(Card::at(heap, id1.path(), &real.join(id1.path().strip_prefix(path).ok()?), None))
        };
        id1s.filter_map(card_at).collect()
    };
    if cards.is_empty() {
        return None;
    }
    let is_encrypted = cards.iter().any(Card::is_encrypted);
    let folders = vec![path.into(), top_folder(real).into()];
    let open = move |context: &Context| {
        let keys = keys_for(is_encrypted, context)?;
        let (card, mut scan) = (pick(&cards, &keys)?, Scan::default());
        let tree = card.folder(card.cipher(&keys)?.as_ref(), &card.id1, "", &mut scan);
        let store = StoreFolder::of_card(tree, keys, card.id0, context);
        Ok((Opened::Folder(scan.size, Arc::new(store)), scan.files))
    };
    Some(OnCard {
        is_one_image: false,
        is_save: false,
        is_encrypted,
        folders,
        open: Box::new(open),
    })
}

/// The one that the keys fit, or else the one that needs none.
fn pick<'a>(cards: &'a [Card], keys: &Keys) -> Result<&'a Card> {
    let id0s = Vec::from_iter(keys.movable_key().iter().flat_map(|it| it.keys()).map(id0_of));
    let mut chosen =
        Vec::from_iter(cards.iter().filter(|card| card.id0.is_some_and(|id0| id0s.contains(&id0))));
    if chosen.is_empty() {
        let is_readable = |card: &&Card| {
            !card.is_encrypted() && (card.has_plain_witness() || card.id0 == Some(0))
        };
        chosen = if cards.len() == 1 {
            cards.iter().collect()
        } else {
            cards.iter().filter(is_readable).collect()
        };
    }
    match chosen.as_slice() {
        [only] => Ok(only),
        [] => Err(keys.of_another_console(&keys.movable_key()?, "it fits no folder of this card")),
        [first, ..] => {
            let names = chosen
                .iter()
                .map(|card| card.id1.file_name().unwrap_or_default().to_string_lossy());
            let names = Vec::from_iter(names).join(", ");
            let error = error!(
                InvalidInput,
                "the console has several folders here, one for each SD card that it has had: {names}"
            );
            Err(error.with_hint(format!("name one of them, such as {}", first.id1.display())))
        }
    }
}

fn subfolders(heap: &Heap, folder: &Path) -> Vec<Item> {
    heap.list(folder).unwrap_or_default().into_iter().filter(Item::is_folder).collect()
}

fn is_named_as_id(item: &Item) -> bool {
    hex_name(&item.name(), 32).is_some()
}

/// Whether these are the folders of an ID1.
fn is_id1(heap: &Heap, folders: &[Item]) -> bool {
    let has_its_content = |folder: &Item| {
        let names = heap
            .list(folder.path())
            .unwrap_or_default()
            .into_iter()
            .map(|it| it.name().to_lowercase());
        names.into_iter().any(|name| hex_name(&name, 8).is_some() || name == "title.db")
    };
    let is_of_id1 =
        |folder: &&Item| ENCRYPTED_FOLDERS.contains(&folder.name().to_lowercase().as_str());
    folders.iter().filter(is_of_id1).any(has_its_content)
}
