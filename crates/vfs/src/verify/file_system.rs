//! Checks a file system under a hash tree, and names the files that damage touches.

use super::report::Outcome;
use super::verifier::Verifier;
use crate::folder::AnyFolder;
use crate::place::Place;
use crate::verify::damage::Damage;
use crate::walk::{Entry, Walk};
use karuta_io::internal::CHUNK;
use karuta_io::{Error, Result, Source};

/// A table with more faults than this has told all that it can.
const MOST_TABLE_FAULTS: usize = 100;

impl Verifier<'_> {
    /// Reads `extents`, which checks them, and then the tables of the file system that lies in them.
    #[doc(hidden)]
    pub fn file_system(
        &mut self,
        subject: &str,
        extents: &[Source],
        open: impl FnOnce() -> Result<AnyFolder>,
    ) -> Result<()> {
        let extents = if self.is_spared() { &[] } else { extents };
        let mut damage = Vec::new();
        for extent in extents {
            let own_share = self.spared.share.of(extent);
            damage.extend(Damage::find(&own_share, self.runner())?);
        }
        let mut survey = Survey::new(&self.place, &damage);
        survey.go_through(open());
        let Survey { touched_files, mut table_faults, .. } = survey;

        if let Some(cause) = Error::gravest(damage.iter().map(Damage::cause)) {
            // Tables that lie in the damage would only repeat its message.
            table_faults.retain(|fault| !fault.is_same_fault(cause));
            let lost: u64 = damage.iter().map(Damage::size).sum();
            let mut error = cause.clone().at(&self.place);
            if lost > CHUNK {
                error = error.within(format_args!("up to {lost} bytes are lost"));
            }
            self.report.push(subject, Outcome::Failed(error), touched_files);
        } else if !extents.is_empty() {
            self.record(subject, Outcome::Passed);
        }

        if table_faults.is_empty() && damage.is_empty() {
            self.record("file table", Outcome::Passed);
        }
        for fault in table_faults {
            self.record("file table", Outcome::Failed(fault));
        }
        Ok(())
    }
}

/// Holds each entry of a file system against the damage that was found under it.
struct Survey<'a> {
    place: &'a Place,
    damage: &'a [Damage],
    touched_files: Vec<String>,
    table_faults: Vec<Error>,
    /// How many files were read to see whether they are touched.
    tries: u32,
}

impl<'a> Survey<'a> {
    fn new(place: &'a Place, damage: &'a [Damage]) -> Self {
        Self { place, damage, touched_files: Vec::new(), table_faults: Vec::new(), tries: 0 }
    }

    fn go_through(&mut self, folder: Result<AnyFolder>) {
        let walk = match folder.and_then(|folder| Walk::new(&folder, self.place.clone())) {
            Ok(walk) => walk,
            Err(error) => return self.table_faults.push(error),
        };
        for entry in walk {
            if let Err(fault) = entry.and_then(|entry| self.check(&entry))
                && self.table_faults.len() < MOST_TABLE_FAULTS
            {
                self.table_faults.push(fault);
            }
        }
    }

    fn check(&mut self, entry: &Entry) -> Result<()> {
        let place = || self.place.join(entry.path());
        if let Some(data) = entry.data() {
            if self.damage.iter().any(|damage| damage.touches(data, &mut self.tries)) {
                self.touched_files.push(place().path);
            } else {
                data.ensure_whole().map_err(|error| error.at(place()))?;
            }
        }
        entry.ensure_plain_name().map_err(|error| error.at(place()))
    }
}
