use super::{NcchFolder, ncch::QUOTED, title};
use crate::changes::replacements;
use crate::content::Content;
use crate::folder::{AnyFolder, Child, Context, Edits, Folder};
use crate::info::Describer;
use crate::rebuild::Rebuild;
use crate::report::Outcome;
use crate::tap::Seal;
use crate::verifier::Verifier;
use crate::{Format, Title};
use karuta_cia::{Cia, Part};
use karuta_crypto::Digest;
use karuta_io::internal::attempt;
use karuta_io::{Assembler, Result, Source, error};
use karuta_layout::{Record, Value};
use karuta_meta::Smdh;
use karuta_ncch::Ncch;
use karuta_ticket::{Chain, TmdContent};
use std::sync::Arc;

const FILES: [(Part, &str); 4] = [
    (Part::Ticket, "ticket.bin"),
    (Part::Tmd, "tmd.bin"),
    (Part::Certificates, "certs.bin"),
    (Part::Meta, "meta.bin"),
];

pub(crate) struct CiaFolder {
    cia: Cia,
    source: Source,
    context: Context,
}

fn name(record: &TmdContent) -> String {
    format!("content{}", record.index())
}

/// What a CIA can have new bytes for.
enum Changeable {
    Content(u16),
    Certificates,
    Meta,
}

impl CiaFolder {
    pub(crate) fn open(source: &Source, context: &Context) -> Result<Self> {
        let cia = if context.is_checked {
            Cia::open(source, &context.keys)
        } else {
            Cia::open_unchecked(source, &context.keys)
        };
        Ok(Self { cia: cia?, source: source.clone(), context: context.clone() })
    }

    /// A content as an NCCH. Those of a DSi title are none.
    fn ncch(&self, data: &Source) -> Result<Option<Arc<NcchFolder>>> {
        let others = self.cia.contents().filter_map(|it| self.cia.content(it.index()).ok());
        (!self.is_dsi()? || Ncch::detect(data)?)
            .then(|| NcchFolder::open_part(data, &self.context, others))
            .transpose()
    }

    fn is_dsi(&self) -> Result<bool> {
        Ok(self.cia.tmd()?.body().title_id().get() >> 47 & 1 == 1)
    }

    fn main_index(&self) -> Result<u16> {
        self.cia
            .tmd()?
            .contents()
            .iter()
            .map(TmdContent::index)
            .min()
            .ok_or_else(|| error!(NotFound, "it lists no content"))
    }

    /// For `info`, which shows what a TMD says even if that fails its hashes.
    fn forgiving(self: &Arc<Self>) -> Result<Arc<Self>> {
        if self.cia.tmd().is_ok() {
            return Ok(self.clone());
        }
        Ok(Arc::new(Self {
            cia: Cia::open_unchecked(&self.source, &self.context.keys)?,
            source: self.source.clone(),
            context: self.context.clone(),
        }))
    }

    /// The icon of the main content, or else the copy in the meta section, which needs no key.
    fn smdh(&self) -> Result<Option<Smdh>> {
        let own =
            || self.ncch(&self.cia.content(self.main_index()?)?)?.map_or(Ok(None), |it| it.smdh());
        match own() {
            Err(error) if error.is_external() => Err(error),
            Ok(Some(smdh)) => Ok(Some(smdh)),
            other => attempt(Smdh::open(self.cia.part(Part::Meta).skip(0x400)))?
                .map_or(other, |copy| Ok(Some(copy))),
        }
    }

    fn content(self: &Arc<Self>, record: &TmdContent) -> Child {
        let (package, index) = (self.clone(), record.index());
        let open = move || {
            let ncch = package.ncch(&package.cia.content(index)?)?;
            Ok(ncch.ok_or_else(|| error!(UnknownFormat, "it is a DSi program"))? as AnyFolder)
        };
        let data = self
            .cia
            .content(index)
            .unwrap_or_else(|error| Source::failing(record.size().max(1), error));
        Child::folder(&name(record), open)
            .with_data(data)
            .with_seal(self.context.is_checked.then(|| Seal::Listed(*record.hash())))
    }

