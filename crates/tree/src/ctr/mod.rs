//! The containers of the 3DS, as folders.

mod cia;
mod exefs;
mod ncch;
mod ncsd;
mod title;

pub(crate) use cia::CiaFolder;
pub(crate) use exefs::ExeFsFolder;
pub(crate) use ncch::NcchFolder;
pub(crate) use ncsd::NcsdFolder;
