//! Which keys really open an NCCH, and whether a failure is a key's fault or the file's.

use crate::cipher::{Ciphers, candidates, is_under_second_key, padded_extent, toggle};
use crate::{Encryption, Header, Region};
use karuta_crypto::{Digest, HashAlgorithm, Key};
use karuta_exefs::ExeFs;
use karuta_io::internal::{attempt, length};
use karuta_io::{Result, Serial, Source, error};
use karuta_keys::{Candidates, Keys};

/// Whether a key is right. There may be nothing to go by, as in a file that is cut short.
type Verdict = Result<Option<bool>>;

pub(crate) fn stored(source: &Source, header: &Header, region: Region) -> Option<Source> {
    header.range(region).map(|range| source.slice(range.start, length(&range)))
}

pub(crate) fn matches(bytes: &Source, hash: &Digest) -> Result<bool> {
    Ok(HashAlgorithm::Sha256.digest_source(bytes, &Serial)? == *hash)
}

pub(crate) struct Search<'a> {
    pub(crate) source: &'a Source,
    pub(crate) header: &'a Header,
    pub(crate) keys: &'a Keys,
}

impl Search<'_> {
    pub(crate) fn run(&self) -> Result<Ciphers> {
        let Some([first, second]) = candidates(self.header, self.keys) else {
            return Ok(Ciphers::CLEAR);
        };
        if self.is_clear_by_hash()? {
            return Ok(Ciphers::CLEAR);
        }
        let is_one_key =
            matches!((&first, &second), (Ok(first), Ok(second)) if first.keys() == second.keys());
        let first =
            self.pick(first, "the extended header and the ExeFS decrypt to noise", |key| {
                let menu = self.menu_makes_sense(Some(key))?;
                Ok(if is_one_key { menu.max(self.romfs_makes_sense(Some(key))?) } else { menu })
            })?;
        let second = match is_one_key {
            true => first.clone(),
            false => {
                self.pick(second, "the code and the RomFS decrypt to noise", |key| {
                    match self.romfs_makes_sense(Some(key))? {
                        Some(true) => Ok(Some(true)),
                        romfs => Ok(romfs.max(self.code_makes_sense(&first, key)?)),
                    }
                })?
            }
        };
        // Stale flags over a damaged hash still leave structure in the clear.
        if first.is_err()
            && second.is_err()
            && self.menu_makes_sense(None)?.or(self.romfs_makes_sense(None)?) == Some(true)
        {
            return Ok(Ciphers::CLEAR);
        }
        Ok(Ciphers { first, second })
    }

    /// The outer error is the system's, and the inner one the key's.
    fn pick(
        &self,
        candidates: Result<Candidates>,
        symptom: &str,
        test: impl Fn(&Key) -> Verdict,
    ) -> Result<Result<Option<Key>>> {
        let Ok(candidates) = &candidates else { return Ok(candidates.map(|_| None)) };
        // The key of zeros cannot be wrong.
        let is_given = self.header.encryption() == Encryption::FixedKey
            && candidates.first() == Key::new([0; 16]);
        let found = candidates.find(|key| Ok(is_given || test(key)? != Some(false)))?;
        if found.is_none() && self.has_blank_region()? {
            return Ok(Err(error!(
                Damaged,
                "it has zeros in the place of its data, as an unfinished copy does"
            )));
        }
        Ok(found.map(Some).ok_or_else(|| self.keys.wrong(candidates, symptom)))
    }

    /// No cipher gives zeros, so then the key is not to blame for noise.
    fn has_blank_region(&self) -> Result<bool> {
        for region in [Region::ExeFs, Region::RomFs] {
            if let Some(bytes) = stored(self.source, self.header, region)
                && bytes.holds_at(0, &[0; 0x200])?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Some tools decrypt, and leave the flags alone.
    fn is_clear_by_hash(&self) -> Result<bool> {
        for region in [Region::ExHeader, Region::ExeFs, Region::RomFs] {
            if let Some((bytes, (size, hash))) =
                stored(self.source, self.header, region).zip(self.header.hash(region))
            {
                return Ok(size > 0 && attempt(matches(&bytes.slice(0, size), hash))? == Some(true));
            }
        }
        Ok(false)
    }

    fn plain(&self, region: Region, key: Option<&Key>) -> Option<Source> {
        stored(self.source, self.header, region)
            .map(|bytes| toggle(self.header, region, &bytes, key))
    }

    fn menu_makes_sense(&self, key: Option<&Key>) -> Verdict {
        Ok(self.has_structure(Region::ExHeader, key, &[0, 0x200, 0x600])?.max(self.has_structure(
            Region::ExeFs,
            key,
            &[0],
        )?))
    }

    fn has_structure(&self, region: Region, key: Option<&Key>, offsets: &[u64]) -> Verdict {
        let Some(bytes) = stored(self.source, self.header, region) else { return Ok(None) };
        karuta_crypto::shows_structure(&bytes, &toggle(self.header, region, &bytes, key), offsets)
    }

    /// By the headers of the hash tree and of the file system in it, or by the zeros that end the hash levels.
    fn romfs_makes_sense(&self, key: Option<&Key>) -> Verdict {
        let size = self.header.range(Region::RomFs).map_or(0, |it| length(&it));
        self.has_structure(
            Region::RomFs,
            key,
            &[0, 0x1000, size.saturating_sub(0x200), size.saturating_sub(0x1200)],
        )
    }

    fn code_makes_sense(&self, first: &Result<Option<Key>>, key: &Key) -> Verdict {
        let Ok(first) = first else { return Ok(None) };
        let Some((front, plain)) =
            self.plain(Region::ExeFs, first.as_ref()).zip(self.plain(Region::ExeFs, Some(key)))
        else {
            return Ok(None);
        };
        let Some(exefs) = attempt(ExeFs::open_unchecked(front))? else { return Ok(None) };
        let mut verdict = None;
        for entry in
            exefs.entries().iter().filter(|it| is_under_second_key(it) && it.data().size() > 0)
        {
            // Its start, the zeros after its end, or its hash.
            let padded = padded_extent(entry);
            verdict = verdict.max(self.has_structure(
                Region::ExeFs,
                Some(key),
                &[padded.start, padded.end.saturating_sub(0x200)],
            )?);
            if verdict != Some(true) {
                verdict = verdict.max(attempt(matches(
                    &plain.slice(entry.offset(), entry.data().size()),
                    entry.hash(),
                ))?);
            }
        }
        Ok(verdict)
    }
}
