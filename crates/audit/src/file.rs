//! The file of a state: a header of our own, and after it a redb database.
//!
//! The header lets a file be refused before redb has opened it, which would change it. And redb panics on rot in a database
//! that was closed in order, so the header then has a seal: the database's SHA-256. After a kill, redb checks it itself.

use karuta_crypto::{Digest, HashAlgorithm};
use karuta_disk::write_error;
use karuta_io::internal::lock;
use karuta_io::{Error, Result, error};
use redb::BackendError;
use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Mutex;

const MAGIC: &[u8; 20] = b"karuta audit state\n\0";
/// It follows the magic number, in four little-endian bytes.
const VERSION: u32 = 1;
/// The version for as long as the database is being made.
const IN_THE_MAKING: u32 = 0;
/// The seal follows the version. It is all zeros while the database is open.
const SEAL_AT: u64 = MAGIC.len() as u64 + 4;
/// A whole page, so that redb's own stay aligned.
const HEADER_SIZE: u64 = 0x1000;

/// It is locked for as long as it lives.
#[derive(Debug)]
pub(crate) struct StateFile(Mutex<File>);

impl StateFile {
    /// Opens it, or starts it. It says whether it is new, and must then be [finished](Self::finish).
    pub(crate) fn open(path: &Path) -> Result<(Self, bool)> {
        let not_a_state = || {
            error!(InvalidInput, "this is not the state of an audit")
                .with_hint("name another file, or a new one")
        };
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(not_a_state());
        }
        let mut file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
            .map_err(write_error)?;
        // On a file system without locks, nothing keeps two runs apart.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            let error = error!(InvalidInput, "another audit is using this state");
            return Err(error.with_hint("wait until that one has ended"));
        }

        let mut start = Vec::new();
        let read = (&mut file).take(SEAL_AT).read_to_end(&mut start);
        read.map_err(|cause| Error::system("cannot read", cause))?;
        let version = start.strip_prefix(MAGIC).and_then(|rest| rest.try_into().ok());
        let file = Self(Mutex::new(file));
        match version.map(u32::from_le_bytes) {
            Some(VERSION) => {
                if !file.is_as_sealed().map_err(|cause| Error::system("cannot read", cause))? {
                    return Err(unusable("it has changed since the last audit"));
                }
                file.set_seal(Digest::default()).map_err(write_error)?;
                Ok((file, false))
            }
            None if !start.is_empty() => Err(not_a_state()),
            None | Some(IN_THE_MAKING) => {
                let start_anew = || {
                    file.set_version(IN_THE_MAKING)?;
                    lock(&file.0).set_len(HEADER_SIZE)
                };
                start_anew().map_err(write_error)?;
                Ok((file, true))
            }
            Some(newer) => {
                let error = error!(
                    InvalidInput,
                    "this state has version {newer}, and this karuta knows {VERSION}"
                );
                Err(error.with_hint("use the karuta that wrote it, or name a new file"))
            }
        }
    }

    /// Marks a new one as whole.
    pub(crate) fn finish(&self) -> Result<()> {
        self.set_version(VERSION).map_err(write_error)
    }

    fn is_as_sealed(&self) -> io::Result<bool> {
        let mut seal = Vec::new();
        let mut file = lock(&self.0);
        file.seek(SeekFrom::Start(SEAL_AT))?;
        (&mut *file).take(size_of::<Digest>() as u64).read_to_end(&mut seal)?;
        drop(file);
        Ok(seal == Digest::default() || seal == self.hash_of_body()?)
    }

    fn hash_of_body(&self) -> io::Result<Digest> {
        let (mut hasher, mut buffer) = (HashAlgorithm::Sha256.hasher(), vec![0; 1 << 16]);
        let mut file = lock(&self.0);
        file.seek(SeekFrom::Start(HEADER_SIZE))?;
        loop {
            match file.read(&mut buffer)? {
                0 => return Ok(hasher.finish()),
                count => hasher.update(buffer.split_at(count).0),
            }
        }
    }

    /// A power cut must not put it on the disk before the writes that precede it, or after those that follow.
    fn set_seal(&self, seal: Digest) -> io::Result<()> {
        let file = lock(&self.0);
        karuta_disk::sync(&file)?;
        karuta_disk::write_all_at(&file, &seal, SEAL_AT)?;
        karuta_disk::sync(&file)
    }

    fn set_version(&self, version: u32) -> io::Result<()> {
        let file = lock(&self.0);
        karuta_disk::write_all_at(&file, &[&MAGIC[..], &version.to_le_bytes()].concat(), 0)?;
        karuta_disk::sync(&file)
    }
}

/// Damage in the state is none in an image, and so has another status.
pub(crate) fn unusable(reason: impl std::fmt::Display) -> Error {
    error!(InvalidInput, "this state cannot be used: {reason}")
        .with_hint("delete it, and the next audit reads everything again")
}

/// What follows the header.
#[derive(Debug)]
pub(crate) struct Body(pub(crate) std::sync::Arc<StateFile>);

impl Drop for Body {
    fn drop(&mut self) {
        // Without a seal, the state is as good as after a kill.
        let _ = self.0.hash_of_body().and_then(|hash| self.0.set_seal(hash));
    }
}

impl redb::StorageBackend for Body {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(lock(&self.0.0).metadata()?.len().saturating_sub(HEADER_SIZE))
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let mut file = lock(&self.0.0);
        file.seek(SeekFrom::Start(offset.saturating_add(HEADER_SIZE)))?;
        Ok(file.read_exact(out)?)
    }

    fn set_len(&self, len: u64) -> Result<(), BackendError> {
        Ok(lock(&self.0.0).set_len(len.saturating_add(HEADER_SIZE))?)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(karuta_disk::sync(&lock(&self.0.0))?)
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        Ok(karuta_disk::write_all_at(&lock(&self.0.0), data, offset.saturating_add(HEADER_SIZE))?)
    }
}
