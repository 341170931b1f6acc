use aes::Aes128;
use aes::cipher::{BlockCipherDecrypt, BlockCipherEncrypt, KeyInit};
use core::fmt;
use karuta_io::internal::{array, part};
use zeroize::Zeroize;

/// `N` secret bytes. `Debug` hides them, and they are zeroed on drop.
#[derive(Clone, Eq, PartialEq)]
pub struct Key<const N: usize = 16>([u8; N]);

impl<const N: usize> Key<N> {
    /// Takes the bytes.
    pub const fn new(bytes: [u8; N]) -> Self {
        Self(bytes)
    }

    /// Shows the bytes.
    pub fn expose(&self) -> &[u8; N] {
        &self.0
    }

    /// The `M` bytes from `offset`, as a key of their own. What lies past the end is zero.
    #[doc(hidden)]
    pub fn part<const M: usize>(&self, offset: usize) -> Key<M> {
        Key(array(part(&self.0, offset as u64, M as u64)))
    }
}

impl Key {
    /// Decrypts another key with AES-128-ECB.
    pub fn unwrap_key<const N: usize>(&self, wrapped: &Key<N>) -> Key<N> {
        let (aes, mut key) = (self.aes(), wrapped.clone());
        key.0.as_chunks_mut::<16>().0.iter_mut().for_each(|block| aes.decrypt_block(block.into()));
        key
    }

    /// Encrypts another key with AES-128-ECB.
    pub fn wrap_key<const N: usize>(&self, plain: &Key<N>) -> Key<N> {
        let (aes, mut key) = (self.aes(), plain.clone());
        key.0.as_chunks_mut::<16>().0.iter_mut().for_each(|block| aes.encrypt_block(block.into()));
        key
    }

    pub(crate) fn aes(&self) -> Aes128 {
        Aes128::new((&self.0).into())
    }
}

impl<const N: usize> Drop for Key<N> {
    fn drop(&mut self) {
        self.0.zeroize();
    }
}

impl<const N: usize> fmt::Debug for Key<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(hidden)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::unhex;

    #[test]
    fn fips_197_appendix_c1() {
        let key = Key::new(unhex("000102030405060708090a0b0c0d0e0f"));
        let plain = Key::<16>::new(unhex("00112233445566778899aabbccddeeff"));
        let wrapped = key.wrap_key(&plain);
        assert_eq!(wrapped.expose(), &unhex("69c4e0d86a7b0430d8cdb78070b4c55a"));
        assert_eq!(key.unwrap_key(&wrapped), plain);
        assert_eq!(format!("{key:?}"), "Key(hidden)");
    }
}
