//! Between the Switch's packages and their compressed forms.

mod container;
mod plan;
mod select;
mod to_compress;
mod write;

pub(crate) use plan::SwitchConverter;
pub use select::superseded_files;
