//! What audits have found, by the paths of the files. Each value is JSON.

use crate::file::{Body, StateFile, unusable};
use karuta_crypto::Digest;
use karuta_disk as disk;
use karuta_io::{Error, Result};
use karuta_jobs::{Inventory, Verification};
use redb::{Database, ReadableDatabase, ReadableTable, TableDefinition};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::sync::Arc;

type Table = TableDefinition<'static, &'static [u8], &'static [u8]>;

/// A kind of value, with the table that it is kept in.
pub(crate) trait Value: Serialize + DeserializeOwned {
    const TABLE: Table;
}

/// The images that a search has found in one file.
#[derive(Deserialize, Eq, PartialEq, Serialize)]
pub(crate) struct Listing {
    pub(crate) question: Digest,
    /// Their paths from the file. That of the file itself is empty.
    pub(crate) images: Vec<String>,
}

/// The last check of one image.
#[derive(Deserialize, Serialize)]
pub(crate) struct Record {
    /// That of its own files.
    pub(crate) stamp: Digest,
    pub(crate) question: Digest,
    /// In seconds since 1970.
    pub(crate) checked_at: u64,
    /// Whether any check of the files with this stamp has found damage.
    pub(crate) was_damaged: bool,
    /// Nothing unless it was sound.
    pub(crate) result: Option<Verification>,
}

/// The last comparison of a shelf's copies.
#[derive(Deserialize, Serialize)]
pub(crate) struct Compared {
    pub(crate) question: Digest,
    pub(crate) inventory: Inventory,
}

impl Value for Listing {
    const TABLE: Table = TableDefinition::new("listings");
}

impl Value for Record {
    const TABLE: Table = TableDefinition::new("records");
}

impl Value for Compared {
    const TABLE: Table = TableDefinition::new("compared");
}

#[derive(Debug)]
pub(crate) struct State {
    database: Database,
    /// As it was named.
    pub(crate) path: PathBuf,
    folder: PathBuf,
}

impl State {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        const CACHE_SIZE: usize = 16 << 20;
        let (file, is_new) = StateFile::open(path).map_err(|error| error.at(path.display()))?;
        let file = Arc::new(file);
        let open = || {
            let mut builder = Database::builder();
            let mut database =
                builder.set_cache_size(CACHE_SIZE).create_with_backend(Body(file.clone()))?;
            // Without this, rot in the state itself could pass for a result.
            database.check_integrity()?;
            Ok(database)
        };
        let database = open().map_err(|cause| explain(cause, path))?;
        if is_new {
            file.finish().map_err(|error| error.at(path.display()))?;
        }
        Ok(Self { database, path: path.into(), folder: disk::real_path(disk::parent(path)) })
    }

    /// The same for all ways to write a path. Below the state's own folder it counts from there, so that both can move
    /// together, as a drive does to another letter.
    pub(crate) fn key_of(&self, path: &Path) -> Vec<u8> {
        let name = path.file_name().unwrap_or_default();
        let real = match name.is_empty() {
            true => disk::real_path(path),
            false => disk::real_path(disk::parent(path)).join(name),
        };
        let steps = real.strip_prefix(&self.folder).unwrap_or(&real).iter();
        Vec::from_iter(steps.map(|step| step.as_encoded_bytes())).join(&b'/')
    }

    /// Nothing also for a value that this karuta does not understand. What it is about is then read again.
    pub(crate) fn get<V: Value>(&self, key: &[u8]) -> Result<Option<V>> {
        let get = || match self.database.begin_read()?.open_table(V::TABLE) {
            Err(redb::TableError::TableDoesNotExist(_)) => Ok(None),
            table => {
                Ok(table?.get(key)?.and_then(|json| serde_json::from_slice(json.value()).ok()))
            }
        };
        get().map_err(|cause| explain(cause, &self.path))
    }

    /// They are all on the disk when this returns.
    pub(crate) fn put<V: Value>(&self, values: &[(Vec<u8>, V)]) -> Result<()> {
        let put = || {
            let change = self.database.begin_write()?;
            let mut table = change.open_table(V::TABLE)?;
            for (key, value) in values {
                let json = serde_json::to_vec(value).map_err(std::io::Error::other)?;
                table.insert(key.as_slice(), json.as_slice())?;
            }
            drop(table);
            Ok(change.commit()?)
        };
        if values.is_empty() { Ok(()) } else { put().map_err(|cause| explain(cause, &self.path)) }
    }
}

fn explain(cause: redb::Error, path: &Path) -> Error {
    use std::io::ErrorKind::{InvalidData, UnexpectedEof};
    let error = match cause {
        redb::Error::Io(cause) if !matches!(cause.kind(), InvalidData | UnexpectedEof) => {
            disk::write_error(cause)
        }
        other => unusable(other),
    };
    error.at(path.display())
}
