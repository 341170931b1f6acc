//! The loops that the RustCrypto crates leave slower than an x86-64 processor can run them. All
//! are chosen at run time, and tested against those crates.
#![expect(unsafe_code, reason = "the instructions exist only behind a check of the processor")]
#![expect(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "the indices are constants; no value from a file gets here"
)]

mod aes;
mod sha256;

pub(crate) use aes::{RoundKeys, VaesCbc, VaesCtr};
pub(crate) use sha256::{Lanes, sha256_pair};

use std::sync::LazyLock;

fn allowed() -> bool {
    std::env::var_os("KARUTA_PORTABLE").is_none()
}

static HAS_VAES: LazyLock<bool> = LazyLock::new(|| {
    use std::is_x86_feature_detected as has;
    allowed() && has!("aes") && has!("avx2") && has!("vaes")
});

static HAS_SHA: LazyLock<bool> = LazyLock::new(|| {
    use std::is_x86_feature_detected as has;
    allowed() && has!("aes") && has!("sha") && has!("ssse3") && has!("sse4.1")
});
