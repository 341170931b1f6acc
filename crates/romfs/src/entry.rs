use crate::format::Kind;
use alloc::{string::String, vec::Vec};
use karuta_io::Source;

/// A file or folder of a RomFS.
#[derive(Clone, Debug)]
pub struct Entry {
    pub(crate) name: String,
    pub(crate) raw_name: Vec<u8>,
    /// Its offset in its table, by which the others link to it.
    pub(crate) link: u32,
    pub(crate) size_in_table: u64,
    pub(crate) parent: u32,
    pub(crate) sibling: u32,
    pub(crate) next_in_bucket: u32,
    pub(crate) depth: usize,
    pub(crate) body: Body,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Folder { first_folder: u32, first_file: u32 },
    File { offset: u64, data: Source },
}

impl Entry {
    /// Its name. What is not valid in the variant's encoding shows as `%` and hex digits.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its [name](Self::name), without a copy.
    #[doc(hidden)]
    pub fn into_name(self) -> String {
        self.name
    }

    /// How many steps its path has: 0 for the root, 1 for what is in the root.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// A file's bytes, or nothing for a folder.
    pub fn data(&self) -> Option<Source> {
        match &self.body {
            Body::File { data, .. } => Some(data.clone()),
            Body::Folder { .. } => None,
        }
    }

    pub(crate) fn set_data(&mut self, new: Source) {
        if let Body::File { data, .. } = &mut self.body {
            *data = new;
        }
    }

    pub(crate) fn kind(&self) -> Kind {
        if matches!(self.body, Body::Folder { .. }) { Kind::Folder } else { Kind::File }
    }
}
