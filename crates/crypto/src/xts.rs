use crate::{Key, sectors};
use aes::Aes128;
use alloc::sync::Arc;
use core::fmt;
use karuta_io::Source;
use xts_mode::Xts128;

const SECTOR: usize = 0x200;

/// AES-128-XTS as the Switch uses it: sectors of 0x200 bytes, with a big-endian number as the tweak.
#[derive(Clone)]
pub struct AesXts(Arc<Xts128<Aes128>>);

impl AesXts {
    /// Prepares the data key and, after it, the tweak key.
    pub fn new(key: &Key<32>) -> Self {
        Self(Arc::new(Xts128::new(key.part(0).aes(), key.part(16).aes())))
    }

    /// Decrypts whole sectors, the first of which has the number `first`.
    pub fn decrypt(&self, first: u64, bytes: &mut [u8]) {
        for (sector, tweak) in numbered(first, bytes) {
            self.0.decrypt_sector(sector, tweak.into());
        }
    }

    /// Encrypts whole sectors, the first of which has the number `first`.
    pub fn encrypt(&self, first: u64, bytes: &mut [u8]) {
        for (sector, tweak) in numbered(first, bytes) {
            self.0.encrypt_sector(sector, tweak.into());
        }
    }

    /// `below`, decrypted, where its first sector has the number `first`.
    pub fn decrypting(&self, below: &Source, first: u64) -> Source {
        self.layer(below, first, Self::decrypt)
    }

    /// `below`, encrypted, where its first sector has the number `first`.
    pub fn encrypting(&self, below: &Source, first: u64) -> Source {
        self.layer(below, first, Self::encrypt)
    }

    fn layer(&self, below: &Source, first: u64, transform: fn(&Self, u64, &mut [u8])) -> Source {
        let cipher = self.clone();
        sectors::layer(below, SECTOR as u64, move |_, sectors, offset| {
            transform(&cipher, first.wrapping_add(offset / 0x200), sectors);
            Ok(())
        })
    }
}

fn numbered(first: u64, bytes: &mut [u8]) -> impl Iterator<Item = (&mut [u8; SECTOR], [u8; 16])> {
    bytes.as_chunks_mut().0.iter_mut().zip((u128::from(first)..).map(u128::to_be_bytes))
}

impl fmt::Debug for AesXts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("AesXts(hidden)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::unhex;

    fn vector_4() -> (Key<32>, Vec<u8>) {
        let key = unhex("2718281828459045235360287471352631415926535897932384626433832795");
        (Key::new(key), (0..=255).cycle().take(SECTOR).collect())
    }

    #[test]
    fn ieee_1619_vector_4() {
        let (key, mut bytes) = vector_4();
        AesXts::new(&key).encrypt(0, &mut bytes);
        assert_eq!(bytes[..16], unhex::<16>("27a7479befa1d476489f308cd4cfa6e2"));
    }

    #[test]
    fn the_tweak_is_big_endian() {
        // The first block of a sector is E1(P ^ T) ^ T, where T is E2(tweak).
        let (key, mut bytes) = vector_4();
        let aes = |half, block: u128| {
            u128::from_be_bytes(*key.part(half).wrap_key(&Key::new(block.to_be_bytes())).expose())
        };
        let tweak = aes(16, 0x0102);
        let expected = aes(0, 0x000102030405060708090a0b0c0d0e0f ^ tweak) ^ tweak;
        AesXts::new(&key).encrypt(0x0102, &mut bytes);
        assert_eq!(bytes[..16], expected.to_be_bytes());
    }

    #[test]
    fn layers_serve_any_range() {
        let (key, sector) = vector_4();
        let (cipher, plain) = (AesXts::new(&key), sector.repeat(4));
        let back = cipher.decrypting(&cipher.encrypting(&Source::new(plain.clone()), 9), 9);
        assert_eq!(back.read_vec(0x1F3, 0x500).unwrap(), plain[0x1F3..0x6F3]);
    }
}
