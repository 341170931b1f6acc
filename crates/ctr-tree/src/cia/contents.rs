//! The contents of a CIA.

use crate::ncch::NcchFolder;
use karuta_cia::{Cia, Part};
use karuta_io::internal::attempt;
use karuta_io::{Result, Source};
use karuta_meta::Smdh;
use karuta_ncch::Ncch;
use karuta_ticket::TmdContent;
use karuta_vfs::Context;

/// Where the meta section has its copy of the icon.
pub(super) const META_ICON_OFFSET: u64 = 0x400;

pub(super) fn content_name(index: u16) -> String {
    format!("content{index}")
}

#[derive(Clone)]
pub(super) struct Contents {
    pub(super) cia: Cia,
    pub(super) source: Source,
    pub(super) context: Context,
}

impl Contents {
    pub(super) fn open(source: &Source, context: &Context) -> Result<Self> {
        let cia = if context.is_checked() {
            Cia::open(source, context.keys())?
        } else {
            Cia::open_unchecked(source, context.keys())?
        };
        Ok(Self { cia, source: source.clone(), context: context.clone() })
    }

    /// For `info`, which shows what a TMD says even if that fails its hashes.
    pub(super) fn despite_damaged_tmd(&self) -> Result<Self> {
        if self.cia.tmd().is_ok() {
            return Ok(self.clone());
        }
        Ok(Self { cia: Cia::open_unchecked(&self.source, self.context.keys())?, ..self.clone() })
    }

    /// An installed title has none, and is whole all the same.
    pub(super) fn is_loose_without_ticket(&self) -> bool {
        self.context.is_of_loose_contents() && self.cia.header().ticket_size() == 0
    }

    pub(super) fn record_named(&self, name: &str) -> Option<&TmdContent> {
        self.cia.contents().find(|record| content_name(record.index()) == name)
    }

    pub(super) fn main_index(&self) -> Result<u16> {
        self.cia.main_index()
    }

    /// Whether it is a title of the DSi, whose program is no NCCH.
    pub(super) fn is_dsi(&self) -> Result<bool> {
        Ok(self.cia.tmd()?.body().title_id().is_of_dsi())
    }

    /// The bytes of a content as an NCCH, or nothing if they are a DSi's.
    pub(super) fn ncch(&self, data: &Source) -> Result<Option<NcchFolder>> {
        if self.is_dsi()? && !Ncch::detect(data)? {
            return Ok(None);
        }
        let others = self.cia.contents().filter_map(|record| self.cia.content(record.index()).ok());
        NcchFolder::open_part(data, &self.context, others).map(Some)
    }

    pub(super) fn ncch_at(&self, index: u16) -> Result<Option<NcchFolder>> {
        self.ncch(&self.cia.content(index)?)
    }

    /// The icon of the main content, or else the copy in the meta section, which needs no key.
    pub(super) fn smdh(&self) -> Result<Option<Smdh>> {
        let own = match self.main_smdh() {
            Ok(Some(smdh)) => return Ok(Some(smdh)),
            Err(error) if error.is_external() => return Err(error),
            lacking => lacking,
        };
        // A guess: the meta section may be absent, or hold no icon.
        match attempt(Smdh::open(self.cia.part(Part::Meta).skip(META_ICON_OFFSET)))? {
            Some(copy) => Ok(Some(copy)),
            None => own,
        }
    }

    fn main_smdh(&self) -> Result<Option<Smdh>> {
        match self.ncch_at(self.main_index()?)? {
            Some(ncch) => ncch.smdh(),
            None => Ok(None),
        }
    }
}
