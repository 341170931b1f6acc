//! A copy that is only there to be read again.

use crate::write_error;
use karuta_io::internal::open_file_source;
use karuta_io::{Result, Runner, Source};
use std::io::Write;
use std::path::Path;

/// Copies `bytes` to a file in `folder` that the system removes once it is closed, even by a kill.
pub fn scratch_copy(bytes: &Source, folder: &Path, runner: &dyn Runner) -> Result<Source> {
    let mut file = tempfile::tempfile_in(folder).map_err(write_error)?;
    runner.stream(bytes, &mut |chunk| file.write_all(chunk).map_err(write_error))?;
    Ok(open_file_source(file, &folder.join("(a temporary file)"), bytes.size()))
}
