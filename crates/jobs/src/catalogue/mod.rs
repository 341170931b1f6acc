//! Finds an image in catalogues, whatever form it is kept in.

mod found;
mod matching;
mod summing;

pub use found::Match;

use crate::Job;
use karuta_dat::{Catalogue, Checksums};
use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Result, Runner, error};
use karuta_tree::vfs::internal::{Form, Listed};
use karuta_tree::{Node, Outcome, Report, Share};
use summing::{Summers, Summing};

impl Job {
    /// Finds `image` in `catalogue`: as it is, or uncompressed, untrimmed, without what tells one card from
    /// another, member by member, and with keys also encrypted or decrypted. No copy is made.
    pub fn find_listed(&self, image: &Node, catalogue: &Catalogue) -> Result<Option<Match>> {
        matching::first_match(&forms_of(image)?.1, None, catalogue, self)
    }

    /// Verifies `image` and [finds](Self::find_listed) it, with the checksums of its usual form taken from
    /// the same reads. A sound image that is not listed gets a failure of the kind `NotListed`.
    pub fn verify_listed(&self, image: &Node, catalogue: &Catalogue) -> (Report, Option<Match>) {
        self.verify_share_listed(image, Share::All, catalogue)
    }

    pub(crate) fn verify_share_listed(
        &self,
        image: &Node,
        share: Share,
        catalogue: &Catalogue,
    ) -> (Report, Option<Match>) {
        let mut lookup = Lookup { job: self, catalogue, share, report: None };
        let found = lookup.find(image);
        // A fault is to be told of the image itself, under the names that it has there.
        let is_the_image = image.format().is_ok_and(|format| !format.is_compressed());
        let report = lookup.report.filter(|report| is_the_image || report.gravest().is_none());
        let mut report = report.unwrap_or_else(|| image.verify_share(share, self));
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

/// Looks an image up, and verifies it from the same reads if it can.
struct Lookup<'a> {
    job: &'a Job,
    catalogue: &'a Catalogue,
    share: Share,
    /// That on the uncompressed image, if it was verified on the way.
    report: Option<Report>,
}

impl Lookup<'_> {
    fn find(&mut self, image: &Node) -> Result<Option<Match>> {
        let (plain, forms) = forms_of(image)?;
        let summers = self.verify_and_sum(&plain, &forms)?;
        matching::first_match(&forms, summers, self.catalogue, self.job)
    }

    /// Gives the checksums of the usual form, unless they need a pass of their own.
    fn verify_and_sum(&mut self, plain: &Node, forms: &[Form]) -> Result<Option<Summers>> {
        let Some(summing) = Summing::start(&plain.data()?, forms, self.catalogue) else {
            return Ok(None);
        };
        self.report = Some(plain.reopened(summing.source())?.verify_share(self.share, self.job));
        // What cannot be read is in that report, and another form may do without it.
        attempt(summing.finish(self.job))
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
