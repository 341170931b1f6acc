//! Tells the output of an earlier run from any other file of its name. People delete inputs on its word.

use super::operation::{Operation, is_encrypted};
use crate::Job;
use karuta_io::Result;
use karuta_tree::{Format, Node};

/// Why `found` is not what `operation` makes of `image`. With a `job`, it is verified too.
pub(super) fn obstacle(
    found: &Node,
    image: &Node,
    format: Format,
    operation: &Operation,
    job: Option<&Job>,
) -> Result<Option<&'static str>> {
    let titles = |image: &Node| {
        Vec::from_iter(
            image.titles().unwrap_or_default().iter().map(|title| (title.id(), title.version())),
        )
    };
    let changed_at = |image: &Node| {
        image.input_files().iter().filter_map(|file| file.metadata().ok()?.modified().ok()).max()
    };
    // An NCA is named after its hash.
    let program =
        |image: &Node| Some(image.program().ok()?.name().split('.').next()?.to_ascii_lowercase());
    let keeps_ncas = !operation.removes_encryption()
        && matches!(format.uncompressed(), Format::Nsp | Format::Xci);
    let is_in_parts = found.input_files().len() > 1 || std::path::Path::new(found.name()).is_dir();
    let needs_parts = operation.part_size_for(format).is_some_and(|size| found.size() > Some(size));

    // A package with nothing to compress stays an NSP, whatever its name.
    let has_format = found.format().is_ok_and(|own| own.compressed() == format.compressed());
    Ok(
        if !has_format
            || titles(found) != titles(image)
            || keeps_ncas && program(found) != program(image)
        {
            Some("is another image")
        } else if found.input_files() == image.input_files() {
            Some("is the input itself")
        } else if changed_at(found) < changed_at(image) {
            Some("is older than its input")
        } else if needs_parts && !is_in_parts {
            Some("is not in parts")
        } else if operation.removes_encryption() && is_encrypted(found).unwrap_or(true) {
            Some("is not decrypted")
        } else {
            match job.map(|job| job.ensure_sound(found)) {
                Some(Err(error)) if error.is_external() => return Err(error),
                Some(Err(_)) => Some("is damaged"),
                _ => None,
            }
        },
    )
}
