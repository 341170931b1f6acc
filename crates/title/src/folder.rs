//! Loose contents: an unpacked NSP, a firmware dump, or a console's `Contents`.

use crate::files::{File, is_content_name, is_ticket_name};
use crate::package::{Package, PackageOptions};
use karuta_io::internal::{attempt, has_extension};
use karuta_io::{Heap, Result, Source};
use karuta_layout::{ContentId, RightsId};
use karuta_ticket::SwitchTicket;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

impl PackageOptions {
    /// The package of the files in `folder`, flat or in a console's `000000XX` folders. They are open only
    /// while they are read.
    pub fn open_folder(&self, folder: impl AsRef<Path>) -> Result<Package> {
        let mut files = Vec::new();
        let (heap, folder) = (Heap::disk(), folder.as_ref());
        for (name, path) in loose_files(&heap, folder)? {
            files.push((name, open_loose(&heap, &path)?));
        }
        Ok(self.open_within(Some(&folder.display().to_string()), files, u64::MAX))
    }
}

/// What in `folder` would be part of an NSP, by name.
pub fn loose_files(heap: &Heap, folder: &Path) -> Result<BTreeMap<String, PathBuf>> {
    let mut files = BTreeMap::new();
    for item in heap.list(folder)? {
        let name = item.name();
        let is_of_console = is_console_folder(&name) || name == "registered";
        if is_of_console && item.is_folder() && !item.is_link() {
            files.append(&mut loose_files(heap, item.path())?);
        } else if is_content_name(&name) || is_companion(&name) && item.is_file() {
            files.insert(name, item.path().into());
        }
    }
    Ok(files)
}

/// One of the [`loose_files`]. A console keeps a large NCA as a folder of parts.
pub fn open_loose(heap: &Heap, path: &Path) -> Result<Source> {
    if heap.is_folder(path) { heap.open(path) } else { heap.open_file(path) }
}

/// The folder whose [`loose_files`] the file at `path` is among.
pub fn folder_around(path: &Path) -> &Path {
    fn parent(path: &Path) -> &Path {
        path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }
    let name = parent(path).file_name().unwrap_or_default().to_string_lossy();
    if is_console_folder(&name) { parent(parent(path)) } else { parent(path) }
}

/// The tickets for `id` that lie beside the file at `path`, by their content or else by their name.
pub fn tickets_beside(heap: &Heap, path: &Path, id: RightsId) -> Result<Vec<File>> {
    const LARGEST: u64 = 0x4000;
    let mut tickets = Vec::new();
    // A file may be readable in a folder that is not, and the key files may have its title key.
    for item in heap.list(folder_around(path)).unwrap_or_default() {
        let name = item.name();
        if !is_ticket_name(&name) || !item.is_file() {
            continue;
        }
        let Ok(data) = heap.open_file(item.path()) else { continue };
        // A ticket that cannot be read may be another title's, unless its name says otherwise.
        let ticket =
            if data.size() <= LARGEST { attempt(SwitchTicket::open(&data))? } else { None };
        let is_for_it = match ticket {
            Some(ticket) => ticket.body().rights_id() == Some(id),
            None => name.eq_ignore_ascii_case(&format!("{id}.tik")),
        };
        if is_for_it {
            tickets.push(File { name, data });
        }
    }
    Ok(tickets)
}

fn is_console_folder(name: &str) -> bool {
    name.len() == 8
        && name.starts_with("000000")
        && name.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// A ticket, its certificates, or what a dumper derived from an NCA.
fn is_companion(name: &str) -> bool {
    let is_derived = has_extension(name, "xml") || has_extension(name, "jpg");
    is_ticket_name(name)
        || has_extension(name, "cert")
        || is_derived && ContentId::of_file_name(name).is_some()
}
