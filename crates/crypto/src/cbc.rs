use crate::{Key, sectors};
use aes::Aes128;
use aes::cipher::{Array, BlockModeDecrypt, BlockModeEncrypt, InnerIvInit};
use alloc::{sync::Arc, vec};
use core::fmt;
use karuta_io::Source;
use karuta_io::internal::{Mutex, copy, in_pieces, locate, lock, part, to_usize};

/// AES-128-CBC without padding. Bytes after the last whole block are left alone.
#[derive(Clone)]
pub struct AesCbc(Arc<Engines>);

struct Engines {
    portable: Aes128,
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    vaes: Option<crate::simd::VaesCbc>,
}

impl AesCbc {
    /// Prepares the key.
    pub fn new(key: &Key) -> Self {
        Self(Arc::new(Engines {
            portable: key.aes(),
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            vaes: crate::simd::VaesCbc::new(key.expose()),
        }))
    }

    /// Decrypts in place.
    pub fn decrypt(&self, iv: [u8; 16], bytes: &mut [u8]) {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        let (iv, bytes) = match &self.0.vaes {
            Some(vaes) => {
                let (groups, rest) = bytes.as_chunks_mut();
                (vaes.decrypt(iv, groups), rest)
            }
            None => (iv, bytes),
        };
        let blocks = Array::slice_as_chunks_mut(bytes).0;
        cbc::Decryptor::inner_iv_init(&self.0.portable, &iv.into()).decrypt_blocks(blocks);
    }

    /// Encrypts in place.
    pub fn encrypt(&self, iv: [u8; 16], bytes: &mut [u8]) {
        let blocks = Array::slice_as_chunks_mut(bytes).0;
        cbc::Encryptor::inner_iv_init(&self.0.portable, &iv.into()).encrypt_blocks(blocks);
    }

    /// `below`, decrypted.
    pub fn decrypting(&self, below: &Source, iv: [u8; 16]) -> Source {
        let cipher = self.clone();
        sectors::layer(below, 16, move |below, blocks, offset| {
            let iv = offset.checked_sub(16).map_or(Ok(iv), |before| below.read_array(before))?;
            cipher.decrypt(iv, blocks);
            Ok(())
        })
    }

    /// `below`, encrypted. Each block depends on all before it, so the first read of a place also
    /// reads whatever has not been read before it.
    pub fn encrypting(&self, below: &Source, iv: [u8; 16]) -> Source {
        const INTERVAL: u64 = 16 << 10;
        // The block before each interval, as far as that is known.
        let (cipher, chain) = (self.clone(), Mutex::new(vec![iv]));
        below.layered(move |below, buf, offset| {
            in_pieces(buf, offset, |rest, offset| {
                let (wanted, within) = locate(offset, INTERVAL);
                loop {
                    let index = to_usize(wanted).min(lock(&chain).len().saturating_sub(1));
                    let before = lock(&chain).get(index).copied().unwrap_or(iv);
                    let onward = below.skip(INTERVAL.saturating_mul(index as u64));
                    let mut piece = onward.read_vec(0, INTERVAL.min(onward.size()))?;
                    cipher.encrypt(before, &mut piece);
                    let mut chain = lock(&chain);
                    if chain.len() == index.saturating_add(1) {
                        chain.extend(piece.last_chunk());
                    }
                    if index as u64 == wanted {
                        return Ok(copy(rest, part(&piece, within, INTERVAL)));
                    }
                }
            })
        })
    }
}

impl fmt::Debug for AesCbc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("AesCbc(hidden)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::unhex;

    fn cipher() -> (AesCbc, [u8; 16]) {
        let key = Key::new(unhex("2b7e151628aed2a6abf7158809cf4f3c"));
        (AesCbc::new(&key), unhex("000102030405060708090a0b0c0d0e0f"))
    }

    #[test]
    fn nist_sp_800_38a_f21() {
        let (cipher, iv) = cipher();
        let mut bytes =
            unhex::<32>("6bc1bee22e409f96e93d7e117393172aae2d8a571e03ac9c9eb76fac45af8e51");
        cipher.encrypt(iv, &mut bytes);
        assert_eq!(
            bytes,
            unhex("7649abac8119b246cee98e9b12e9197d5086cb9b507219ee95db113a917678b2")
        );
    }

    proptest::proptest! {
        #[test]
        fn decrypting_undoes_the_cbc_crate(
            key: [u8; 16],
            iv: [u8; 16],
            plain in proptest::collection::vec(0..=255u8, 0..1200),
        ) {
            let (cipher, mut bytes) = (AesCbc::new(&Key::new(key)), plain.clone());
            cipher.encrypt(iv, &mut bytes);
            cipher.decrypt(iv, &mut bytes);
            assert_eq!(bytes, plain);
        }
    }

    #[test]
    fn layers_equal_one_stream() {
        let (cipher, iv) = cipher();
        let plain: Vec<u8> = (0..600_000u32).map(|n| (n % 251) as u8).collect();
        let mut expected = plain.clone();
        cipher.encrypt(iv, &mut expected);
        let encrypted = cipher.encrypting(&plain.clone().into(), iv);
        assert_eq!(encrypted.read_vec(300_001, 70_000).unwrap(), expected[300_001..370_001]);
        assert_eq!(encrypted.skip(77).to_vec().unwrap(), expected[77..]);
        assert_eq!(cipher.decrypting(&encrypted, iv).read_vec(5, 99).unwrap(), plain[5..104]);
    }
}
