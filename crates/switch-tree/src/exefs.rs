//! A table of files as an ExeFS: its program, the build ID of each module, and what new files need.

use crate::metadata::program_in;
use crate::table::{Fates, NewFile, Table};
use karuta_io::internal::{attempt, has_extension};
use karuta_io::{Advice, Remedy, Result};
use karuta_layout::{Record, TitleId, Value};
use karuta_meta::Npdm;
use karuta_nso::Nso;
use karuta_vfs::Describer;
use karuta_vfs::internal::Repacker;

pub(crate) const NPDM: &str = "main.npdm";

/// The console loads no more modules than this.
const MOST_MODULES: usize = 32;

/// Adds nothing for a table that is no ExeFS. A file that is not what its name promises is no damage.
pub(crate) fn describe(table: &Table, out: &mut Describer) -> Result<()> {
    if let Some(file) = table.entry(NPDM)
        && let Some(npdm) = attempt(Npdm::open(file.data()))?
    {
        for (name, value) in program_in(&npdm).iter() {
            out.summary(name, value);
        }
        out.detail("npdm", npdm);
    }
    let mut modules = Vec::new();
    for entry in
        table.entries().iter().filter(|entry| !entry.name().contains('.')).take(MOST_MODULES)
    {
        if let Some(nso) = attempt(Nso::open(entry.data()))? {
            modules.push(Record::new().with("name", entry.name()).with("build_id", nso.build_id()));
        }
    }
    if !modules.is_empty() {
        let modules = Value::from_iter(modules);
        out.summary("build_ids", &modules).detail("modules", modules);
    }
    Ok(())
}

/// Fails if the user's NPDM could not start the program `id`, or any if that is not known.
pub(crate) fn ensure_it_starts(
    fates: &Fates,
    id: Option<TitleId>,
    repacker: &mut Repacker<'_>,
) -> Result<()> {
    match fates.get(NPDM) {
        Some(Some(new)) => {
            drop(Npdm::given(&new.data, id).map_err(|error| repacker.locate(NPDM, error))?)
        }
        Some(None) => repacker.note(format!("without {NPDM}, the game will not start")),
        None => {}
    }
    Ok(())
}

/// Gives a module that was edited by hand new hashes, and notes a file that cannot have the effect meant.
pub(crate) fn review(table: &Table, new: &mut NewFile, repacker: &mut Repacker<'_>) -> Result<()> {
    let name = &new.name;
    if let Some(data) = Nso::rehashed(&new.data).map_err(|error| repacker.locate(name, error))? {
        repacker.note(format!("{name} was edited by hand, so its own hashes are renewed"));
        new.data = data;
    } else if attempt(Nso::open_unchecked(&new.data))?.is_some() {
        return Ok(());
    } else if table.entry(name).map_or(Ok(false), |old| Nso::detect(&old.data()))? {
        repacker.note(format!(
            "the new {name} is no NSO, as the old one is, so the game will not start"
        ));
    } else if ["ips", "pchtxt"].iter().any(|extension| has_extension(name, extension)) {
        repacker.note(Advice::new(format!("{name} is stored as a file; "), [Remedy::GiveAsMod]));
    }
    Ok(())
}
