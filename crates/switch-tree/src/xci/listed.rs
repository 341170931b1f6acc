//! A card as catalogues list it: filled up, and without what tells one card from another.

use crate::card::Card;
use karuta_io::Result;
use karuta_io::internal::{length, part_mut};
use karuta_vfs::internal::{Form, Listed};

const KEY_AREA_SIZE: u64 = 0x1000;
pub(super) const INITIAL_DATA_SIZE: u64 = 0x200;

pub(super) fn forms(Card { xci, image, .. }: &Card) -> Result<Vec<Form>> {
    let start = if image.holds_at(0x100, b"HEAD")? { 0 } else { KEY_AREA_SIZE };
    let used = xci.used_size()?;
    let card = image.slice(0, used).skip(start);
    let certificate = xci.header().certificate_range();
    let front = card.read_vec(0, certificate.end.min(xci.header().hfs0_partition_offset()))?;
    let mut blanked = front.clone();
    part_mut(&mut blanked, certificate.start, length(&certificate)).fill(0xFF);

    let capacity = xci.header().card_size().capacity().unwrap_or(card.size());
    let form = |key_area: &[u8], own_front: &[u8]| {
        let mut changes = Vec::new();
        if start > 0 && key_area.is_empty() {
            changes.push("without its key area");
        }
        if own_front != front {
            changes.push("without its certificate");
        }
        let file = Listed {
            name: None,
            front: [key_area, own_front].concat(),
            rest: card.skip(front.len() as u64),
            full_size: Some(capacity.saturating_add(key_area.len() as u64)),
            tail: image.skip(used),
        };
        Form { changes, files: vec![file] }
    };

    let mut forms = vec![form(&[], &blanked)];
    if start > 0 {
        let mut key_area = image.read_vec(0, INITIAL_DATA_SIZE)?;
        key_area.resize(KEY_AREA_SIZE as usize, 0);
        forms.push(form(&key_area, &blanked));
    }
    if blanked != front {
        forms.push(form(&[], &front));
    }
    Ok(forms)
}
