//! The encryption over the volumes of a NAND.

use karuta_crypto::{StorageXts, is_noise, shows_structure};
use karuta_fat::Fat;
use karuta_io::internal::{attempt, is_blank};
use karuta_io::{Result, Source, bail};
use karuta_keys::Keys;

/// The partitions that hold a volume, each with the number of its BIS key.
pub(crate) const VOLUMES: [(&str, u8); 3] = [("SAFE", 1), ("SYSTEM", 2), ("USER", 3)];

/// The volume in `partition`, which is under this BIS key unless a tool has decrypted it.
pub(crate) fn open(partition: &Source, key_number: u8, keys: &Keys) -> Result<Fat> {
    /// The boot sector, the sector that counts the free clusters, and the usual start of the table.
    const NEVER_NOISE: [u64; 3] = [0, 0x200, 0x4000];
    let first_sector = partition.read_array::<0x200>(0)?;
    if let Some(volume) = attempt(Fat::open(partition))? {
        return Ok(volume);
    }
    let candidates = keys.bis_key(key_number)?;
    let mut is_key_right = false;
    for key in candidates.keys() {
        let plain = StorageXts::new(key).decrypting(partition);
        if let Some(volume) = attempt(Fat::open(&plain))? {
            return Ok(volume);
        }
        is_key_right |= shows_structure(partition, &plain, &NEVER_NOISE)? == Some(true);
    }
    if is_key_right || is_blank(&first_sector) {
        bail!(Damaged, "it has no boot sector");
    }
    Err(keys.of_another_console(&candidates, "this partition decrypts to noise"))
}

/// The volume in a file that may be one partition's dump. Only its `name` can tell that a key is lacking.
pub(crate) fn open_alone(file: &Source, name: &str, keys: &Keys) -> Result<Option<Fat>> {
    let stem = name.split('.').next().unwrap_or_default();
    if let Some((_, key_number)) = VOLUMES.iter().find(|(own, _)| stem.eq_ignore_ascii_case(own))
        && is_noise(&file.read_array::<0x200>(0)?)
    {
        return open(file, *key_number, keys).map(Some);
    }
    let all_keys = VOLUMES.iter().filter_map(|(_, number)| keys.bis_key(*number).ok());
    for key in all_keys.reduce(|all, more| all.or(more)).iter().flat_map(|all| all.keys()) {
        if let Some(volume) = attempt(Fat::open(StorageXts::new(key).decrypting(file)))? {
            return Ok(Some(volume));
        }
    }
    Ok(None)
}
