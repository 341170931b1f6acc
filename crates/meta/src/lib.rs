#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;

mod cnmt;
mod nacp;
mod name;
mod npdm;
mod rating;
mod smdh;
#[cfg(test)]
mod tests;

pub use cnmt::{Cnmt, CnmtHeader, ContentKind, ContentRecord, MetaRecord, TitleKind};
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_layout as layout;
pub use nacp::{
    AgeForChina, ContentsTransition, ControlDataCondition, LogoType, Nacp, NacpAttributes,
    NacpSettings, NeighbourGroup, PlayLogPolicy, PlayLogQuery, RuntimeAddOnInstall,
    RuntimeParameterDelivery, StartupUserAccount, VideoCapture,
};
pub use name::{TitleName, language_tag};
pub use npdm::{
    Acid, AddressSpace, DebugFlags, FileSystemAccess, FileSystemRights, KernelCapabilities,
    KernelRegion, MemoryMapping, MemoryPool, Npdm, NpdmHeader, Permissions, ProcessFlags,
    ProgramType, SaveOwner, Service,
};
pub use rating::{AgeRating, RatingBoard};
pub use smdh::{Regions, Smdh, SmdhFlags, SmdhSettings};
