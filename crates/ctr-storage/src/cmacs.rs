//! Checks CMACs, and tells a wrong key from damage.

use crate::role::{Holdings, Place, Stored};
use karuta_crypto::Key;
use karuta_disa::{Cmac, Owner};
use karuta_io::{ErrorKind, FileTree, Result, Source, error};
use karuta_keys::{Candidates, Keys, id0_of};
use karuta_vfs::{Outcome, Verifier};
use std::sync::{Arc, OnceLock};

/// Gives all files of the card or of CTRNAND.
pub(crate) type AllFiles = Box<dyn Fn() -> Arc<FileTree> + Send + Sync>;

/// Those of one card, or of one CTRNAND.
pub(crate) struct Cmacs {
    keys: Keys,
    /// That of the card.
    id0: Option<u128>,
    all_files: AllFiles,
    any_holds: OnceLock<bool>,
}

impl Cmacs {
    pub(crate) fn new(keys: Keys, id0: Option<u128>, all_files: AllFiles) -> Arc<Self> {
        Arc::new(Self { keys, id0, all_files, any_holds: OnceLock::new() })
    }

    pub(crate) fn verify(&self, place: &Place, stored: &Stored, out: &mut Verifier<'_>) {
        let keys = match self.keys_for(place) {
            Ok(keys) => keys,
            Err(error) if error.kind() == ErrorKind::MissingKey => {
                return out.record("CMAC", Outcome::Skipped(error.message().into()));
            }
            Err(error) => return out.record("CMAC", Outcome::Failed(error)),
        };
        let files = stored.with_cmacs(place);
        let fails =
            |(_, file, owner): &&(String, Source, Owner)| holds(file, *owner, &keys) == Some(false);
        let outcome = match files.iter().find(fails) {
            None => Outcome::Passed,
            Some(_) if !self.any_holds() => {
                Outcome::Failed(self.keys.wrong(&keys, "no CMAC holds"))
            }
            Some((path, ..)) => {
                let of_which = if path.is_empty() { String::new() } else { format!(" of {path}") };
                let error = error!(
                    Damaged,
                    "the CMAC{of_which} fails, although others hold under this key"
                );
                Outcome::Failed(error.with_hint(
                    "the console would refuse it, but its files can be taken out if their hashes hold",
                ))
            }
        };
        out.record("CMAC", outcome);
    }

    fn keys_for(&self, place: &Place) -> Result<Candidates> {
        let (movables, id0) = (self.keys.movable_key()?, place.id0.or(self.id0));
        let fitting = movables.keys().iter().filter(|it| id0.is_none_or(|id0| id0 == id0_of(it)));
        let keys =
            fitting.map(|movable| self.keys.slot_key(0x30, movable)).collect::<Result<Vec<_>>>()?;
        let keys = keys.into_iter().reduce(Candidates::or);
        let keys = keys
            .ok_or_else(|| error!(MissingKey, "no movable.sed fits the folder that it lies in"))?;
        // Without an ID0 nothing else has shown that the movable.sed is right.
        Ok(if id0.is_some() { keys } else { keys.blaming(&movables) })
    }

    fn any_holds(&self) -> bool {
        let has_one = |(_, place, stored): &(String, Place, Stored)| {
            let Ok(keys) = self.keys_for(place) else { return false };
            stored
                .with_cmacs(place)
                .iter()
                .any(|(_, file, owner)| holds(file, *owner, &keys) == Some(true))
        };
        *self.any_holds.get_or_init(|| Holdings::of(&(self.all_files)()).saves.iter().any(has_one))
    }
}

/// Nothing for a file that cannot be read, which the other checks report.
fn holds(file: &Source, owner: Owner, keys: &Candidates) -> Option<bool> {
    let cmac = Cmac::read(file).ok()?;
    Some(keys.keys().iter().any(|key: &Key| cmac.holds(key, owner)))
}
