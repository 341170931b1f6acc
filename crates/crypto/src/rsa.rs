use crate::{Key, sha256};
use alloc::vec::Vec;
use rsa::{BoxedUint, Oaep};
use sha2::Sha256;
use zeroize::Zeroizing;

/// How a signature is padded. The hash is always SHA-256.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Padding {
    /// PKCS#1 v1.5.
    Pkcs1,
    /// PSS with MGF1 and a salt of 32 bytes.
    Pss,
}

/// The public half of an RSA key, with the exponent 65537.
#[derive(Clone, Debug)]
pub struct PublicKey(rsa::PublicKey);

impl PublicKey {
    /// The key with this big-endian modulus, if it can be one.
    pub fn from_modulus(modulus: &[u8]) -> Option<Self> {
        rsa::PublicKey::new(number(modulus)?, 65537u32.into()).ok().map(Self)
    }

    /// Whether `signature` is this key's, over `message`.
    pub fn verifies(&self, padding: Padding, message: &[u8], signature: &[u8]) -> bool {
        let hash = sha256(message);
        match padding {
            Padding::Pkcs1 => self.0.pkcs1v15_verify_prehash::<Sha256>(&hash, signature).is_ok(),
            Padding::Pss => self.0.pss_verify_prehash::<Sha256>(&hash, signature).is_ok(),
        }
    }
}

/// Decrypts a key with RSA-OAEP over SHA-256. The numbers are big-endian, and the public exponent is 65537.
#[doc(hidden)]
pub fn oaep_decrypt(modulus: &[u8], private_exponent: &[u8], sealed: &[u8]) -> Option<Key> {
    let (n, d) = (number(modulus)?, number(private_exponent)?);
    PublicKey::from_modulus(modulus)?;
    let key = rsa::PrivateKey::from_components(n, 65537u32.into(), d, Vec::new()).ok()?;
    let plain = Zeroizing::new(key.decrypt(Oaep::<Sha256>::new(), sealed).ok()?);
    Some(Key::new(plain.as_slice().try_into().ok()?))
}

fn number(bytes: &[u8]) -> Option<BoxedUint> {
    BoxedUint::from_be_slice(bytes, u32::try_from(bytes.len()).ok()?.checked_mul(8)?).ok()
}
