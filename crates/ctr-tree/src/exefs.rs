//! An ExeFS, whose `.code` comes decompressed.

use crate::title;
use karuta_crypto::sha256;
use karuta_exefs::{Entry, ExeFs, code};
use karuta_io::{Error, ReadAt, Result, Source, ensure, limits};
use karuta_layout::{Record, Value};
use karuta_meta::Smdh;
use karuta_vfs::internal::{Edits, FileEdit, Repacker};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Verifier};
use std::sync::OnceLock;

const CODE: &str = ".code";

pub(crate) struct ExeFsFolder {
    exefs: ExeFs,
    /// Whether `.code` is to be decompressed, or why that is not known.
    unpacks_code: Result<bool>,
    is_in_ncch: bool,
}

/// An ExeFS as it is after a change.
pub(crate) struct NewExeFs {
    pub(crate) data: Source,
    /// Whether it has new code that did not shrink, and is stored plain where the old code was compressed.
    pub(crate) code_is_now_plain: bool,
}

impl ExeFsFolder {
    /// One by itself, which does not say whether its code is compressed.
    pub(crate) fn open_alone(source: &Source, context: &Context) -> Result<Self> {
        let exefs = if context.is_checked() {
            ExeFs::open(source)?
        } else {
            ExeFs::open_unchecked(source)?
        };
        Ok(Self { exefs, unpacks_code: Ok(false), is_in_ncch: false })
    }

    pub(crate) fn in_ncch(exefs: ExeFs, is_compressed: Result<bool>, context: &Context) -> Self {
        let unpacks_code = if context.is_raw() { Ok(false) } else { is_compressed };
        Self { exefs, unpacks_code, is_in_ncch: true }
    }

    pub(crate) fn smdh(&self) -> Result<Option<Smdh>> {
        const SMDH_SIZE: u64 = 0x36C0;
        let Some(icon) = self.exefs.entry("icon").map(Entry::data) else { return Ok(None) };
        // A file that matches its hash but is no SMDH is odd, and no damage.
        if !icon.holds_at(0, b"SMDH")? || icon.size() < SMDH_SIZE {
            return Ok(None);
        }
        Smdh::open(&icon).map(Some)
    }

    /// The ExeFS after these edits. New code is compressed if the old was.
    pub(crate) fn edited(&self, edits: Edits) -> Result<NewExeFs> {
        let mut builder = self.exefs.edit();
        let mut code_is_now_plain = false;
        for FileEdit { name, data } in edits.into_files()? {
            let Some(mut data) = data else {
                builder.remove(&name);
                continue;
            };
            // Code that was extracted with `--raw` is compressed already.
            if name == CODE && self.is_stored_code(&data)? {
                continue;
            }
            if name == CODE && self.unpacks_code.clone()? {
                match code::compress(&read_code(&data)?) {
                    Some(compressed) => data = compressed.into(),
                    None => code_is_now_plain = true,
                }
            }
            builder.insert(&name, data);
        }
        Ok(NewExeFs { data: builder.build()?, code_is_now_plain })
    }

    fn is_stored_code(&self, data: &Source) -> Result<bool> {
        match self.exefs.entry(CODE).map(Entry::data) {
            Some(stored) if stored.size() == data.size() => stored.holds_at(0, &read_code(data)?),
            _ => Ok(false),
        }
    }

    /// A file is listed even if it cannot be read.
    fn child(&self, entry: &Entry) -> Child {
        let unreadable = |error| Source::failing(entry.data().size().max(1), error);
        Child::file(entry.name(), self.data(entry).unwrap_or_else(unreadable))
    }

    fn data(&self, entry: &Entry) -> Result<Source> {
        let stored = entry.data();
        if entry.name() != CODE || !self.unpacks_code.clone()? {
            return Ok(stored);
        }
        let plain = OnceLock::new();
        Ok(Source::from_fn(code::decompressed_size(&stored)?, move |buf, offset| {
            let plain = plain.get_or_init(|| decompress(&stored));
            plain.as_ref().map_err(Error::clone)?.read_exact_at(buf, offset)
        }))
    }
}

fn read_code(code: &Source) -> Result<Vec<u8>> {
    code.read_vec(0, limits::CODE_BYTES.check(code.size())?)
}

fn decompress(stored: &Source) -> Result<Vec<u8>> {
    code::decompress(&read_code(stored)?)
}

fn check_hash(entry: &Entry) -> Result<()> {
    let data = entry.data();
    data.ensure_whole()?;
    if data.size() == 0 {
        ensure!(*entry.hash() == sha256(&[]), Damaged, "this ExeFS file does not match its hash");
        return Ok(());
    }
    // Any read checks the whole file.
    data.read_array::<1>(0).map(drop)
}

fn regions_text(smdh: &Smdh) -> String {
    const ALL: usize = 7;
    let regions: Vec<_> = smdh.regions().names().collect();
    if regions.len() == ALL { "all".into() } else { regions.join(", ") }
}

impl Folder for ExeFsFolder {
    fn format(&self) -> Format {
        Format::ExeFs
    }

    fn list(&self) -> Result<Vec<Child>> {
        Ok(self.exefs.entries().iter().map(|entry| self.child(entry)).collect())
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        Ok(self.exefs.entry(name).map(|entry| self.child(entry)))
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        let row = |entry: &Entry| {
            Record::new().with("name", entry.name()).with("size", Value::Size(entry.data().size()))
        };
        out.summary("files", Value::from_iter(self.exefs.entries().iter().map(row)));
        out.detail("exefs", &self.exefs);
        if let Some(smdh) = self.smdh()? {
            out.summary("regions", regions_text(&smdh)).detail("smdh", smdh);
        }
        self.exefs.entries().iter().try_for_each(|entry| entry.data().ensure_whole())
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        for entry in self.exefs.entries() {
            out.child(entry.name(), |out| {
                let is_sound = out.check_file("hash", check_hash(entry)).is_some();
                if is_sound && entry.name() == CODE && matches!(self.unpacks_code, Ok(true)) {
                    out.check_file("compression", decompress(&entry.data()));
                }
                Ok(())
            });
        }
        Ok(())
    }

    fn icon(&self) -> Result<Source> {
        title::icon(self.smdh()?)
    }

    /// An NCCH's extended header must follow what becomes of the code.
    fn is_written_by_parent(&self) -> bool {
        self.is_in_ncch
    }

    fn repack(&self, edits: Edits, _: &mut Repacker<'_>) -> Result<Source> {
        Ok(self.edited(edits)?.data)
    }
}
