//! Files that are no image by themselves.

use karuta_io::{Heap, Result, Source, error};
use karuta_keys::Keys;
use karuta_pfs0::Pfs0Builder;
use karuta_title::internal::{is_content_name, loose_files, open_loose};
use karuta_vfs::internal::{Foreign, Gathered, Holds};
use std::path::Path;

/// The NSP of the NCAs and tickets in `folder`, if it has any NCA.
pub(crate) fn gather(heap: &Heap, folder: &Path, _: &Keys) -> Result<Option<Gathered>> {
    let loose = loose_files(heap, folder)?;
    if !loose.keys().any(|name| is_content_name(name)) {
        return Ok(None);
    }
    let (mut nsp, mut files) = (Pfs0Builder::new(), Vec::new());
    for (name, path) in loose {
        let data = open_loose(heap, &path)?;
        if let Some(foreign) = foreign(&data, &name)? {
            return Err(foreign.error.at(path.display()));
        }
        nsp.insert(&name, data);
        files.extend(heap.parts(path)?);
    }
    Ok(Some(Gathered { package: nsp.build()?, files }))
}

pub(crate) fn foreign(file: &Source, _: &str) -> Result<Option<Foreign>> {
    if !file.holds_at(0x20, b"NAX0")? {
        return Ok(None);
    }
    let error = error!(
        UnknownFormat,
        "this is a NAX0: a file from a Switch's SD card, encrypted for that one console"
    );
    let error = error.with_hint("its key follows from its name, which is its content ID: give it that name again, or name the card");
    Ok(Some(Foreign { error, holds: Holds::Image }))
}
