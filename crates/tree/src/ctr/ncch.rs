use super::{ExeFsFolder, title};
use crate::changes::replacements;
use crate::folder::{AnyFolder, Child, Context, Edits, Folder};
use crate::info::{Describer, signature_text};
use crate::rebuild::Rebuild;
use crate::romfs::{HashedRomFs, RomFsFolder};
use crate::verifier::Verifier;
use crate::{Format, Title};
use karuta_io::internal::{attempt, length};
use karuta_io::{Result, Source, error};
use karuta_keys::Signer;
use karuta_layout::{Record, Value};
use karuta_meta::Smdh;
use karuta_ncch::{Encryption, ExHeader, Ncch, Region};
use std::sync::Arc;

const NAMES: [(Region, &str); 5] = [
    (Region::ExHeader, "exheader.bin"),
    (Region::Logo, "logo.bin"),
    (Region::Plain, "plain.bin"),
    (Region::ExeFs, "exefs"),
    (Region::RomFs, "romfs"),
];

pub(crate) struct NcchFolder {
    pub(super) ncch: Ncch,
    context: Context,
}

impl NcchFolder {
    pub(crate) fn open(source: &Source, context: &Context) -> Result<Arc<Self>> {
        let ncch = if context.is_checked {
            Ncch::open(source, &context.keys)
        } else {
            Ncch::open_unchecked(source, &context.keys)
        };
        Ok(Arc::new(Self { ncch: ncch?, context: context.clone() }))
    }

    /// One that its package says must be an NCCH. The package's other parts tell whether a key is wrong.
    pub(super) fn open_part(
        source: &Source,
        context: &Context,
        parts: impl Iterator<Item = Source>,
    ) -> Result<Arc<Self>> {
        let mut ncch =
            Self::open(source, &context.deeper()?).map(|it| it.ncch.clone()).map_err(|error| {
                match error.kind() {
                    karuta_io::ErrorKind::UnknownFormat => {
                        error!(Damaged, "this should be an NCCH, but has no header")
                    }
                    _ => error,
                }
            })?;
        for part in parts.take(if ncch.has_wrong_key() { 8 } else { 0 }) {
            attempt(Ncch::open(part, &context.keys))?
                .iter()
                .for_each(|witness| ncch.compare_with(witness));
        }
        Ok(Arc::new(Self { ncch, context: context.deeper()? }))
    }

    /// The regions that exist, with their names and sizes.
    fn regions(&self) -> impl Iterator<Item = (Region, &'static str, u64)> {
        NAMES.into_iter().filter_map(|(region, name)| {
            Some((region, name, length(&self.ncch.header().range(region)?)))
        })
    }

    fn has(&self, region: Region) -> bool {
        self.ncch.header().range(region).is_some()
    }

    fn exheader(&self) -> Result<Option<ExHeader>> {
        self.has(Region::ExHeader).then(|| self.ncch.exheader()).transpose()
    }

    fn exefs(&self) -> Result<Arc<ExeFsFolder>> {
        let is_compressed =
            self.exheader().map(|it| it.is_some_and(|it| it.flags().compressed_code()));
        if let Err(error) = &is_compressed
            && error.is_external()
        {
            return Err(error.clone());
        }
        Ok(Arc::new(ExeFsFolder::new(self.ncch.exefs()?, is_compressed, &self.context)))
    }

    fn hashed_romfs(&self) -> Result<Arc<HashedRomFs>> {
        HashedRomFs::open(&self.ncch.region(Region::RomFs)?, &self.context).map(Arc::new)
    }

    pub(super) fn smdh(&self) -> Result<Option<Smdh>> {
        if self.has(Region::ExeFs) { self.exefs()?.smdh() } else { Ok(None) }
    }

    fn child(self: &Arc<Self>, (region, name, size): (Region, &str, u64)) -> Child {
        let folder = self.clone();
        match region {
            Region::ExeFs => Child::folder(name, move || Ok(folder.exefs()? as AnyFolder)),
            Region::RomFs => Child::folder(name, move || {
                RomFsFolder::root(folder.ncch.romfs()?, &folder.context)
            }),
            _ => Child::file_or_fault(name, size, self.ncch.region(region), &self.context),
        }
    }

    /// A program signs its own header, which counts only if the vendor signed its key.
    fn signer(&self, exheader: Option<&ExHeader>) -> Option<Signer> {
        match exheader {
            Some(it) => {
                self.ncch.access_descriptor_signer(it).filter(|_| self.ncch.is_signed_by(it))
            }
            None => self.ncch.cfa_signer(),
        }
    }

    fn encryption_text(&self) -> String {
        match self.ncch.header().encryption() {
            _ if self.ncch.has_stale_flags() => "none, although its flags say otherwise".into(),
            Encryption::None => "none".into(),
            Encryption::Secure(method) => format!("method {:#04x} ({method:?})", u8::from(method)),
            Encryption::Seeded(method) => {
                format!("method {:#04x} ({method:?}), with a seed", u8::from(method))
            }
            _ => "fixed key".into(),
        }
    }
}

impl Folder for NcchFolder {
    fn format(&self) -> Format {
        if self.has(Region::ExHeader) { Format::Cxi } else { Format::Cfa }
    }

