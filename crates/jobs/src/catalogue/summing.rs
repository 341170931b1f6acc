//! Takes the checksums of an image's usual form from the reads of `verify`.

use karuta_dat::{Catalogue, Entry, Summer};
use karuta_io::internal::{Tee, part};
use karuta_io::{Assembler, Result, Runner, Source};
use karuta_tree::vfs::internal::{Form, Listed};
use std::collections::HashMap;
use std::sync::Arc;

/// By the index of the form, and that of the file in it.
pub(super) type Summers = HashMap<(usize, usize), Summer>;

/// The entries that `file` could be, by their sizes.
pub(super) fn candidates<'a>(file: &Listed, catalogue: &'a Catalogue) -> &'a [Entry] {
    let size = file.data().size();
    // A full dump need not have just the nominal size of its chip.
    let fullest = file.full_size.map_or(size, |full| {
        full.saturating_add(full / 8).max(size.saturating_add(file.tail.size()))
    });
    catalogue.of_sizes(size..=fullest)
}

/// Whether the catalogue has an entry that `file` could be.
pub(super) fn may_be_listed(file: &Listed, catalogue: &Catalogue) -> bool {
    !candidates(file, catalogue).is_empty() || !catalogue.without_size().is_empty()
}

/// One that has taken the front of `file`, and takes only what its candidates need.
pub(super) fn summer_for(file: &Listed, catalogue: &Catalogue) -> Summer {
    let entries = candidates(file, catalogue).iter().chain(catalogue.without_size());
    let mut summer = Summer::deciding(entries.map(Entry::checksums));
    summer.update(&file.front);
    summer
}

/// A summer for one window of the image.
struct Tap {
    key: (usize, usize),
    start: u64,
    size: u64,
    summer: Summer,
}

pub(super) struct Summing {
    image: Source,
    tee: Arc<Tee<Vec<Tap>>>,
}

impl Summing {
    /// For the first form that the catalogue has the sizes of. Nothing if that is no window on `image`.
    pub(super) fn start(image: &Source, forms: &[Form], catalogue: &Catalogue) -> Option<Self> {
        let may_match = |form: &Form| form.files.iter().all(|file| may_be_listed(file, catalogue));
        let (form_index, form) = forms.iter().enumerate().find(|(_, form)| may_match(form))?;
        let mut taps = Vec::new();
        for (file_index, file) in form.files.iter().enumerate() {
            let (start, size) = (file.rest.offset_in(image)?, file.rest.size());
            taps.push(Tap {
                key: (form_index, file_index),
                start,
                size,
                summer: summer_for(file, catalogue),
            });
        }
        let end = taps
            .iter()
            .map(|tap| tap.start.saturating_add(tap.size))
            .max()
            .filter(|&end| end <= image.present())?;
        Some(Self { image: image.clone(), tee: Tee::new(&image.slice(0, end), taps, absorb) })
    }

    /// The image, to be verified.
    pub(super) fn source(&self) -> Source {
        Assembler::new().push(self.tee.source()).copy_to(self.image.size(), &self.image).finish()
    }

    pub(super) fn finish(self, runner: &dyn Runner) -> Result<Summers> {
        self.tee.finish(runner, |taps| taps.drain(..).map(|tap| (tap.key, tap.summer)).collect())
    }
}

fn absorb(taps: &mut Vec<Tap>, offset: u64, bytes: &[u8]) {
    for tap in taps {
        let before_its_end =
            part(bytes, 0, tap.start.saturating_add(tap.size).saturating_sub(offset));
        tap.summer.update(part(before_its_end, tap.start.saturating_sub(offset), u64::MAX));
    }
}
