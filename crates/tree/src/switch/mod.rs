//! The containers of the Switch, as folders.

mod catalog;
mod delta;
mod main_title;
mod nca;
mod nca_metadata;
mod package;
mod package_rebuild;
mod package_verify;
mod pairing;
mod shelf;
mod xci;

pub(crate) use delta::DeltaFolder;
pub(crate) use nca::NcaFolder;
pub(crate) use package::Package;
pub(crate) use shelf::{Shelf, Swap};
pub(crate) use xci::XciFolder;
