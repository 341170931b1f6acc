//! The partitions of a card, as packages.

use crate::card::{Card, NORMAL, SECURE};
use crate::package::{PackageFolder, Role};
use karuta_io::Result;
use karuta_io::internal::lock;
use karuta_vfs::Context;
use std::collections::HashMap;
use std::sync::Mutex;

pub(super) struct Partitions {
    pub(super) card: Card,
    pub(super) context: Context,
    /// Those that were opened, so that their CNMTs are read once.
    opened: Mutex<HashMap<String, PackageFolder>>,
}

impl Partitions {
    pub(super) fn new(card: Card, context: &Context) -> Self {
        Self { card, context: context.clone(), opened: Mutex::default() }
    }

    pub(super) fn open(&self, name: &str) -> Result<PackageFolder> {
        if let Some(known) = lock(&self.opened).get(name) {
            return Ok(known.clone());
        }
        let package = self.open_anew(name)?;
        Ok(lock(&self.opened).entry(name.into()).or_insert(package).clone())
    }

    pub(super) fn secure(&self) -> Result<PackageFolder> {
        self.open(SECURE)
    }

    fn open_anew(&self, name: &str) -> Result<PackageFolder> {
        let role = if name == NORMAL { Role::NormalPartition } else { Role::Partition };
        Ok(PackageFolder::new(self.card.partition(name)?, role, &self.context.nested()?))
    }
}
