//! The partitions of a card or a NAND.

use crate::ncch::NcchFolder;
use karuta_crypto::Key;
use karuta_io::{ErrorKind, Result, Source, error};
use karuta_ncsd::{InitialData, Ncsd};
use karuta_vfs::Context;

pub(super) struct Partition {
    pub(super) index: usize,
    pub(super) name: String,
    pub(super) data: Source,
}

pub(super) struct Partitions {
    pub(super) ncsd: Ncsd,
    pub(super) image: Source,
    pub(super) context: Context,
}

impl Partitions {
    /// A NAND is none.
    pub(super) fn is_card(&self) -> bool {
        self.ncsd.header().card().is_some()
    }

    pub(super) fn present(&self) -> impl Iterator<Item = Partition> {
        self.ncsd.partition_indices().filter_map(|index| {
            let data = self.ncsd.partition(index).ok()?;
            Some(Partition { index, name: format!("partition{index}"), data })
        })
    }

    pub(super) fn open(&self, partition: &Source) -> Result<NcchFolder> {
        NcchFolder::open_part(partition, &self.context, self.present().map(|other| other.data))
    }

    /// The title key in the initial data, or nothing if that is only filler.
    pub(super) fn title_key(&self, data: &InitialData) -> Result<Option<Key>> {
        match self.ncsd.title_key(data) {
            Err(error)
                if matches!(error.kind(), ErrorKind::Damaged | ErrorKind::WrongKey)
                    && self.ncsd.may_be_filler(data)? =>
            {
                Ok(None)
            }
            key => key.map(Some),
        }
    }

    pub(super) fn program(&self) -> Result<NcchFolder> {
        match self.ncsd.partition(0) {
            Ok(first) if self.is_card() => self.open(&first),
            _ => Err(error!(NotFound, "it holds no program")),
        }
    }
}
