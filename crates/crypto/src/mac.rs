//! The codes that tie a file to one console.

use crate::{Digest, Key, sha256};
use aes::Aes128;
use cmac::Cmac;
use hmac::{Hmac, KeyInit, Mac};
use karuta_io::internal::array;
use sha2::Sha256;
use zeroize::Zeroizing;

/// The AES-128-CMAC of `message`.
pub fn aes_cmac(key: &Key, message: &[u8]) -> [u8; 16] {
    Cmac::<Aes128>::new(key.expose().into()).chain_update(message).finalize().into_bytes().into()
}

/// The HMAC-SHA256 of `message`, under a key of any length.
pub fn hmac_sha256(key: &[u8], message: &[u8]) -> Digest {
    const BLOCK: usize = 64;
    // This is what HMAC does with a key anyway. A whole block has a constructor that cannot fail.
    let block: Zeroizing<[u8; BLOCK]> =
        Zeroizing::new(if key.len() > BLOCK { array(&sha256(key)) } else { array(key) });
    Hmac::<Sha256>::new((&*block).into()).chain_update(message).finalize().into_bytes().into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::unhex;

    #[test]
    fn cmac_gives_the_answer_of_rfc_4493() {
        let key = Key::new(unhex("2b7e151628aed2a6abf7158809cf4f3c"));
        let message = unhex::<16>("6bc1bee22e409f96e93d7e117393172a");
        assert_eq!(aes_cmac(&key, &message), unhex("070a16b46b4d4144f79bdd9dd04a287c"));
    }

    #[test]
    fn hmac_gives_the_answers_of_rfc_4231_for_a_short_and_a_long_key() {
        assert_eq!(
            hmac_sha256(b"Jefe", b"what do ya want for nothing?"),
            unhex("5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843")
        );
        assert_eq!(
            hmac_sha256(&[0xAA; 131], b"Test Using Larger Than Block-Size Key - Hash Key First"),
            unhex("60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54")
        );
    }
}
