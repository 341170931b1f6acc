#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;
#[cfg(all(feature = "std", not(test)))]
extern crate std;

mod cbc;
mod ccm;
mod ctr;
mod hash;
mod key;

mod mac;
mod noise;
mod rewrite_hasher;
#[cfg(feature = "rsa")]
mod rsa;
mod sectors;
#[cfg(any(
    all(feature = "std", target_arch = "x86_64"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
mod simd;
#[cfg(any(target_arch = "wasm32", test))]
mod sliced;
mod storage_xts;
mod xts;

#[cfg(feature = "rsa")]
pub use self::rsa::{Padding, PublicKey, oaep_decrypt};
pub use self::{
    cbc::AesCbc,
    ccm::AesCcm,
    ctr::{AesCtr, AesCtrRange},
    xts::AesXts,
};
pub use hash::{Digest, HashAlgorithm, Hasher, sha256};
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use key::Key;

#[doc(hidden)]
pub use mac::{aes_cmac, hmac_sha256};
pub use noise::{is_noise, shows_structure};
pub use rewrite_hasher::RewriteHasher;
#[doc(hidden)]
pub use storage_xts::StorageXts;

#[cfg(test)]
fn unhex<const N: usize>(text: &str) -> [u8; N] {
    hex::decode(text).unwrap().try_into().unwrap()
}
