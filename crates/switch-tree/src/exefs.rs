//! What a table of files says as an ExeFS: its program, and the build ID of each module.

use crate::metadata::program_in;
use crate::table::Table;
use karuta_io::Result;
use karuta_io::internal::attempt;
use karuta_layout::{Record, Value};
use karuta_meta::Npdm;
use karuta_nso::Nso;
use karuta_vfs::Describer;

/// The console loads no more modules than this.
const MOST_MODULES: usize = 32;

/// Adds nothing for a table that is no ExeFS. A file that is not what its name promises is no damage.
pub(crate) fn describe(table: &Table, out: &mut Describer) -> Result<()> {
    if let Some(file) = table.entry("main.npdm")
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
