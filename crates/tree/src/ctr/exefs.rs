use super::title;
use crate::Format;
use crate::changes::flat;
use crate::folder::{Child, Context, Edits, Folder};
use crate::info::Describer;
use crate::rebuild::Rebuild;
use crate::verifier::Verifier;
use karuta_exefs::{Entry, ExeFs, code};
use karuta_io::{ReadAt, Result, Source, error, limits};
use karuta_layout::{Record, Value};
use karuta_meta::Smdh;
use std::sync::{Arc, OnceLock};

pub(super) const CODE: &str = ".code";

pub(crate) struct ExeFsFolder {
    exefs: ExeFs,
    /// Whether `.code` is to be decompressed, or why that is not known.
    unpacks_code: Result<bool>,
    context: Context,
}

fn unpack(stored: &Source) -> Result<Vec<u8>> {
    code::decompress(&stored.read_vec(0, limits::CODE_BYTES.check(stored.size())?)?)
}

impl ExeFsFolder {
    /// One by itself, which does not say whether its code is compressed.
    pub(crate) fn open(source: &Source, context: &Context) -> Result<Self> {
        let exefs =
            if context.is_checked { ExeFs::open(source) } else { ExeFs::open_unchecked(source) };
        Ok(Self::new(exefs?, Ok(false), context))
    }

    pub(super) fn new(exefs: ExeFs, is_compressed: Result<bool>, context: &Context) -> Self {
        Self {
            exefs,
            unpacks_code: if context.raw { Ok(false) } else { is_compressed },
            context: context.clone(),
        }
    }

    pub(super) fn smdh(&self) -> Result<Option<Smdh>> {
        let Some(icon) = self.exefs.entry("icon").map(Entry::data) else { return Ok(None) };
        // A file that matches its hash but is no SMDH is odd, and no damage.
        let is_smdh = icon.holds_at(0, b"SMDH")? && icon.size() >= 0x36C0;
        is_smdh.then(|| Smdh::open(&icon)).transpose()
    }

    fn is_stored_code(&self, data: &Source) -> Result<bool> {
        let stored = self.exefs.entry(CODE).map(Entry::data).filter(|it| it.size() == data.size());
        stored.map_or(Ok(false), |it| {
            it.holds_at(0, &data.read_vec(0, limits::CODE_BYTES.check(data.size())?)?)
        })
    }

    fn data(&self, entry: &Entry) -> Result<Source> {
        let stored = entry.data();
        if entry.name() != CODE || !self.unpacks_code.clone()? {
            return Ok(stored);
        }
        let plain = OnceLock::new();
        Ok(Source::from_fn(code::decompressed_size(&stored)?, move |buf, offset| {
            plain
                .get_or_init(|| unpack(&stored))
                .as_ref()
                .map_err(Clone::clone)?
                .read_exact_at(buf, offset)
        }))
    }

    fn child(&self, entry: &Entry) -> Child {
        Child::file_or_fault(entry.name(), entry.data().size(), self.data(entry), &self.context)
    }
}

impl Folder for ExeFsFolder {
    fn format(&self) -> Format {
        Format::ExeFs
    }

    fn list(self: Arc<Self>) -> Result<Vec<Child>> {
        Ok(self.exefs.entries().iter().map(|entry| self.child(entry)).collect())
    }

    fn find(self: Arc<Self>, name: &str) -> Result<Option<Child>> {
        Ok(self.exefs.entry(name).map(|entry| self.child(entry)))
    }

    fn describe(self: Arc<Self>, out: &mut Describer) -> Result<()> {
        let row = |it: &Entry| {
            Record::new().with("name", it.name()).with("size", Value::Size(it.data().size()))
        };
        out.summary("files", Value::from_iter(self.exefs.entries().iter().map(row)))
            .detail("exefs", &self.exefs);
        if let Some(smdh) = self.smdh()? {
            let regions: Vec<_> = smdh.regions().names().collect();
            out.summary(
                "regions",
                if regions.len() == 7 { "all".into() } else { regions.join(", ") },
            )
            .detail("smdh", smdh);
        }
        self.exefs.entries().iter().try_for_each(|entry| entry.data().ensure_whole())
    }

    fn verify(self: Arc<Self>, out: &mut Verifier<'_>) -> Result<()> {
        for entry in self.exefs.entries() {
            out.child(entry.name(), |out| {
                let data = entry.data();
                // No read reaches the hash of an empty file.
                let is_sound = data.size() > 0 || *entry.hash() == karuta_crypto::sha256(&[]);
                let empty = if is_sound {
                    Ok(())
                } else {
                    Err(error!(Damaged, "this ExeFS file does not match its hash"))
                };
                let hash = empty
                    .and(data.ensure_whole())
                    .and_then(|()| data.read_vec(0, data.size().min(1)));
                if out.file("hash", hash).is_some()
                    && entry.name() == CODE
                    && matches!(self.unpacks_code, Ok(true))
                {
                    out.file("compression", unpack(&data));
                }
                Ok(())
            });
        }
        Ok(())
    }

    fn rebuild(self: Arc<Self>, edits: Edits, job: &mut Rebuild<'_>) -> Result<Source> {
        let mut builder = self.exefs.edit();
        for (name, data) in flat(edits)? {
            match data {
                // Code that was extracted with `--raw` is compressed already.
                Some(data) if name == CODE && self.is_stored_code(&data)? => continue,
                Some(data) if name == CODE && self.unpacks_code.clone()? => {
                    let packed =
                        code::compress(&data.read_vec(0, limits::CODE_BYTES.check(data.size())?)?);
                    job.code_stays_plain = packed.is_none();
                    builder.insert(&name, packed.map_or(data, Source::new))
                }
                Some(data) => builder.insert(&name, data),
                None => builder.remove(&name),
            };
        }
        builder.build()
    }

    fn icon(self: Arc<Self>) -> Result<Source> {
        title::icon(self.smdh()?)
    }
}
