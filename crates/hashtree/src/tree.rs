use crate::level::{Level, Scheme};
use crate::{blocks::Blocks, checked_whole};
use alloc::{vec, vec::Vec};
use karuta_crypto::HashAlgorithm;
use karuta_io::internal::{CHUNK, array, attempt, to_usize};
use karuta_io::{Result, Runner, Serial, Source, ensure};

/// Data under levels of hashes. Nothing is read until the data is.
#[derive(Clone, Debug)]
pub struct HashTree {
    storage: Source,
    scheme: Scheme,
    master: Source,
    /// From the top down.
    hash_levels: Vec<Level>,
    data_level: Level,
    checked_hashes: Vec<Source>,
    checked_data: Source,
}

impl HashTree {
    /// `levels` run from the top down to the data. Without `scheme.pads` the top one has one hash over
    /// all of it.
    pub(crate) fn new(
        storage: &Source,
        scheme: Scheme,
        master: Source,
        levels: &[Level],
    ) -> Result<Self> {
        let Some((&data_level, hash_levels)) = levels.split_last() else {
            karuta_io::bail!(Damaged, "the hash tree has no level");
        };
        let mut checked = vec![];
        let mut hashes = master.clone();
        for (index, &level) in levels.iter().enumerate() {
            let is_data = index == hash_levels.len();
            let bytes = level.bytes(storage);
            // Hashes lie far from their data: fetch them in long strides, to spare a disk its seeks.
            let bytes = if is_data { bytes } else { bytes.cached(32 << 10, 512 << 10) };
            hashes = if index == 0 && !is_data && !scheme.pads {
                checked_whole(
                    &bytes,
                    scheme.algorithm,
                    array(&master.to_vec()?),
                    "the table of hashes",
                )
            } else {
                let (wanted, found) = (level.hashes_size(), hashes.size());
                ensure!(
                    wanted <= found,
                    Damaged,
                    "a level of the hash tree needs {wanted} bytes of hashes, but has {found}"
                );
                Blocks { level, scheme, hashes, name: if is_data { "data" } else { "hash" } }
                    .layer(&bytes)
            };
            checked.extend((!is_data).then(|| hashes.clone()));
        }
        Ok(Self {
            storage: storage.clone(),
            scheme,
            master,
            hash_levels: hash_levels.to_vec(),
            data_level,
            checked_hashes: checked,
            checked_data: hashes,
        })
    }

    /// The data. A read that touches a damaged block fails; other reads do not.
    pub fn data(&self) -> Source {
        self.checked_data.clone()
    }

    /// The data, with no check.
    pub fn unchecked_data(&self) -> Source {
        self.data_level.bytes(&self.storage)
    }

    /// Where the data lies.
    pub fn data_level(&self) -> Level {
        self.data_level
    }

    /// Where the hashes lie, from the top down.
    pub fn hash_levels(&self) -> &[Level] {
        &self.hash_levels
    }

    /// Each level, checked, with where it starts.
    #[doc(hidden)]
    pub fn checked_levels(&self) -> impl Iterator<Item = (u64, Source)> {
        let levels = self.hash_levels.iter().chain([&self.data_level]);
        let checked = self.checked_hashes.iter().chain([&self.checked_data]);
        levels.map(|level| level.offset).zip(checked.cloned())
    }

    /// The ends of the hash levels, which no data needs. Whoever has read these and all the
    /// [data](Self::data) has checked every byte that the tree covers.
    #[doc(hidden)]
    pub fn spare(&self) -> impl Iterator<Item = Source> {
        let below = self.hash_levels.iter().skip(1).chain([&self.data_level]);
        self.checked_hashes
            .iter()
            .zip(below)
            .map(|(hashes, below)| hashes.skip(below.hashes_size()))
    }

    /// Whether all the data is sound, told without a look at its hashes until it has all been read. That saves a pass
    /// where they lie after the data, in a stream that can only be read forward.
    #[doc(hidden)]
    pub fn is_sound_when_read_forward(&self, runner: &dyn Runner) -> Result<bool> {
        let Some(stored) = self.checked_hashes.last() else { return Ok(false) };
        let (block_size, scheme) = (self.data_level.block_size, self.scheme);
        let hash_blocks = |_, chunk: Result<&[u8]>| {
            let chunk = chunk?;
            let mut digests = vec![[0; 32]; chunk.len().div_ceil(to_usize(block_size))];
            scheme.digest_blocks(chunk, block_size, &mut digests);
            Ok(digests.into_flattened())
        };
        // One hash stands for each list of hashes, which would take too much memory.
        let [mut found, mut expected] = [(); 2].map(|()| HashAlgorithm::Sha256.hasher());
        let mut compare = || {
            let (data, chunk_size) = (self.unchecked_data(), block_size.max(CHUNK));
            data.ensure_whole()?;
            runner.map_chunks(&data, chunk_size, &hash_blocks, &mut |digests| {
                found.update(digests);
                Ok(())
            })?;
            Serial.stream(&stored.slice(0, self.data_level.hashes_size()), &mut |digests| {
                expected.update(digests);
                Ok(())
            })
        };
        Ok(attempt(compare())?.is_some() && found.finish() == expected.finish())
    }

    /// Whether the first or last block of any level from `offset` on matches its hash, whatever the
    /// levels above say. Under a wrong key none does.
    #[doc(hidden)]
    pub fn matches_anywhere(&self, offset: u64) -> Result<bool> {
        let mut hashes = self.master.clone();
        for (depth, &level) in self.hash_levels.iter().chain([&self.data_level]).enumerate() {
            let bytes = level.bytes(&self.storage);
            let blocks = Blocks { level, scheme: self.scheme, hashes, name: "" };
            let last = (level.hashes_size() / 32).saturating_sub(1);
            for index in [0, last].into_iter().filter(|_| level.offset >= offset && level.size > 0)
            {
                let start = index.saturating_mul(level.block_size);
                let check = || match self.checked_hashes.first() {
                    Some(top) if depth == 0 => top.read_vec(0, 1).map(drop),
                    _ => blocks.check(
                        &bytes.read_vec(
                            start,
                            level.block_size.min(level.size.saturating_sub(start)),
                        )?,
                        index,
                    ),
                };
                if attempt(check())?.is_some() {
                    return Ok(true);
                }
            }
            hashes = bytes;
        }
        Ok(false)
    }
}
