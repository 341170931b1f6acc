//! Finds an image in catalogues, whatever form it is kept in.

mod found;
mod matching;
mod riding;

pub use found::Match;

use crate::Job;
use karuta_dat::{Catalogue, Checksums};
use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Result, Runner, error};
use karuta_tree::vfs::internal::{Form, Listed};
use karuta_tree::{Node, Outcome, Report};
use riding::Riding;

impl Job {
    /// Finds `image` in `catalogue`: as it is, or uncompressed, untrimmed, without what tells one card from
    /// another, member by member, and with keys also encrypted or decrypted. No copy is made.
    pub fn find_listed(&self, image: &Node, catalogue: &Catalogue) -> Result<Option<Match>> {
        matching::first_match(&forms_of(image)?.1, None, catalogue, self)
    }

    /// Verifies `image` and [finds](Self::find_listed) it, with the checksums of its usual form taken from
    /// the same reads. A sound image that is not listed gets a failure of the kind `NotListed`.
    pub fn verify_listed(&self, image: &Node, catalogue: &Catalogue) -> (Report, Option<Match>) {
        let mut ridden = None;
        let mut find = || {
            let (plain, forms) = forms_of(image)?;
            let mut summers = None;
            if let Some(riding) = Riding::start(&plain.data()?, &forms, catalogue)
                && let Some(carrier) = attempt(plain.reopened(riding.source()))?
            {
                ridden = Some(carrier.verify(self));
                summers = attempt(riding.finish(self))?;
            }
            matching::first_match(&forms, summers, catalogue, self)
        };
        let found = find();
        // A fault is to be told of the image itself, under the names that it has there.
        let is_the_image = image.format().is_ok_and(|format| format == format.uncompressed());
        let ridden = ridden.filter(|report| is_the_image || report.gravest().is_none());
        let mut report = ridden.unwrap_or_else(|| image.verify(self));

        let outcome = match &found {
            Ok(Some(found)) if found.is_bad_dump => {
                let error = error!(
                    NotListed,
                    "the catalogue lists it as a bad dump of {}",
                    found.games.join(", ")
                );
                Some(Outcome::Failed(error.with_hint("dump it again").at(image.location())))
            }
            Ok(Some(_)) => Some(Outcome::Passed),
            Err(error) if error.is_external() || report.gravest().is_none() => {
                Some(Outcome::Failed(error.clone().at(image.location())))
            }
            // Damage or a key says more.
            _ if report.gravest().is_some_and(|error| error.kind() != ErrorKind::Altered) => None,
            _ => Some(Outcome::Failed(not_listed().at(image.location()))),
        };
        if let Some(outcome) = outcome {
            report.add("catalogue", outcome);
        }
        (report, found.ok().flatten())
    }

    /// The checksums of `image` in the form that catalogues usually list. A package has those of each
    /// member, by name.
    pub fn hash_full(&self, image: &Node) -> Result<Vec<(Option<String>, Checksums)>> {
        image.ensure_not_cut_short()?;
        let plain = image.uncompressed()?;
        let usual =
            plain.listed_forms()?.into_iter().next().map_or_else(|| as_it_is(&plain), Ok)?;
        let mut sums = Vec::new();
        for file in usual.files {
            let full = file.data().padded_as_card(None, || Ok(file.full_size.unwrap_or(0)))?;
            self.ensure_proportion(
                full.size().saturating_sub(file.full_size.unwrap_or(0).min(64 << 30)),
                image.input_size(),
            )?;
            self.expect(full.size());
            sums.push((
                file.name,
                Checksums::of(&full, self).map_err(|error| error.at(image.location()))?,
            ));
        }
        Ok(sums)
    }
}

pub(crate) fn not_listed() -> karuta_io::Error {
    error!(NotListed, "no catalogue lists it").with_hint(
        "check that the catalogue is for this console and kind of dump; only a 3DS image is also tried encrypted or decrypted, which takes all its keys, and right ones",
    )
}

/// The uncompressed image and every form to try, the usual one first.
fn forms_of(image: &Node) -> Result<(Node, Vec<Form>)> {
    // Whatever keeps a form from being made, `verify` reports.
    let plain = attempt(image.uncompressed())?.unwrap_or_else(|| image.clone());
    let mut forms = attempt(plain.listed_forms())?.unwrap_or_default();
    forms.push(as_it_is(&plain)?);
    if plain.format()? != image.format()? {
        forms.iter_mut().for_each(|form| form.changes.insert(0, "uncompressed"));
        forms.push(as_it_is(image)?);
    }
    Ok((plain, forms))
}

fn as_it_is(image: &Node) -> Result<Form> {
    Ok(Form {
        changes: Vec::new(),
        files: vec![Listed { rest: image.data()?, ..Listed::default() }],
    })
}
