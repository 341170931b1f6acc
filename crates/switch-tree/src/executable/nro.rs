//! An NRO, with the assets that homebrew has.

use crate::metadata::names_in;
use karuta_io::{Result, Source, error};
use karuta_layout::Value;
use karuta_meta::Nacp;
use karuta_nso::{Nro, Segment};
use karuta_romfs::{RomFs, Variant};
use karuta_romfs_tree::RomFsFolder;
use karuta_vfs::internal::{Abilities, Hints};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Title, Verifier};
use std::sync::Arc;

pub(crate) struct NroFolder(Nro);

impl NroFolder {
    pub(crate) fn open(file: &Source, context: &Context) -> Result<Self> {
        context.or_plain_file(Nro::open(file)).map(Self)
    }
}

fn open_romfs(bytes: &Source) -> Result<RomFsFolder> {
    RomFsFolder::root(RomFs::open(bytes, Variant::Switch)?)
}

impl Folder for NroFolder {
    fn list(&self) -> Result<Vec<Child>> {
        let mut children = super::children(|segment| self.0.segment(segment));
        children.extend(self.0.icon().map(|icon| Child::file("icon.jpg", icon)));
        children.extend(self.0.nacp().map(|nacp| Child::file("control.nacp", nacp)));
        if let Some(romfs) = self.0.romfs() {
            let raw = romfs.clone();
            children.push(
                Child::folder("romfs", move || open_romfs(&romfs))
                    .with_raw(move || Ok(raw.clone())),
            );
        }
        Ok(children)
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        if let Some(file) = self.0.nacp()
            && let Some(nacp) = out.or_report(Nacp::open(file))
        {
            for (name, value) in names_in(&nacp).iter() {
                out.summary(name, value);
            }
            out.detail("nacp", nacp);
        }
        let rows = Segment::ALL.map(|segment| super::row(segment, &self.0.segment(segment)));
        out.summary("build_id", self.0.header().build_id());
        out.summary("romfs", self.0.romfs().map(|romfs| Value::Size(romfs.size())));
        out.summary("segments", Value::from_iter(rows)).detail("nro", self.0.header());
        self.0.ensure_whole()
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.check("size", self.0.ensure_whole());
        out.note("data", "an NRO has no hashes, so only its tables are checked");
        if let Some(romfs) = self.0.romfs() {
            out.child("romfs", |out| {
                out.file_system("data", &[], || Ok(Arc::new(open_romfs(&romfs)?)))
            });
        }
        Ok(())
    }

    fn icon(&self) -> Result<Source> {
        self.0.icon().ok_or_else(|| error!(NotFound, "this NRO has no icon"))
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { hints: Some(self), ..Abilities::of(Format::Nro) }
    }
}

impl Hints for NroFolder {
    fn hinted_titles(&self) -> Result<Vec<Title>> {
        let mut title = Title::homebrew();
        if let Some(file) = self.0.nacp() {
            title.take_from_nacp(&Nacp::open(file)?);
        }
        Ok(Vec::from_iter(title.name().is_some().then_some(title)))
    }
}
