use crate::Key;
use ccm::aead::{AeadInOut, KeyInit};
use ccm::consts::{U12, U16};

type Mode = ccm::Ccm<aes::Aes128, U16, U12>;

/// AES-128-CCM over one key, with a nonce of 12 bytes, a MAC of 16 and no associated data.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct AesCcm(Key);

impl AesCcm {
    /// Takes the key.
    pub fn new(key: &Key) -> Self {
        Self(key.clone())
    }

    /// Decrypts, unless the MAC is wrong.
    pub fn open(&self, nonce: &[u8; 12], sealed: &[u8; 16], mac: &[u8; 16]) -> Option<Key> {
        let mut plain = *sealed;
        let buffer = plain.as_mut_slice().into();
        self.mode().decrypt_inout_detached(nonce.into(), &[], buffer, mac.into()).ok()?;
        Some(Key::new(plain))
    }

    /// Gives the encrypted key, and then its MAC.
    pub fn seal(&self, nonce: &[u8; 12], plain: &Key) -> ([u8; 16], [u8; 16]) {
        let mut sealed = *plain.expose();
        // Only a message too long for the nonce can fail, and this one has 16 bytes.
        let mac =
            self.mode().encrypt_inout_detached(nonce.into(), &[], sealed.as_mut_slice().into());
        (sealed, mac.unwrap_or_default().into())
    }

    fn mode(&self) -> Mode {
        Mode::new(self.0.expose().into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_the_blocks_of_rfc_3610() {
        let (key, nonce, plain) = (Key::new([1; 16]), [2; 12], Key::new([3; 16]));
        let aes = |block: u128| {
            u128::from_be_bytes(*key.wrap_key(&Key::new(block.to_be_bytes())).expose())
        };
        let block =
            |flags: u128, number: u128| flags << 120 | 0x020202020202020202020202 << 24 | number;
        let message = u128::from_be_bytes(*plain.expose());
        let sealed = (message ^ aes(block(2, 1))).to_be_bytes();
        let mac = (aes(aes(block(0x3A, 16)) ^ message) ^ aes(block(2, 0))).to_be_bytes();
        assert_eq!(AesCcm::new(&key).seal(&nonce, &plain), (sealed, mac));
        assert_eq!(AesCcm::new(&key).open(&nonce, &sealed, &mac), Some(plain));
        assert_eq!(AesCcm::new(&key).open(&nonce, &sealed, &[0; 16]), None);
    }
}
