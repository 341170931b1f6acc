//! Installed NCAs as the package that they would make.

use karuta_io::{Assembler, Result, Source};
use karuta_pfs0::Pfs0Builder;

/// The NSP of `files`. One that is not all there is in it too, and fails where it is read.
pub(crate) fn package_of<'a>(files: impl IntoIterator<Item = (&'a str, Source)>) -> Result<Source> {
    /// Who reads the header of a file whose size is lost is to meet the reason.
    const LEAST_LOST: u64 = 0x4000;
    let mut nsp = Pfs0Builder::new();
    for (name, file) in files {
        let size = if file.present() == 0 { file.size().max(LEAST_LOST) } else { file.size() };
        // The builder refuses a file that it can tell is not whole.
        nsp.insert(name, Assembler::new().push(file.slice(0, size)).finish());
    }
    nsp.build()
}
