//! The partitions of a card, as packages.

use crate::card::{Card, NORMAL, SECURE};
use crate::package::{PackageFolder, Role};
use karuta_io::Result;
use karuta_vfs::Context;
use std::sync::OnceLock;

pub(super) struct Partitions {
    pub(super) card: Card,
    pub(super) context: Context,
    /// Nearly everything asks for this one, so its CNMTs are read once.
    secure: OnceLock<PackageFolder>,
}

impl Partitions {
    pub(super) fn new(card: Card, context: &Context) -> Self {
        Self { card, context: context.clone(), secure: OnceLock::new() }
    }

    pub(super) fn open(&self, name: &str) -> Result<PackageFolder> {
        if name == SECURE { self.secure() } else { self.open_anew(name) }
    }

    pub(super) fn secure(&self) -> Result<PackageFolder> {
        if let Some(secure) = self.secure.get() {
            return Ok(secure.clone());
        }
        let secure = self.open_anew(SECURE)?;
        Ok(self.secure.get_or_init(|| secure).clone())
    }

    fn open_anew(&self, name: &str) -> Result<PackageFolder> {
        let role = if name == NORMAL { Role::NormalPartition } else { Role::Partition };
        Ok(PackageFolder::new(self.card.partition(name)?, role, &self.context.nested()?))
    }
}
