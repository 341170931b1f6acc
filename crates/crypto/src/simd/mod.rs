//! The loops that the RustCrypto crates leave slower than the processor can run them. On x86-64
//! they are chosen at run time. All are tested against those crates.
#![cfg_attr(
    target_arch = "x86_64",
    expect(unsafe_code, reason = "the instructions exist only behind a check of the processor")
)]
#![expect(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "the indices are constants or lengths of slices; no value from a file gets here"
)]

mod constants;
mod rounds;

#[cfg(target_arch = "x86_64")]
mod aes;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod blocks;

#[cfg(target_arch = "x86_64")]
mod processor;
#[cfg(target_arch = "x86_64")]
mod sha256;
#[cfg(target_arch = "x86_64")]
pub(crate) use {
    aes::{RoundKeys, VaesCbc, VaesCtr},
    blocks::digest_some,
    sha256::{Lanes, finished},
};

#[cfg(target_arch = "wasm32")]
mod wasm;
#[cfg(target_arch = "wasm32")]
pub(crate) use wasm::digest_some;
