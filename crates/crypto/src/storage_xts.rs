use crate::{Key, sectors};
use aes::cipher::{Array, BlockCipherDecrypt, BlockCipherEncrypt};
use aes::{Aes128, Block};
use alloc::sync::Arc;
use core::fmt;
use karuta_io::Source;

const BLOCKS_IN_SECTOR: u64 = 0x4000 / 16;

/// So many blocks go through the cipher in one call. A sector has a whole number of such batches.
const BATCH: u64 = 256;

/// AES-128-XTS as a Switch uses it for its partitions and its SD card: sectors of 0x4000 bytes,
/// numbered from 0 and big-endian.
///
/// `xts-mode` takes only whole sectors, and one block after the other, which is several times slower than a disk.
#[derive(Clone)]
pub struct StorageXts(Arc<Ciphers>);

struct Ciphers {
    of_data: Aes128,
    of_tweaks: Aes128,
}

impl StorageXts {
    /// Prepares the data key and, after it, the tweak key.
    pub fn new(key: &Key<32>) -> Self {
        Self(Arc::new(Ciphers { of_data: key.part(0).aes(), of_tweaks: key.part(16).aes() }))
    }

    /// `below`, decrypted. Bytes after its last whole block are not present.
    pub fn decrypting(&self, below: &Source) -> Source {
        self.layer(below, |aes, blocks| aes.decrypt_blocks(blocks))
    }

    /// `below`, encrypted.
    pub fn encrypting(&self, below: &Source) -> Source {
        self.layer(below, |aes, blocks| aes.encrypt_blocks(blocks))
    }

    fn layer(&self, below: &Source, cipher: fn(&Aes128, &mut [Block])) -> Source {
        let (ciphers, whole_blocks) = (self.0.clone(), below.slice(0, below.present() & !15));
        let layer = sectors::layer(&whole_blocks, 16, move |_, bytes, offset| {
            ciphers.apply(cipher, offset / 16, bytes.as_chunks_mut().0);
            Ok(())
        });
        layer.slice(0, below.size())
    }
}

impl Ciphers {
    /// Each block is masked with its tweak before and after the cipher. `first` is the number of the first block.
    fn apply(&self, cipher: fn(&Aes128, &mut [Block]), first: u64, blocks: &mut [[u8; 16]]) {
        let (mut tweak, mut masks) = (self.tweak_of(first), [0; BATCH as usize]);
        let (mut number, mut rest) = (first, blocks);
        while !rest.is_empty() {
            if number.is_multiple_of(BLOCKS_IN_SECTOR) {
                tweak = self.tweak_of(number);
            }
            let to_next_batch = BATCH.saturating_sub(number % BATCH) as usize;
            let (batch, later) = rest.split_at_mut(to_next_batch.min(rest.len()));
            for (block, mask) in batch.iter_mut().zip(&mut masks) {
                *block = masked(*block, tweak);
                (*mask, tweak) = (tweak, next(tweak));
            }
            cipher(&self.of_data, Array::cast_slice_from_core_mut(batch));
            for (block, mask) in batch.iter_mut().zip(&masks) {
                *block = masked(*block, *mask);
            }
            (number, rest) = (number.saturating_add(batch.len() as u64), later);
        }
    }

    fn tweak_of(&self, block: u64) -> u128 {
        let mut of_sector = u128::from(block / BLOCKS_IN_SECTOR).to_be_bytes();
        self.of_tweaks.encrypt_block((&mut of_sector).into());
        (0..block % BLOCKS_IN_SECTOR).fold(u128::from_le_bytes(of_sector), |tweak, _| next(tweak))
    }
}

fn masked(block: [u8; 16], tweak: u128) -> [u8; 16] {
    (u128::from_le_bytes(block) ^ tweak).to_le_bytes()
}

/// The tweak of the next block: this one times two, in the field of XTS.
fn next(tweak: u128) -> u128 {
    let all_ones_on_carry = ((tweak as i128) >> 127) as u128;
    tweak << 1 ^ all_ones_on_carry & 0x87
}

impl fmt::Debug for StorageXts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("StorageXts(hidden)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn any_read_agrees_with_xts_mode(key: [u8; 32], offset in 0..0x9000usize, size in 0..0x9000usize) {
            let (key, stored) = (Key::new(key), Vec::from_iter((0..0x12000u32).map(|n| (n % 251) as u8)));
            let mut expected = stored.clone();
            let reference = xts_mode::Xts128::new(key.part(0).aes(), key.part(16).aes());
            for (sector, number) in expected.chunks_mut(0x4000).zip(0u128..) {
                reference.decrypt_sector(sector, number.to_be_bytes().into());
            }

            let plain = StorageXts::new(&key).decrypting(&stored.clone().into());
            prop_assert_eq!(plain.read_vec(offset as u64, size as u64).unwrap(), &expected[offset..][..size]);
            let again = StorageXts::new(&key).encrypting(&plain);
            prop_assert_eq!(again.read_vec(offset as u64, size as u64).unwrap(), &stored[offset..][..size]);
        }
    }
}
