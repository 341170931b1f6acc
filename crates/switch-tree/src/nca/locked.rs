//! An NCZ whose header no key opens. It still has all that it takes to give its NCA back.

use super::whole_hash;
use karuta_io::{Error, Result, Source};
use karuta_vfs::internal::{
    Abilities, Convert, Converter, Edits, Image, NamedFile, Repacker, Update, View,
};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Outcome, Title, Verifier};

pub(crate) struct LockedNcz {
    pub(crate) nca: Source,
    /// Why its header cannot be read.
    pub(crate) error: Error,
    pub(crate) context: Context,
}

impl Folder for LockedNcz {
    fn list(&self) -> Result<Vec<Child>> {
        Err(self.error.clone())
    }

    fn describe(&self, _: &mut Describer) -> Result<()> {
        Err(self.error.clone())
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.record("header", Outcome::Failed(self.error.clone()));
        if let Some(expected) = whole_hash::in_own_name(&self.context) {
            out.content(&self.nca, expected, |_, _| Ok(()));
        }
        Ok(())
    }

    fn icon(&self) -> Result<Source> {
        Err(self.error.clone())
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities {
            image: Some(self),
            update: Some(self),
            convert: Some(self),
            ..Abilities::of(Format::Ncz)
        }
    }
}

impl Image for LockedNcz {
    fn titles(&self) -> Result<Vec<Title>> {
        Err(self.error.clone())
    }

    fn is_encrypted(&self) -> Result<bool> {
        Err(self.error.clone())
    }

    fn decrypt(&self, _: &mut Repacker<'_>) -> Result<Option<Source>> {
        Err(self.error.clone())
    }
}

impl Update for LockedNcz {
    fn is_update(&self) -> bool {
        false
    }

    fn flatten(&self, _: Edits, _: &mut Repacker<'_>) -> Result<Source> {
        Err(self.error.clone())
    }

    fn offer_base(&self) -> Result<Vec<NamedFile>> {
        Err(self.error.clone())
    }
}

impl Convert for LockedNcz {
    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>> {
        match target {
            Format::Nca => Ok(Some(View::boxed(self.nca.clone(), Vec::new()))),
            _ => Err(self.error.clone()),
        }
    }
}