    /// The bytes to store in the place of a content, and their hash for the TMD.
    fn replace(&self, index: u16, data: Source, job: &mut Rebuild<'_>) -> Result<(Source, Digest)> {
        karuta_io::ensure!(
            self.is_dsi()? || Ncch::detect(&data)?,
            InvalidInput,
            "what is to take its place is no NCCH"
        );
        job.breaks_signatures = true;
        let is_aligned = data.size().is_multiple_of(16);
        let data = if is_aligned { data } else { Assembler::new().push(data).align(16).finish() };
        let record = self.cia.contents().find(|it| it.index() == index);
        let seal = record
            .filter(|_| self.context.is_checked && job.checks_replaced())
            .map(|it| Seal::Listed(*it.hash()));
        let old = seal.map(|seal| self.cia.content(index).map(|old| (old, seal))).transpose()?;
        job.hashed(Content::new(data, old, self.cia.cipher_of(index)?))
    }

    fn files(&self) -> impl Iterator<Item = Child> {
        let present = FILES
            .into_iter()
            .map(|(part, name)| (self.cia.part(part), name))
            .filter(|(data, _)| data.size() > 0);
        present.map(|(data, name)| Child::file(name, data, &self.context))
    }
}

impl Folder for CiaFolder {
    fn format(&self) -> Format {
        Format::Cia
    }

    fn list(self: Arc<Self>) -> Result<Vec<Child>> {
        self.cia.tmd()?;
        Ok(self.cia.contents().map(|record| self.content(record)).chain(self.files()).collect())
    }

    fn find(self: Arc<Self>, wanted: &str) -> Result<Option<Child>> {
        if let Some(file) = self.files().find(|file| file.name == wanted) {
            return Ok(Some(file));
        }
        self.cia.tmd()?;
        Ok(self
            .cia
            .contents()
            .find(|record| name(record) == wanted)
            .map(|record| self.content(record)))
    }

    fn shortcut(self: Arc<Self>, name: &str) -> Result<Option<String>> {
        title::shortcut(
            name,
            &format!("content{}", self.main_index()?),
            self.cia.tmd()?.body().title_id(),
            &self.context,
        )
    }

    fn describe(self: Arc<Self>, out: &mut Describer) -> Result<()> {
        out.get(self.cia.tmd());
        let this = self.forgiving()?;
        let cia = &this.cia;
        out.detail("cia", cia.header()).get(cia.ensure_whole());
        let meta = out.get(cia.dependencies()).flatten().zip(out.get(cia.core_version()).flatten());
        out.detail(
            "meta",
            meta.map(|(ids, core)| {
                Record::new().with("dependencies", Value::from_iter(ids)).with("core_version", core)
            }),
        );
        let (ticket, chain) =
            (out.get(cia.ticket()), out.get(Chain::open(cia.part(Part::Certificates))));
        out.detail("ticket", ticket.as_ref().map(|it| it.body()))
            .detail("certificates", chain)
            .detail("tmd", cia.tmd()?);
        let is_encrypted = cia.contents().any(|record| record.flags().encrypted());
        let layer = ticket
            .filter(|_| is_encrypted)
            .map(|it| format!("under common{}", it.body().common_key_index()));
        out.summary("title_key_layer", layer.unwrap_or("none".into()));
        if let Some(key) =
            (is_encrypted && self.context.show_keys).then(|| out.get(cia.title_key())).flatten()
        {
            out.summary("title_key", key.expose()).detail("title_key", key.expose());
        }
        // An add-on has hundreds of contents, of which the first few say all.
        const MOST_DESCRIBED: usize = 16;
        let mut contents = Vec::new();
        for record in cia.contents().take(MOST_DESCRIBED) {
            let described = out.child(&name(record), |out| {
                this.ncch(&cia.content(record.index())?)?.map_or(Ok(()), |it| it.describe(out))
            });
            out.quote(&described, if contents.is_empty() { QUOTED } else { &[] });
            contents.push(described.details);
        }
        let row = |it: &TmdContent| {
            Record::new().with("name", name(it)).with("size", Value::Size(it.size()))
        };
        out.summary("contents", Value::from_iter(cia.contents().map(row)))
            .detail("contents", Value::from_iter(contents));
        Ok(())
    }

