//! One folder laid over another, as a 3DS lays the files of an update over those of its game.

use crate::abilities::Abilities;
use crate::folder::{AnyFolder, Child, Folder};
use crate::format::Format;
use karuta_io::Result;
use std::collections::HashMap;
use std::sync::Arc;

/// It can only be read.
#[derive(Clone)]
#[expect(missing_debug_implementations, clippy::exhaustive_structs, reason = "internal")]
pub struct Overlay {
    /// What wins.
    pub upper: AnyFolder,
    /// What shows where that has nothing.
    pub lower: AnyFolder,
}

fn combined(upper: Child, lower: Option<Child>) -> Child {
    let Some(lower) = lower.filter(|lower| lower.data.is_none() && upper.data.is_none()) else {
        return upper;
    };
    let name = upper.name.clone();
    Child::any_folder(&name, move || match (&upper.opener, &lower.opener) {
        (Some(upper), Some(lower)) => Ok(Arc::new(Overlay { upper: upper()?, lower: lower()? })),
        _ => Err(karuta_io::error!(InvalidInput, "this is no folder")),
    })
}

impl Folder for Overlay {
    fn list(&self) -> Result<Vec<Child>> {
        let by_name = |child: Child| (child.name.clone(), child);
        let mut lower = HashMap::<_, _>::from_iter(self.lower.list()?.into_iter().map(by_name));
        let mut children = Vec::new();
        for upper in self.upper.list()? {
            let below = lower.remove(&upper.name);
            children.push(combined(upper, below));
        }
        children.extend(lower.into_values());
        children.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(children)
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        let lower = self.lower.find(name)?;
        Ok(match self.upper.find(name)? {
            Some(upper) => Some(combined(upper, lower)),
            None => lower,
        })
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities::of(Format::RomFs3ds)
    }
}
