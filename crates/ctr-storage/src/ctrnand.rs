//! From a NAND backup to the volume in its CTRNAND.

use crate::store::add_movable_of;
use karuta_crypto::{AesCtr, Key, is_noise, sha256};
use karuta_fat::Fat;
use karuta_io::internal::{array, attempt, is_blank, length};
use karuta_io::{Result, Source, bail, error};
use karuta_keys::Keys;
use karuta_ncsd::{FsType, Ncsd};

const SECTOR: u64 = 0x200;

/// The partition table that the partition starts with has zeros here, in the rows that it does not use.
const ZEROS: [u64; 2] = [0x1D0, 0x1E0];

/// The user's keys, and those in the `essential.exefs` of this backup, which messages call `name`.
pub(crate) fn with_essential(backup: &Source, name: &str, keys: &Keys) -> Result<Keys> {
    let mut keys = keys.clone();
    keys.add_nand_backup(name, backup).map(|()| keys)
}

/// The user's keys, and the `movable.sed` in each backup that is among them. That in its front may be out of date.
pub(crate) fn with_movables_of_backups(given: &Keys) -> Result<Keys> {
    let (mut keys, mut obstacle) = (given.clone(), None);
    for (name, backup) in given.nand_backups() {
        let tree = open(backup, given).and_then(|volume| volume.files());
        let added =
            tree.and_then(|tree| add_movable_of(&tree, &format!("{name}:ctrnand"), &mut keys));
        obstacle = obstacle.or(added.err().map(|error| error.at(name)));
    }
    match obstacle {
        Some(obstacle) if keys.movable_key().is_err() => {
            Err(obstacle.within("its movable.sed cannot be read"))
        }
        _ => Ok(keys),
    }
}

pub(crate) fn open(backup: &Source, keys: &Keys) -> Result<Fat> {
    let Partition { stored, offset, slot } = Partition::of(backup, keys)?;
    let candidates = keys.ctrnand_key(slot)?;
    let first_sector = stored.read_array::<0x200>(0)?;
    let of_cids =
        keys.nand_cids().into_iter().map(|cid| u128::from_be_bytes(array(&sha256(cid.expose()))));
    let of_cids = Vec::from_iter(of_cids);

    for key in candidates.keys() {
        let decrypted = |counter: u128| AesCtr::new(key).applying(&stored, counter, offset);
        for counter in of_cids.iter().copied().chain([counter_under_zeros(&stored, offset, key)?]) {
            let plain = decrypted(counter);
            // The counter that was worked out makes the first zeros by itself, so only the second prove the key.
            if plain.read_array(ZEROS[1])? == [0; 16]
                || !is_noise(&plain.read_array::<0x200>(0)?) && of_cids.contains(&counter)
            {
                return volume_in(&plain);
            }
        }
        for &counter in &of_cids {
            if let Some(volume) = search_for_volume(&decrypted(counter))? {
                return Ok(volume);
            }
        }
    }
    if is_blank(&first_sector) {
        bail!(Damaged, "CTRNAND's partition table is wiped");
    }
    Err(keys.of_another_console(&candidates, "CTRNAND decrypts to noise"))
}

struct Partition {
    stored: Source,
    /// From the start of the backup.
    offset: u64,
    slot: u8,
}

impl Partition {
    fn of(backup: &Source, keys: &Keys) -> Result<Self> {
        let ncsd = Ncsd::open(backup, keys)?;
        let header = ncsd.header();
        let kinds = header.partition_fs_types().into_iter().zip(header.partition_crypt_types());
        for (index, kind) in kinds.enumerate() {
            let slot = match kind {
                (FsType::Normal, 2) => 4,
                (FsType::Normal, 3) => 5,
                _ => continue,
            };
            if let Some(range) = header.range(index) {
                return Ok(Self {
                    stored: backup.slice(range.start, length(&range)),
                    offset: range.start,
                    slot,
                });
            }
        }
        Err(error!(NotFound, "this NAND has no CTRNAND"))
    }
}

/// Without a CID: over zeros the stored bytes are the encrypted counter itself.
fn counter_under_zeros(stored: &Source, offset: u64, key: &Key) -> Result<u128> {
    let there = key.unwrap_key(&Key::<16>::new(stored.read_array(ZEROS[0])?));
    let blocks_before = offset.saturating_add(ZEROS[0]) / 16;
    Ok(u128::from_be_bytes(*there.expose()).wrapping_sub(blocks_before.into()))
}

fn volume_in(partition: &Source) -> Result<Fat> {
    const FIRST_SECTOR: u64 = 0x1C6;
    let sector = u64::from(u32::from_le_bytes(partition.read_array(FIRST_SECTOR)?));
    match attempt(Fat::open(partition.skip(sector.saturating_mul(SECTOR))))? {
        Some(volume) => Ok(volume),
        None => search_for_volume(partition)?.ok_or_else(|| {
            partition.ensure_whole().err().unwrap_or(error!(Damaged, "CTRNAND has no boot sector"))
        }),
    }
}

/// For a partition table that is damaged. The volume starts within the first sectors.
fn search_for_volume(partition: &Source) -> Result<Option<Fat>> {
    const MOST_SECTORS: u64 = 512;
    let front = partition.cached(MOST_SECTORS * SECTOR, 0);
    for offset in (SECTOR..MOST_SECTORS * SECTOR).step_by(SECTOR as usize) {
        if attempt(Fat::open(front.slice(offset, SECTOR)))?.is_some() {
            return Fat::open(partition.skip(offset)).map(Some);
        }
    }
    Ok(None)
}
