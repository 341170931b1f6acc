use karuta_io::internal::{attempt, is_blank};
use karuta_io::{Result, Source};

/// Whether `plain`, which is `stored` decrypted, is more than noise in any of the sectors at
/// `offsets`, so that its key is right. Sectors that are missing or were wiped say nothing, and if all are
/// such, neither does this.
#[doc(hidden)]
pub fn shows_structure(stored: &Source, plain: &Source, offsets: &[u64]) -> Result<Option<bool>> {
    let mut verdict = None;
    for &offset in offsets {
        let sector = |bytes: &Source| {
            attempt(bytes.read_vec(offset, bytes.skip(offset).size().clamp(1, 0x200)))
        };

        if verdict != Some(true) && sector(stored)?.is_some_and(|it| !is_blank(&it)) {
            verdict = verdict.max(sector(plain)?.map(|it| !is_noise(&it)));
        }
    }
    Ok(verdict)
}

/// Whether the first 512 of these bytes could be random, as anything is under a wrong key.
///
/// Headers and tables are rich in zeros and stay so when a few of their bytes are damaged, which tells
/// damage from a wrong key. Random bytes are taken for structure about once in 10^11 tries.
#[doc(hidden)]
pub fn is_noise(bytes: &[u8]) -> bool {
    const TOO_OFTEN: u8 = 20;
    let mut counts = [0u8; 256];
    for &byte in bytes.iter().take(512) {
        if let Some(count) = counts.get_mut(usize::from(byte)) {
            *count = count.saturating_add(1);
        }
    }
    counts.iter().all(|&count| count < TOO_OFTEN)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{AesCtr, Key};

    #[test]
    fn tells_a_key_stream_from_a_header() {
        let mut bytes = vec![0; 512 * 1000];
        AesCtr::new(&Key::new([1; 16])).apply(0, 0, &mut bytes);
        assert!(bytes.chunks(512).all(is_noise));
        bytes[8..32].fill(0);
        assert!(!is_noise(&bytes));
    }
}
