//! A table of files that lists no titles, such as an ExeFS. A package starts from this too.

use crate::table::{Fates, NewFile, Table};
use karuta_io::internal::{is_plain_name, length};
use karuta_io::{ErrorKind, Result, Source, ensure, limits};
use karuta_layout::{Record, TitleId, Value};
use karuta_pfs0::Entry;
use karuta_title::internal::is_content_name;
use karuta_vfs::internal::{Abilities, Edits, FileEdit, Repack, Repacker};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Outcome, Verifier};
use std::ops::Range;

/// The PFS0 in a section of an NCA.
pub(crate) struct PlainFolder {
    table: Table,
    /// If it is an ExeFS, the program that it must start.
    program_id: Option<TitleId>,
    context: Context,
}

impl PlainFolder {
    pub(crate) fn open(
        source: &Source,
        program_id: Option<TitleId>,
        context: &Context,
    ) -> Result<Self> {
        Ok(Self { table: Table::open_pfs0(source)?, program_id, context: context.clone() })
    }
}

impl Folder for PlainFolder {
    fn list(&self) -> Result<Vec<Child>> {
        Ok(self.table.entries().iter().map(child).collect())
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        Ok(self.table.entry(name).map(child))
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        self.table.describe(out);
        crate::exefs::describe(&self.table, out)?;
        out.summary("files", Value::from_iter(self.table.entries().iter().map(summary_row)));
        Ok(())
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        verify_entries(&self.table, out, |entry, out| verify_any_file(entry, &self.context, out))
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { repack: Some(self), ..Abilities::of(Format::Pfs0) }
    }
}

impl Repack for PlainFolder {
    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        let mut fates = fates_of(edits)?;
        if self.program_id.is_some() {
            crate::exefs::ensure_it_starts(&fates, self.program_id, repacker)?;
        }
        for new in fates.values_mut().flatten() {
            crate::exefs::review(&self.table, new, repacker)?;
        }
        self.table.with_fates(&fates)
    }
}

pub(crate) fn child(entry: &Entry) -> Child {
    Child::file(entry.name(), entry.data()).at_offset(Some(entry.offset()))
}

pub(crate) fn summary_row(entry: &Entry) -> Record {
    Record::new().with("name", entry.name()).with("size", Value::Size(entry.data().size()))
}

/// What `edits` make of the entries, each under its own name.
pub(crate) fn fates_of(edits: Edits) -> Result<Fates> {
    let files =
        edits.into_files().map_err(|error| error.with_hint("a game's files lie under `romfs`"))?;
    let mut fates = Fates::new();
    for FileEdit { name, data } in files {
        fates.insert(name.clone(), data.map(|data| NewFile { name, data }));
    }
    Ok(fates)
}

/// An entry, with what is to be checked of it.
struct Row<'a> {
    entry: &'a Entry,
    hashed: Range<u64>,
    /// A table may well name one file twice, whose bytes are then checked once.
    is_repeat: bool,
}

/// Checks the table and each row, and with `verify_file` each file, in the order in which they are stored.
pub(crate) fn verify_entries(
    table: &Table,
    out: &mut Verifier<'_>,
    verify_file: impl Fn(&Entry, &mut Verifier<'_>) -> Result<()>,
) -> Result<()> {
    let rows = rows_by_offset(table);
    table.ensure_no_reuse(rows.iter().filter(|row| !row.is_repeat).map(|row| row.entry))?;
    let hashed = rows.iter().map(|row| length(&row.hashed).min(row.entry.data().present()));
    limits::SECTION_REUSE
        .check_ratio(hashed.fold(0, u64::saturating_add), table.source().present())?;
    out.record("file table", Outcome::Passed);

    for row in rows {
        out.child(row.entry.name(), |out| {
            verify_row(&row, out)?;
            if row.is_repeat { Ok(()) } else { verify_file(row.entry, out) }
        });
    }
    Ok(())
}

fn rows_by_offset(table: &Table) -> Vec<Row<'_>> {
    let mut entries: Vec<_> = table.entries().iter().zip(table.hashed_ranges()).collect();
    entries.sort_by_key(|(entry, _)| entry.offset());
    let mut rows: Vec<Row<'_>> = Vec::new();
    for (entry, hashed) in entries {
        let is_repeat = rows.last().is_some_and(|last| is_same_file(last.entry, entry));
        rows.push(Row { entry, hashed, is_repeat });
    }
    rows
}

/// An NCA's name is a hash, so under each name there is something else to check.
fn is_same_file(one: &Entry, other: &Entry) -> bool {
    one.offset() == other.offset()
        && one.data().size() == other.data().size()
        && !is_content_name(one.name())
        && !is_content_name(other.name())
}

fn verify_row(row: &Row<'_>, out: &mut Verifier<'_>) -> Result<()> {
    let (name, data) = (row.entry.name(), row.entry.data());
    ensure!(is_plain_name(name), Damaged, "{name:?} cannot be the name of a file");
    if data.ensure_whole().is_err() {
        out.check_file("size", data.ensure_whole());
    } else if !row.hashed.is_empty() {
        // Any read of the hashed part checks all of it.
        out.check_file("HFS0 hash", data.read_array::<1>(row.hashed.start));
    }
    Ok(())
}

/// Checks a file as the container that its content shows, if it shows one.
pub(crate) fn verify_any_file(
    entry: &Entry,
    context: &Context,
    out: &mut Verifier<'_>,
) -> Result<()> {
    let data = entry.data();
    match context.open_file(entry.name(), &data) {
        Ok(folder) if folder.abilities().format.is_document() => Ok(()),
        Ok(folder) => folder.verify(out),
        // Nothing says that this file should be a container.
        Err(error) if error.kind() == ErrorKind::UnknownFormat => Ok(()),
        Err(error) if error.kind().is_about_keys() => Ok(()),
        // The check of its row has said that it is cut short.
        Err(_) if data.ensure_whole().is_err() => Ok(()),
        Err(error) => Err(error),
    }
}
