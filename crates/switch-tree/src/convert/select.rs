//! The files that an NSP is to have.

use crate::table::{NewFile, Table};
use crate::titles::package_of;
use karuta_io::{Result, Source, error};
use karuta_keys::Keys;
use karuta_layout::{RightsId, TitleId};
use karuta_meta::ContentKind;
use karuta_pfs0::{Pfs0, Pfs0Builder};
use karuta_title::internal::is_meta_name;
use karuta_title::{Package, PackageOptions, Title};
use karuta_vfs::Context;
use std::collections::HashSet;

/// The files of `table`: all, or those of the title that the user has picked.
pub(crate) fn files_for_nsp(table: &Table, context: &Context) -> Result<Vec<NewFile>> {
    let package = package_of(table, context);
    let mut files: Vec<_> = table
        .entries()
        .iter()
        .map(|entry| NewFile { name: entry.name().into(), data: entry.data() })
        .collect();
    if let Some(id) = context.title() {
        let stems = stems_of(&package, id)?;
        files.retain(|file| stems.contains(&stem(&file.name)));
    }
    // A console's own storage does not mark its Meta NCAs, but installers go by the name.
    if context.is_of_loose_contents() {
        let metas: HashSet<_> =
            package.metas()?.into_iter().map(|meta| meta.name.as_str()).collect();
        for file in files.iter_mut().filter(|file| metas.contains(file.name.as_str())) {
            if !is_meta_name(&file.name) {
                file.name = file.name.replacen('.', ".cnmt.", 1);
            }
        }
    }
    Ok(files)
}

pub(crate) fn nsp_of(files: &[NewFile]) -> Result<Source> {
    let mut nsp = Pfs0Builder::new();
    for NewFile { name, data } in files {
        nsp.insert(name, data);
    }
    nsp.build()
}

/// An NCA shares this with what was derived from it, and a ticket with its certificates.
fn stem(name: &str) -> String {
    name.split('.').next().unwrap_or_default().to_ascii_lowercase()
}

/// The stems of the NCAs and tickets of one title.
fn stems_of(package: &Package, id: TitleId) -> Result<HashSet<String>> {
    let title_list = package.title_list()?;
    let versions: Vec<_> = title_list.titles().iter().filter(|title| title.id() == id).collect();
    if versions.is_empty() {
        title_list.ensure_complete()?;
        let held: Vec<_> = title_list.titles().iter().map(|title| title.id().to_string()).collect();
        return Err(error!(NotFound, "it holds no title {id}")
            .with_hint(format!("its titles are: {}", held.join(", "))));
    }

    let mut stems = stems_needed_by(package, &versions)?;
    // Some dumps keep a title's ticket although its NCAs do not need it.
    stems.extend(ticket_stems(package, |rights_id| rights_id.title_id() == id)?);
    Ok(stems)
}

/// The names of the files in an NSP that only an older version of one of its titles needs.
pub fn superseded_files(nsp: &Source, keys: &Keys) -> Result<HashSet<String>> {
    let table = Pfs0::open(nsp)?;
    let files = table.entries().iter().map(|entry| (entry.name(), entry.data()));
    let package = PackageOptions::new(keys).open_within(None, files, nsp.present());
    let titles = package.titles()?;
    let version = |title: &Title| title.cnmt().header().version();
    let is_superseded = |title: &&Title| {
        titles.iter().any(|other| other.id() == title.id() && version(other) > version(title))
    };
    let (older, newest): (Vec<_>, Vec<_>) = titles.iter().partition(is_superseded);
    let (mut needless, needed) =
        (stems_needed_by(&package, &older)?, stems_needed_by(&package, &newest)?);
    needless.retain(|stem| !needed.contains(stem));
    let names = table.entries().iter().map(|entry| entry.name().to_owned());
    Ok(names.filter(|name| needless.contains(&stem(name))).collect())
}

fn stems_needed_by(package: &Package, titles: &[&Title]) -> Result<HashSet<String>> {
    let (mut stems, mut rights_ids) = (HashSet::new(), HashSet::new());
    for title in titles {
        stems.insert(stem(title.meta_name()));
        for record in title.cnmt().contents() {
            stems.insert(record.id().to_string());
            if record.kind() != ContentKind::DeltaFragment {
                rights_ids.extend(package.content(record)?.nca().header().rights_id());
            }
        }
    }
    stems.extend(ticket_stems(package, |rights_id| rights_ids.contains(&rights_id))?);
    Ok(stems)
}

fn ticket_stems(package: &Package, is_wanted: impl Fn(RightsId) -> bool) -> Result<Vec<String>> {
    let mut stems = Vec::new();
    for (file, ticket) in package.ticket_files().iter().zip(package.tickets()?) {
        if ticket.as_ref().ok().and_then(|ticket| ticket.body().rights_id()).is_some_and(&is_wanted)
        {
            stems.push(stem(&file.name));
        }
    }
    Ok(stems)
}
