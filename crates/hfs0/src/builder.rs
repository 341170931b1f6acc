use crate::reader::{Hfs0, Hfs0Row};
use karuta_crypto::HashAlgorithm;
use karuta_io::internal::{attempt, to_u32};
use karuta_io::{Result, Serial, Source};
use karuta_layout::internal::FromZeros;
use karuta_pfs0::internal::{Draft, Item, header_size};

/// Builds an HFS0. It hashes the header of a file that is an HFS0 itself, and else the first 0x200 bytes.
#[derive(Clone, Debug, Default)]
pub struct Hfs0Builder {
    draft: Draft<Hfs0Row>,
    /// One hash among rows that have none would make all of those fail.
    stays_without_hashes: bool,
}

impl Hfs0 {
    /// A builder that starts from these files. As long as none is added or removed, it keeps the layout.
    pub fn edit(&self) -> Hfs0Builder {
        let stays_without_hashes = !self.entries().is_empty() && !self.has_hashes();
        Hfs0Builder { draft: Draft::of(&self.0), stays_without_hashes }
    }
}

impl Hfs0Builder {
    /// Starts with no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces the file of that name, or adds one at the end.
    pub fn insert(&mut self, name: &str, data: impl Into<Source>) -> &mut Self {
        self.draft.insert(name, data.into());
        self
    }

    /// Drops the file of that name, if there is one.
    pub fn remove(&mut self, name: &str) -> &mut Self {
        self.draft.remove(name);
        self
    }

    /// Gives the file `from`, if there is one, another name in its place. A file of that name is dropped.
    pub fn rename(&mut self, from: &str, to: &str) -> &mut Self {
        self.draft.rename(from, to);
        self
    }

    /// The container. Only the hashed parts of the files are read now.
    pub fn build(&self) -> Result<Source> {
        self.draft
            .build(|item| if self.stays_without_hashes { Ok(old_row(item)) } else { row(item) })
    }
}

fn old_row(item: &Item<Hfs0Row>) -> Hfs0Row {
    item.before.as_ref().map_or_else(Hfs0Row::new_zeroed, |(row, _)| row.clone())
}

fn row(item: &Item<Hfs0Row>) -> Result<Hfs0Row> {
    let mut row = old_row(item);
    if !item.changed {
        return Ok(row);
    }
    let usual =
        |data: &Source| Result::Ok(header_size::<Hfs0Row>(data)?.unwrap_or(0x200).min(data.size()));
    // An unusual hashed part stays where it was, if it still fits.
    let stays = match &item.before {
        Some((_, old)) => {
            let fits = row.hashed_offset().saturating_add(row.hashed_size()) <= item.data.size();
            fits && (row.hashed_offset(), Some(row.hashed_size())) != (0, attempt(usual(old))?)
        }
        None => false,
    };
    if !stays {
        (row.hashed_offset, row.hashed_size) =
            (0.into(), to_u32(usual(&item.data)?, "the header")?.into());
    }
    if !stays || row.hashed_size() > 0 {
        let hashed = item.data.slice(row.hashed_offset(), row.hashed_size());
        row.hash = HashAlgorithm::Sha256.digest_source(&hashed, &Serial)?;
    }
    Ok(row)
}
