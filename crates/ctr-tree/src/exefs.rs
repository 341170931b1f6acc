//! An ExeFS, whose `.code` comes decompressed.

use crate::metadata::regions_text;
use crate::names::{CODE, exefs_name};
use crate::title;
use karuta_crypto::sha256;
use karuta_ctr_title::internal::{StoredCode, decompress, decompressing, is_compressed, read_smdh};
use karuta_exefs::{Entry, ExeFs};
use karuta_io::internal::attempt;
use karuta_io::{Result, Source, ensure, error};
use karuta_layout::{Record, Value};
use karuta_meta::Smdh;
use karuta_ncch::ExHeader;
use karuta_vfs::internal::{Abilities, Edits, FileEdit, PlaceFiles, Repack, Repacker};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Verifier};

pub(crate) struct ExeFsFolder {
    exefs: ExeFs,
    /// What says how `.code` is stored, or why that is not known. Without one, code is taken as it is.
    exheader: Result<Option<ExHeader>>,
    is_in_ncch: bool,
}

/// An ExeFS as it is after a change.
pub(crate) struct NewExeFs {
    pub(crate) data: Source,
    pub(crate) code: Option<StoredCode>,
}

impl ExeFsFolder {
    /// One by itself, which does not say whether its code is compressed.
    pub(crate) fn open_alone(source: &Source, context: &Context) -> Result<Self> {
        let exefs = if context.is_checked() {
            ExeFs::open(source)?
        } else {
            ExeFs::open_unchecked(source)?
        };
        Ok(Self { exefs, exheader: Ok(None), is_in_ncch: false })
    }

    pub(crate) fn in_ncch(
        exefs: ExeFs,
        exheader: Result<Option<ExHeader>>,
        context: &Context,
    ) -> Self {
        Self {
            exefs,
            exheader: if context.is_raw() { Ok(None) } else { exheader },
            is_in_ncch: true,
        }
    }

    pub(crate) fn smdh(&self) -> Result<Option<Smdh>> {
        // A file that matches its hash but is no SMDH is odd, and no damage.
        self.exefs.entry("icon").map_or(Ok(None), |icon| read_smdh(&icon.data()))
    }

    /// The ExeFS after these edits.
    pub(crate) fn edited(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<NewExeFs> {
        let (mut builder, mut new_code) = (self.exefs.edit(), None);
        for FileEdit { name, data } in edits.into_files()? {
            match data {
                None if name == CODE => {
                    repacker.note(format!("without {CODE}, the game will not start"));
                    builder.remove(&name)
                }
                None => builder.remove(&name),
                Some(data) if name == CODE => {
                    let code = new_code.insert(self.to_store(data, repacker)?);
                    builder.insert(CODE, &code.data)
                }
                Some(data) => {
                    let old = self.exefs.entry(&name).map(Entry::data).unwrap_or_default();
                    ensure_same_kind(&old, &data).map_err(|error| error.within(&name))?;
                    builder.insert(&name, data)
                }
            };
        }
        Ok(NewExeFs { data: builder.build()?, code: new_code })
    }

    /// New code in the form that the extended header asks for, whichever it comes in.
    fn to_store(&self, given: Source, repacker: &mut Repacker<'_>) -> Result<StoredCode> {
        let wants_compressed =
            self.exheader.clone()?.map(|exheader| exheader.flags().compressed_code());
        let code = StoredCode::of(given, wants_compressed)?;
        if code.was_compressed && wants_compressed.is_some() {
            repacker.note("the new code is compressed already, and is taken as such");
        }
        Ok(code)
    }

    /// A file is listed even if it cannot be read.
    fn child(&self, entry: &Entry) -> Child {
        let unreadable = |error| Source::failing(entry.data().size().max(1), error);
        Child::file(entry.name(), self.data(entry).unwrap_or_else(unreadable))
    }

    fn data(&self, entry: &Entry) -> Result<Source> {
        if self.is_compressed(entry)? { decompressing(entry.data()) } else { Ok(entry.data()) }
    }

    fn is_compressed(&self, entry: &Entry) -> Result<bool> {
        match &self.exheader {
            Ok(Some(exheader)) if entry.name() == CODE => is_compressed(&entry.data(), exheader),
            Err(error) if entry.name() == CODE => Err(error.clone()),
            _ => Ok(false),
        }
    }
}

/// Fails if a picture would take the place of an icon or a banner, which hold much else.
pub fn ensure_same_kind(old: &Source, new: &Source) -> Result<()> {
    for magic in ["SMDH", "CBMD"] {
        // To replace a file that cannot be read is a way to mend it.
        let had_it = attempt(old.holds_at(0, magic.as_bytes()))? == Some(true);
        if had_it && !new.holds_at(0, magic.as_bytes())? {
            let error = error!(InvalidInput, "the new file is no {magic}, as the game's own is");
            return Err(error.with_hint("make one of the picture with a tool such as bannertool"));
        }
    }
    Ok(())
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

impl Folder for ExeFsFolder {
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
                if is_sound && self.exheader.is_ok() && self.is_compressed(entry)? {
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

    fn abilities(&self) -> Abilities<'_> {
        Abilities {
            // An NCCH's extended header must follow what becomes of the code.
            is_written_by_parent: self.is_in_ncch,
            repack: Some(self),
            place_files: Some(self),
            ..Abilities::of(Format::ExeFs)
        }
    }
}

impl Repack for ExeFsFolder {
    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        Ok(self.edited(edits, repacker)?.data)
    }
}

impl PlaceFiles for ExeFsFolder {
    fn place_for(&self, name: &str) -> Result<Option<String>> {
        Ok(exefs_name(name).map(String::from))
    }
}
