//! A 3DSX, whose segments are its files.

use crate::convert::Plain;
use crate::metadata::names_in;
use crate::romfs::HashedRomFs;
use crate::title;
use karuta_ctr_title::internal::read_smdh;
use karuta_io::{Result, Source};
use karuta_layout::{Record, Value};
use karuta_meta::Smdh;
use karuta_romfs::{RomFs, Variant};
use karuta_romfs_tree::RomFsFolder;
use karuta_threedsx::ThreeDsx;
use karuta_vfs::internal::{Abilities, AnyFolder, Convert, Converter, Hints};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Title, Verifier};
use karuta_z3ds::Kind;
use std::sync::Arc;

pub(crate) struct ThreeDsxFolder {
    program: ThreeDsx,
    file: Source,
    context: Context,
}

impl ThreeDsxFolder {
    pub(crate) fn open(file: &Source, context: &Context) -> Result<Self> {
        let program = context.or_plain_file(ThreeDsx::open(file))?;
        Ok(Self { program, file: file.clone(), context: context.clone() })
    }

    fn segments(&self) -> [(&'static str, Source); 3] {
        [
            ("text", self.program.text()),
            ("rodata", self.program.read_only()),
            ("data", self.program.data()),
        ]
    }

    fn smdh(&self) -> Result<Option<Smdh>> {
        self.program.smdh().map_or(Ok(None), |file| read_smdh(&file))
    }
}

/// 3dsxtool copies a ready image unchecked, so a hash tree may turn up.
fn open_romfs(bytes: &Source, context: &Context) -> Result<AnyFolder> {
    if karuta_hashtree::ctr::detect(bytes)? {
        return Ok(Arc::new(HashedRomFs::open(bytes, context)?));
    }
    Ok(Arc::new(RomFsFolder::root(RomFs::open(bytes, Variant::Ctr)?)?))
}

impl Folder for ThreeDsxFolder {
    fn list(&self) -> Result<Vec<Child>> {
        let mut children = Vec::from(self.segments().map(|(name, bytes)| Child::file(name, bytes)));
        children.extend(self.program.smdh().map(|smdh| Child::file("icon.smdh", smdh)));
        if let Some(romfs) = self.program.romfs() {
            let (raw, context) = (romfs.clone(), self.context.clone());
            let folder = Child::any_folder("romfs", move || open_romfs(&romfs, &context));
            children.push(folder.with_raw(move || Ok(raw.clone())));
        }
        Ok(children)
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        if let Some(Some(smdh)) = out.or_report(self.smdh()) {
            for (name, value) in names_in(&smdh).iter() {
                out.summary(name, value);
            }
            out.detail("smdh", smdh);
        }
        let rows = self.segments().map(|(name, bytes)| {
            Record::new().with("name", name).with("size", Value::Size(bytes.size()))
        });
        out.summary("romfs", self.program.romfs().map(|romfs| Value::Size(romfs.size())));
        out.summary("segments", Value::from_iter(rows)).detail("3dsx", self.program.header());
        self.program.ensure_whole()
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.check("size", self.program.ensure_whole());
        out.note("data", "a 3DSX has no hashes, so only its tables are checked");
        if let Some(romfs) = self.program.romfs() {
            out.child("romfs", |out| match karuta_hashtree::ctr::detect(&romfs)? {
                true => open_romfs(&romfs, &self.context)?.verify(out),
                false => out.file_system("data", &[], || open_romfs(&romfs, &self.context)),
            });
        }
        Ok(())
    }

    fn icon(&self) -> Result<Source> {
        title::icon(self.smdh()?)
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { hints: Some(self), convert: Some(self), ..Abilities::of(Format::ThreeDsx) }
    }
}

impl Convert for ThreeDsxFolder {
    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>> {
        Ok(Plain::new(Kind::ThreeDsx, &self.file).converter(target))
    }
}

impl Hints for ThreeDsxFolder {
    fn hinted_titles(&self) -> Result<Vec<Title>> {
        let mut title = Title::homebrew();
        if let Some(smdh) = self.smdh()? {
            title.take_from_smdh(&smdh);
        }
        Ok(Vec::from_iter(title.name().is_some().then_some(title)))
    }
}
