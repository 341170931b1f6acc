/// Whether the first 512 of these bytes could be random, as anything is under a wrong key.
///
/// Headers and tables are rich in zeros and stay so when a few of their bytes are damaged, which tells
/// damage from a wrong key. Random bytes are taken for structure about once in 10^11 tries.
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
    use crate::{Ctr, Key};

    #[test]
    fn tells_a_key_stream_from_a_header() {
        let mut bytes = vec![0; 512 * 1000];
        Ctr::new(&Key::new([1; 16])).apply(0, 0, &mut bytes);
        assert!(bytes.chunks(512).all(is_noise));
        bytes[8..32].fill(0);
        assert!(!is_noise(&bytes));
    }
}
