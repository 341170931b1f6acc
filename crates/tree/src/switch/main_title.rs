//! Which NCAs of a package `romfs`, `exefs` and the icon lead to.

use super::Package;
use super::catalog::content;
use karuta_io::{Result, ensure, error};
use karuta_layout::TitleId;
use karuta_meta::{Cnmt, ContentKind, ContentRecord};
use karuta_nca::ContentType;
use karuta_pfs0::Entry;
use std::sync::Arc;

/// The game that a title is, or updates.
fn root_id(cnmt: &Cnmt) -> TitleId {
    cnmt.base_id().unwrap_or(cnmt.header().title_id())
}

fn program_id(cnmt: &Cnmt, record: &ContentRecord) -> TitleId {
    TitleId::new(root_id(cnmt).get().wrapping_add(record.id_offset().into()))
}

/// The program of this title that has that ID.
fn content_with_id(cnmt: &Cnmt, id: TitleId) -> Option<&ContentRecord> {
    cnmt.contents()
        .iter()
        .find(|record| record.kind() == ContentKind::Program && program_id(cnmt, record) == id)
}

impl Package {
    /// The titles that make up the one that was asked for, the newest update first, and the ID offset of its program.
    fn main_title(&self) -> Result<(Vec<&Cnmt>, u8)> {
        let catalog = self.catalog()?;
        let all = || catalog.titles.iter().map(|(_, cnmt)| cnmt);
        let with = |kind| {
            all()
                .filter(move |cnmt| cnmt.contents().iter().any(|it| it.kind() == kind))
                .map(root_id)
        };
        // Add-ons beside one game leave no doubt which is the main program.
        let mut ids: Vec<_> = with(ContentKind::Program).collect();
        if ids.is_empty() {
            ids.extend(with(ContentKind::Data));
        }
        ids.sort();
        ids.dedup();
        let list =
            |ids: &[TitleId]| ids.iter().map(TitleId::to_string).collect::<Vec<_>>().join(", ");
        let (root, id_offset) = match (self.context.title, ids.as_slice()) {
            (Some(id), _) => {
                let named = all()
                    .find(|cnmt| cnmt.header().title_id() == id)
                    .map(|cnmt| (root_id(cnmt), 0));
                let program = |cnmt| {
                    content_with_id(cnmt, id).map(|record| (root_id(cnmt), record.id_offset()))
                };
                let found = named.or_else(|| all().find_map(program));
                let known: Vec<_> = all().map(|cnmt| cnmt.header().title_id()).collect();
                let absent =
                    || Err(error!(NotFound, "it holds no title {id}, only {}", list(&known)));
                found.map_or_else(|| catalog.ensure_complete().and_then(|()| absent()), Ok)?
            }
            // A title whose list cannot be read may be another game, or the update of this one.
            (None, [only]) => catalog.ensure_complete().map(|()| (*only, 0))?,
            (None, []) => catalog
                .ensure_complete()
                .and(Err(error!(NotFound, "it lists no program and no data")))?,
            (None, _) => {
                return Err(error!(InvalidInput, "it holds several titles: {}", list(&ids))
                    .with_hint("pick one with --title ID"));
            }
        };
        let mut family: Vec<_> = all().filter(|cnmt| root_id(cnmt) == root).collect();
        family.sort_by_key(|cnmt| {
            std::cmp::Reverse((cnmt.base_id().is_some(), cnmt.header().version()))
        });
        Ok((family, id_offset))
    }

    /// The NCA that `romfs` and `exefs` lead to.
    pub(super) fn main_content(self: &Arc<Self>) -> Result<&Entry> {
        if self.catalog()?.is_absent() {
            return self.only_of_type(ContentType::Program);
        }
        let (family, id_offset) = self.main_title()?;
        let of_kind = |kind| family.iter().find_map(|cnmt| content(cnmt, kind, id_offset));
        let record = of_kind(ContentKind::Program).or_else(|| of_kind(ContentKind::Data));
        self.entry_for(
            record.ok_or_else(|| error!(NotFound, "this title has no program and no data"))?,
        )
    }

    pub(super) fn main_control(self: &Arc<Self>) -> Result<&Entry> {
        if self.catalog()?.is_absent() {
            return self.only_of_type(ContentType::Control);
        }
        let (family, id_offset) = self.main_title()?;
        let record = [id_offset, 0]
            .into_iter()
            .find_map(|at| family.iter().find_map(|cnmt| content(cnmt, ContentKind::Control, at)));
        self.entry_for(record.ok_or_else(|| error!(NotFound, "this title has no icon"))?)
    }

    /// For a package without any CNMT.
    fn only_of_type(self: &Arc<Self>, kind: ContentType) -> Result<&Entry> {
        let mut found = Vec::new();
        for entry in self.entries().iter().filter(|entry| Self::is_content(entry)) {
            let nca = self.open_nca(entry)?.nca.clone();
            if nca.header().content_type() == kind
                && self.context.title.is_none_or(|id| id == nca.header().program_id())
            {
                found.push(entry);
            }
        }
        ensure!(
            found.len() <= 1,
            InvalidInput,
            "it has no CNMT and several {kind:?} NCAs: name one in the path"
        );
        found.pop().ok_or_else(|| error!(NotFound, "it holds no {kind:?} NCA"))
    }
}
