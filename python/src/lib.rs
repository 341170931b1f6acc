//! `karuta._native`, which the Python package calls. Reports cross as JSON, so that they are the command's own.
#![cfg(feature = "module")]
#![forbid(unsafe_code)]

mod ending;
mod errors;
mod file;
mod image;
mod opening;
mod remedies;
mod shelf;
mod work;
mod writing;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::ending::at_exit;
    #[pymodule_export]
    use crate::file::File;
    #[pymodule_export]
    use crate::image::Image;
    #[pymodule_export]
    use crate::opening::{Keys, Options};
    #[pymodule_export]
    use crate::shelf::{saves, scan, verify};
    #[pymodule_export]
    use crate::work::Work;
    #[pymodule_export]
    use crate::writing::{convert, extract, patch, repack};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
