//! What a game consists of once its update is installed.

use crate::content::Content;
use crate::package::Package;
use karuta_io::Result;
use karuta_io::internal::attempt;
use karuta_layout::TitleId;
use karuta_meta::{Cnmt, ContentKind, ContentRecord, TitleKind};

/// The parts of one title that would stand for both.
#[derive(Debug)]
#[non_exhaustive]
pub struct Updated {
    /// The game's ID under the update's version, with no contents yet.
    pub cnmt: Cnmt,
    /// The update's Meta NCA.
    pub meta: Content,
    /// Those of the update, and those of the game that it has none for.
    pub contents: Vec<(ContentRecord, Content)>,
}

impl Package {
    /// Of the game that `id` picks, or of the only one.
    #[doc(hidden)]
    pub fn updated(&self, id: Option<TitleId>) -> Result<Updated> {
        let newest = self.newest_title(id)?;
        let mut titles = vec![(self, newest)];
        let bases = self.options().bases.iter().filter_map(|base| base.package.as_ref().ok());
        for package in bases.chain([self]) {
            // A base that cannot be read is reported by the content that needs it.
            let Some(title_list) = attempt(package.title_list())? else { continue };
            let game = title_list.titles().iter().find(|title| title.id() == newest.original_id());
            titles.extend(game.map(|game| (package, game)));
        }

        let mut contents: Vec<(ContentRecord, Content)> = Vec::new();
        for &(package, title) in &titles {
            for record in title.cnmt().contents() {
                let place = |record: &ContentRecord| (record.kind(), record.id_offset());
                let is_superseded = contents.iter().any(|(known, _)| place(known) == place(record));
                if !is_superseded
                    && !matches!(record.kind(), ContentKind::DeltaFragment | ContentKind::Meta)
                {
                    contents.push((record.clone(), package.content(record)?));
                }
            }
        }

        let header = newest.cnmt().header();
        let kind = match header.kind() {
            TitleKind::Patch => TitleKind::Application,
            TitleKind::DataPatch => TitleKind::AddOnContent,
            own => own,
        };
        let mut cnmt = Cnmt::new(kind, newest.original_id(), header.version());
        for (_, title) in titles {
            cnmt.require_system_version(title.cnmt().required_system_version().unwrap_or(0));
            cnmt.require_application_version(
                title.cnmt().required_application_version().unwrap_or(0),
            );
        }
        Ok(Updated { cnmt, meta: self.content_named(newest.meta_name())?, contents })
    }
}
