//! A CXI or a CFA, from a folder as `extract` writes it.

use crate::parts::Parts;
use karuta_ctr_title::internal::StoredCode;
use karuta_ctr_tree::ncch_path;
use karuta_exefs::ExeFs;
use karuta_io::{Remedy, Result, Runner, Source, TitleId, error};
use karuta_keys::Keys;
use karuta_ncch::{ExHeader, NcchBuilder};
use karuta_tree::{Changes, PackKind};

const EXHEADER: &str = "exheader.bin";
const CODE: &str = ".code";

#[derive(Clone, Debug)]
pub(crate) struct BuiltNcch {
    pub(crate) id: TitleId,
    pub(crate) data: Source,
}

pub(crate) fn program(
    parts: &mut Parts,
    title: Option<TitleId>,
    runner: &dyn Runner,
) -> Result<BuiltNcch> {
    let Some(file) = region_file(parts, EXHEADER)? else {
        ensure_no_package(parts)?;
        let error = error!(InvalidInput, "it has no {EXHEADER}, so it is no program");
        return Err(error.with_hint("extract one from a program; data alone makes a CFA"));
    };
    let exheader = ExHeader::given(&file, None).map_err(|error| error.within(EXHEADER))?;
    let id = title.unwrap_or(exheader.access_control().program_id());
    exheader.ensure_for(id).map_err(|error| error.within(EXHEADER))?;

    let exefs = ExeFs::open(exefs_of(&parts.needed_folder("exefs", CODE)?, runner)?)?;
    let no_code = || error!(InvalidInput, "exefs has no {CODE}, so the program could not start");
    let given = exefs.entry(CODE).ok_or_else(no_code)?.data();
    if given.size() == 0 || given.holds_at(0, b"\x7FELF")? {
        let error =
            error!(InvalidInput, "{CODE} is empty or an ELF, so the program could not start");
        return Err(
            error.with_hint("give it the segments alone, as makerom takes them from an ELF")
        );
    }
    let code = StoredCode::of(given, Some(exheader.flags().compressed_code()))?;
    if let Some(note) = code.misfit(&exheader) {
        parts.note(note);
    }

    let mut builder = NcchBuilder::new(id);
    let mut exheader = exheader.with_compressed_code(code.is_compressed);
    builder.exefs(exefs.edit().insert(CODE, code.data).build()?);
    if let Some(romfs) = parts.folder("romfs")? {
        builder.romfs(romfs.pack(PackKind::RomFs3ds, runner)?);
        if exheader.access_control().storage_flags().no_romfs() {
            parts.note(format!("{EXHEADER} said that there is no RomFS, which is mended"));
            exheader = exheader.with_romfs();
        }
    }
    builder.exheader(&exheader);
    Ok(BuiltNcch { id, data: finish(builder, parts, runner)? })
}

pub(crate) fn archive(
    parts: &mut Parts,
    title: Option<TitleId>,
    runner: &dyn Runner,
) -> Result<BuiltNcch> {
    if region_file(parts, EXHEADER)?.is_some() {
        let error = error!(InvalidInput, "it has an extended header, so it is a program");
        return Err(error.with_hint("pack it as a CXI"));
    }
    ensure_no_package(parts)?;
    let id = match title {
        Some(id) if id.is_of_3ds() => id,
        Some(id) => {
            let error = error!(InvalidInput, "{id} is no ID of a 3DS title");
            return Err(error.with_hint("give it one that starts with 0004"));
        }
        None => {
            let error = error!(InvalidInput, "nothing in a CFA's files says which title it is for");
            return Err(error.with_advice(Remedy::GiveTitle));
        }
    };

    let mut builder = NcchBuilder::new(id);
    let exefs = parts.folder("exefs")?;
    if let Some(exefs) = &exefs {
        builder.exefs(exefs_of(exefs, runner)?);
    }
    // An add-on's first content may have only its icon.
    let romfs = match exefs {
        Some(_) => parts.folder("romfs")?,
        None => Some(parts.needed_folder("romfs", "the data")?),
    };
    if let Some(romfs) = romfs {
        builder.romfs(romfs.pack(PackKind::RomFs3ds, runner)?);
    }
    Ok(BuiltNcch { id, data: finish(builder, parts, runner)? })
}

/// Adds the regions that are plain files.
fn finish(mut builder: NcchBuilder, parts: &mut Parts, runner: &dyn Runner) -> Result<Source> {
    if let Some(logo) = region_file(parts, "logo.bin")? {
        builder.logo(logo);
    }
    if let Some(plain) = region_file(parts, "plain.bin")? {
        builder.plain(plain);
    }
    builder.build(&Keys::new(), runner)
}

fn region_file(parts: &mut Parts, name: &str) -> Result<Option<Source>> {
    parts.file(name, |other_name| ncch_path(other_name, true))
}

fn exefs_of(files: &Changes, runner: &dyn Runner) -> Result<Source> {
    files.pack(PackKind::ExeFs, runner).map_err(|error| error.within("exefs"))
}

/// A whole card or CIA is extracted to a folder for each of its NCCHs.
fn ensure_no_package(parts: &Parts) -> Result<()> {
    let Some(path) = parts.path_of("content0").or(parts.path_of("partition0")) else {
        return Ok(());
    };
    let error =
        error!(InvalidInput, "it holds a whole card or CIA, of which only one part can be packed");
    Err(error.with_hint(format!("name that part's folder, such as {}", path.display())))
}
