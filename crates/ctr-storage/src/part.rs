//! A save, an extdata, a title or a file that is named where it lies on its card.

use crate::card::{Card, Scan};
use crate::cmacs::Cmacs;
use crate::ctrnand::with_movables_of_backups;
use crate::role::{Role, Stored};
use crate::save::SaveFolder;
use crate::store::gather;
use karuta_io::internal::hex_name;
use karuta_io::{Heap, Result, error};
use karuta_keys::Keys;
use karuta_vfs::Context;
use karuta_vfs::internal::{OnCard, Opened};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) struct Part {
    card: Card,
    at: PathBuf,
    /// Below ID1, in lower case.
    path: String,
    /// Nothing for a file that is no save.
    role: Option<Role>,
}

impl Part {
    pub(crate) fn at(heap: &Heap, at: &Path, real: &Path) -> Option<Self> {
        const DEEPEST: usize = 6;
        let is_folder = heap.is_folder(at);
        let below = |id1: &Path| {
            let steps = real
                .strip_prefix(id1)
                .ok()?
                .iter()
                .map(|step| step.to_string_lossy().to_lowercase());
            Some(Vec::from_iter(steps))
        };
        let is_below_id1 = |steps: &[String]| match steps {
            _ if is_folder => Role::of_folder(&steps.join("/")).is_some(),
            [top, high, low, _, ..] => {
                ["title", "extdata"].contains(&top.as_str())
                    && [high, low].iter().all(|it| hex_name(it, 8).is_some())
            }
            _ => false,
        };
        let mut around = real.ancestors().skip(1).take(DEEPEST);
        let (id1, steps) =
            around.find_map(|id1| Some((id1, below(id1).filter(|it| is_below_id1(it))?)))?;

        let path = steps.join("/");
        let role =
            if is_folder { Role::of_folder(&path) } else { Role::of_file(&path).map(Role::Save) };
        Some(Self { card: Card::at(heap, id1, id1, Some((at, &path))), at: at.into(), path, role })
    }

    pub(crate) fn on_card(self) -> Option<OnCard> {
        let is_encrypted = self.card.is_encrypted();
        // Plain, a title and a lone file are what they are anywhere else, and so are an emulator's saves.
        let is_plain_save = matches!(self.role, Some(Role::Save(_))) && self.card.id0 != Some(0);
        let is_extracted_extdata = self.card.heap.is_folder(&self.at)
            && !self.card.heap.is_folder(self.at.join("00000000"));
        if !is_encrypted && (!is_plain_save || is_extracted_extdata) {
            return None;
        }
        let folders = vec![top_folder(&self.card.id1).into()];
        let is_one_image = self.role.is_some();
        let is_save = matches!(self.role, Some(Role::Save(_)));
        Some(OnCard {
            is_one_image,
            is_save,
            is_encrypted,
            folders,
            open: Box::new(move |context| self.open(context)),
        })
    }

    fn open(&self, context: &Context) -> Result<(Opened, Vec<PathBuf>)> {
        let Self { card, at, path, role } = self;
        let keys = keys_for(card.is_encrypted(), context)?;
        let (cipher, mut scan) = (card.cipher(&keys)?, Scan::default());
        let cmacs = {
            let (card, cipher) = (card.clone(), cipher.clone());
            let id0 = card.id0;
            let all_files =
                move || Arc::new(card.folder(cipher.as_ref(), &card.id1, "", &mut Scan::default()));
            Cmacs::new(keys, id0, Box::new(all_files))
        };

        if card.heap.is_file(at) {
            let file = card.file(cipher.as_ref(), at, path)?;
            let opened = match role {
                Some(Role::Save(place)) => {
                    let save = SaveFolder::of_disa(&file, Some((*place, cmacs)), context)?;
                    Opened::Container(file, Arc::new(save))
                }
                _ => Opened::File(file),
            };
            return Ok((opened, vec![at.clone()]));
        }
        let tree = card.folder(cipher.as_ref(), at, path, &mut scan);
        let opened = match role {
            Some(Role::Save(place)) => {
                let extdata = SaveFolder::open(
                    Stored::Extdata(Arc::new(tree)),
                    Some((*place, cmacs)),
                    context,
                )?;
                Opened::Folder(scan.size, Arc::new(extdata))
            }
            _ => Opened::Package(gather(at, &tree, context.keys())?.ok_or_else(|| {
                error!(UnknownFormat, "it has no TMD, as when a download was not finished")
            })?),
        };
        Ok((opened, scan.files))
    }
}

/// A backup among the key files that does not open matters only to a card that needs it.
pub(crate) fn keys_for(is_encrypted: bool, context: &Context) -> Result<Keys> {
    match with_movables_of_backups(context.keys()) {
        Err(_) if !is_encrypted => Ok(context.keys().clone()),
        keys => keys,
    }
}

/// The highest folder of the console's own at or above `folder`.
pub(crate) fn top_folder(folder: &Path) -> &Path {
    let is_its_own = |folder: &&Path| {
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        hex_name(&name, 32).is_some() || name.eq_ignore_ascii_case("Nintendo 3DS")
    };
    folder.ancestors().take(3).take_while(is_its_own).last().unwrap_or(folder)
}
