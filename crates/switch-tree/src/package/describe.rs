//! The description of a package.

use super::members::Members;
use crate::plain::summary_row;
use karuta_io::Result;
use karuta_layout::{Describe, Record, Value};
use karuta_nca::ContentType;
use karuta_ticket::SwitchTicket;
use karuta_title::internal::is_content_name;
use karuta_vfs::{Context, Describer, Folder};

/// The lines of the program's summary that its package shows too.
const QUOTED: &[&str] = &["key_generation", "sdk", "signature", "content_key"];

pub(super) fn describe(members: &Members, out: &mut Describer) -> Result<()> {
    let table = &members.table;
    table.describe(out);
    table.ensure_no_reuse(table.contents())?;

    let mut rows = Vec::new();
    let mut contents = Vec::new();
    for entry in table.entries() {
        let mut row = summary_row(entry);
        if is_content_name(entry.name()) {
            let nca = out.child(entry.name(), |out| match members.content(entry)? {
                Some(content) => members.folder_of(content)?.describe(out),
                None => Ok(()),
            });
            let content_type = nca.summary.get("content");
            // Where there is no program, the first NCA speaks for the package.
            if content_type == Some(&ContentType::Program.describe()) || contents.is_empty() {
                out.quote(&nca, QUOTED);
            }
            row.set("content", content_type);
            contents.push(nca.details);
        }
        rows.push(row);
    }
    out.summary("files", Value::from_iter(rows));
    if contents.is_empty() {
        return crate::exefs::describe(table, out);
    }

    out.detail("contents", Value::from_iter(contents));
    let package = members.package();
    let tickets = package.tickets()?.iter().flatten();
    out.detail(
        "tickets",
        Value::from_iter(tickets.map(|ticket| fields_of(ticket, &members.context))),
    );
    package.title_list()?.ensure_complete()?;
    for missing in members.missing_contents()? {
        out.error(missing);
    }
    Ok(())
}

fn fields_of(ticket: &SwitchTicket, context: &Context) -> Record {
    let mut fields = Record::new().with_all(ticket.body());
    if context.shows_keys()
        && let Ok(key) = ticket.wrapped_title_key(context.keys())
    {
        fields.set("wrapped_title_key", key.first().expose());
    }
    fields
}
