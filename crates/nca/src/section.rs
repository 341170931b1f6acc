use crate::{ContentType, EncryptionType, FsHeader, FsType, Nca, Version};
use karuta_io::internal::length;
use karuta_io::{Error, Result, error};
use karuta_layout::{Describe, Record, Value};
use std::ops::Range;

/// What a section is for.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Role {
    /// The code of a program, in a PFS0.
    ExeFs,
    /// Data, in a RomFS.
    RomFs,
    /// What is shown while a program starts, in a PFS0.
    Logo,
    /// Any other PFS0, such as that around a CNMT.
    Partition,
}

#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub(crate) index: usize,
    pub(crate) range: Range<u64>,
    pub(crate) header: Option<FsHeader>,
    /// Why the FsHeader is absent or cannot be trusted.
    pub(crate) fault: Option<Error>,
}

/// One of an NCA's up to four file systems, not yet opened.
#[derive(Clone, Debug)]
pub struct Section {
    pub(crate) nca: Nca,
    pub(crate) slot: Slot,
}

impl Section {
    /// Its index, from 0 to 3.
    pub fn index(&self) -> usize {
        self.slot.index
    }

    /// Its bytes in the NCA. A sparse section has the range that it once had.
    pub fn range(&self) -> Range<u64> {
        self.slot.range.clone()
    }

    /// Its FsHeader, or why that cannot be used.
    pub fn header(&self) -> Result<&FsHeader> {
        let sound = self.slot.header.as_ref().filter(|_| self.slot.fault.is_none());
        sound.ok_or_else(|| {
            self.slot.fault.clone().unwrap_or_else(|| error!(Damaged, "the FsHeader is missing"))
        })
    }

    /// What it is for. Without a sound FsHeader this goes by what is usual.
    pub fn role(&self) -> Role {
        let content = self.nca.header().content_type();
        let is_usually_romfs = if content == ContentType::Program {
            self.index() == 1
        } else {
            content != ContentType::Meta
        };
        match (content, self.index()) {
            _ if self.header().map_or(is_usually_romfs, |it| it.fs_type() == FsType::RomFs) => {
                Role::RomFs
            }
            (ContentType::Program, 0) => Role::ExeFs,
            (ContentType::Program, 2) => Role::Logo,
            _ => Role::Partition,
        }
    }

    pub(crate) fn is_nca0(&self) -> bool {
        self.nca.header().version() == Version::Nca0
    }

    /// Whether anything that is stored for it needs the NCA's key.
    pub(crate) fn is_encrypted(&self) -> bool {
        self.header().is_ok_and(|it| match it.is_sparse() {
            true => it.sparse_info().table().entry_count() > 0,
            false => it.encryption_type() != EncryptionType::None || self.is_nca0(),
        })
    }
}

impl Describe for Section {
    fn describe(&self) -> Value {
        let record = Record::new()
            .with("index", self.index())
            .with("offset", self.slot.range.start)
            .with("size", length(&self.slot.range))
            .with("fs_header", self.slot.header.as_ref().map(FsHeader::record));
        Value::Record(record)
    }
}