    fn list(self: Arc<Self>) -> Result<Vec<Child>> {
        Ok(self.regions().map(|region| self.child(region)).collect())
    }

    fn find(self: Arc<Self>, name: &str) -> Result<Option<Child>> {
        Ok(self.regions().find(|region| region.1 == name).map(|region| self.child(region)))
    }

    fn describe(self: Arc<Self>, out: &mut Describer) -> Result<()> {
        let (ncch, header) = (&self.ncch, self.ncch.header());
        out.summary("product_code", header.product_code())
            .summary("encryption", self.encryption_text());
        out.detail("ncch", ncch).get(ncch.ensure_whole());
        let exheader = out.get(self.exheader());
        if let Some(exheader) = &exheader {
            out.summary("signature", signature_text(self.signer(exheader.as_ref())));
        }
        out.detail("exheader", exheader.flatten().map(|it| it.record()));
        if let Some(exefs) = self.has(Region::ExeFs).then(|| out.get(self.exefs())).flatten() {
            let described = out.child("exefs", |out| exefs.describe(out));
            out.quote(&described, &["regions"]);
            out.detail("exefs", described.details.get("exefs"))
                .detail("smdh", described.details.get("smdh"));
        }
        if self.has(Region::RomFs) {
            let described = out.child("romfs", |out| self.hashed_romfs()?.describe(out));
            out.detail("ivfc", described.details.get("ivfc"))
                .detail("romfs", described.details.get("romfs"));
        }
        let keys = [
            ("first_key", ncch.first_key(), Region::ExHeader),
            ("second_key", ncch.second_key(), Region::RomFs),
        ];
        for (name, key, _) in
            keys.into_iter().filter(|it| self.has(it.2) || self.has(Region::ExeFs))
        {
            if let Some(key) = out.get(key).flatten().filter(|_| self.context.show_keys) {
                out.summary(name, key.expose()).detail(name, key.expose());
            }
        }
        let row =
            |(_, name, size)| Record::new().with("name", name).with("size", Value::Size(size));
        out.summary("parts", Value::from_iter(self.regions().map(row)));
        let tags = Value::from_iter(ncch.sdk_tags()?);
        out.summary("sdk_tags", &tags).detail("sdk_tags", tags);
        Ok(())
    }

    fn verify(self: Arc<Self>, out: &mut Verifier<'_>) -> Result<()> {
        out.check("size", self.ncch.ensure_whole());
        if let Some(exheader) = attempt(self.exheader())? {
            exheader.iter().for_each(|it| {
                out.signature("access descriptor signature", self.ncch.access_descriptor_signer(it))
            });
            out.signature("header signature", self.signer(exheader.as_ref()));
        }
        for (region, name, _) in self.regions().filter(|it| it.0 != Region::Plain) {
            out.child(name, |out| {
                let bytes = self.ncch.region(region);
                match region {
                    Region::ExeFs => out
                        .check("header hash", bytes)
                        .map_or(Ok(()), |_| self.exefs()?.verify(out)),
                    Region::RomFs => out
                        .check("header hash", bytes)
                        .map_or(Ok(()), |_| self.hashed_romfs()?.verify(out)),
                    _ => {
                        out.file("hash", bytes);
                        Ok(())
                    }
                }
            });
        }
        Ok(())
    }

    fn rebuild(self: Arc<Self>, edits: Edits, job: &mut Rebuild<'_>) -> Result<Source> {
        let (mut editor, mut exheader) = (self.ncch.edit()?, None);
        for (region, data) in
            replacements(edits, |name| Some(NAMES.iter().find(|it| it.1 == name)?.0))?
        {
            match region {
                Region::ExHeader => exheader = Some(ExHeader::open(&data)?),
                _ => drop(editor.replace(region, data)),
            }
        }
        // The flag must say how the code is stored. Only who gives the code as stored may set it.
        let stays_plain = std::mem::take(&mut job.code_stays_plain);
        if (stays_plain || exheader.is_some() && !self.context.raw)
            && let Some(old) = self.exheader()?
        {
            let is_compressed = old.flags().compressed_code() && !stays_plain;
            exheader = Some(exheader.unwrap_or(old).with_compressed_code(is_compressed));
        }
        if let Some(exheader) = &exheader {
            editor.replace(Region::ExHeader, exheader.to_source());
        }
        job.breaks_signatures = true;
        editor.build(job.runner)
    }

    fn decrypted(self: Arc<Self>, job: &mut Rebuild<'_>) -> Result<Option<Source>> {
        let is_encrypted = self.ncch.header().encryption() != Encryption::None;
        job.breaks_signatures |= is_encrypted;
        is_encrypted.then(|| self.ncch.decrypted()).transpose()
    }

    fn titles(self: Arc<Self>) -> Result<Vec<Title>> {
        Ok(vec![title::title(
            self.ncch.header().program_id(),
            None,
            attempt(self.smdh())?.flatten().as_ref(),
        )])
    }

    fn icon(self: Arc<Self>) -> Result<Source> {
        title::icon(self.smdh()?)
    }
}

/// The lines of the main program's summary that its package shows too.
pub(super) const QUOTED: &[&str] =
    &["product_code", "encryption", "signature", "regions", "first_key", "second_key"];