    fn verify(self: Arc<Self>, out: &mut Verifier<'_>) -> Result<()> {
        let (cia, keys) = (&self.cia, &self.context.keys);
        out.check("size", cia.ensure_whole());
        let chain =
            out.step("certificates", Chain::open(cia.part(Part::Certificates))).unwrap_or_default();
        if let Some(ticket) = out.step("ticket", cia.ticket()) {
            out.signature("ticket signature", ticket.signer(&chain, keys));
        }
        let Some(tmd) = out.check("TMD hashes", cia.tmd()) else { return Ok(()) };
        out.signature("TMD signature", tmd.signer(&chain, keys));
        for absent in tmd
            .contents()
            .iter()
            .filter(|it| !it.flags().optional() && !cia.header().has_content(it.index()))
            .take(100)
        {
            out.record(
                "contents",
                Outcome::Skipped(format!(
                    "{} is not optional, but was left out of the package",
                    name(absent)
                )),
            );
        }
        let stated = cia.header().contents_size();
        let held = cia.contents().map(TmdContent::size).fold(0, u64::saturating_add);
        karuta_io::ensure!(
            karuta_io::internal::align_up(held, 0x40) >= stated,
            Damaged,
            "its header counts {stated} bytes of contents, but lists only {held}"
        );
        for record in cia.contents() {
            out.child(&name(record), |out| {
                let data = cia.content(record.index())?;
                out.step("size", data.ensure_whole());
                out.sealed(&data, Seal::Listed(*record.hash()), |out, tapped| {
                    self.ncch(tapped)?.map_or(Ok(()), |it| it.verify(out))
                });

                Ok(())
            });
        }
        Ok(())
    }

    fn rebuild(self: Arc<Self>, edits: Edits, job: &mut Rebuild<'_>) -> Result<Source> {
        let identify = |wanted: &str| match wanted {
            "certs.bin" => Some(Changeable::Certificates),
            "meta.bin" => Some(Changeable::Meta),
            _ => self
                .cia
                .contents()
                .find(|it| name(it) == wanted)
                .map(|it| Changeable::Content(it.index())),
        };
        let mut builder = self.cia.edit()?;
        for (part, data) in replacements(edits, identify)? {
            match part {
                Changeable::Content(index) => {
                    let (stored, hash) = self
                        .replace(index, data, job)
                        .map_err(|it| it.within(format_args!("content{index}")))?;
                    builder.stored_content(index, stored, hash)
                }
                Changeable::Certificates => builder.certificates(data),
                Changeable::Meta => builder.meta(data),
            };
        }
        builder.build(job.runner)
    }

    fn decrypted(self: Arc<Self>, job: &mut Rebuild<'_>) -> Result<Option<Source>> {
        let (mut builder, mut is_changed) = (self.cia.edit()?, false);
        for record in self.cia.contents() {
            let data = self.cia.content(record.index())?;
            let plain = self
                .ncch(&data)?
                .map_or(Ok(None), |it| it.decrypted(job))
                .map_err(|it| it.within(name(record)))?;
            is_changed |= plain.is_some() || record.flags().encrypted();
            if let Some(plain) = plain {
                builder.content(record.index(), plain);
            }
        }
        job.breaks_signatures |= is_changed;
        is_changed.then(|| builder.unencrypted().build(job.runner)).transpose()
    }

    fn titles(self: Arc<Self>) -> Result<Vec<Title>> {
        let this = self.forgiving()?;
        let body = this.cia.tmd()?.body();
        Ok(vec![title::title(
            body.title_id(),
            Some(body.title_version()),
            attempt(this.smdh())?.flatten().as_ref(),
        )])
    }

    fn icon(self: Arc<Self>) -> Result<Source> {
        title::icon(self.smdh()?)
    }
}
