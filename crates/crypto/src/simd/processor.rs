//! What this x86-64 processor can do, and may do.
//!
//! `KARUTA_CPU` takes features away: `sha` leaves out AVX-512, `avx2` also SHA-NI and VAES, and `portable`
//! all. `avx512` takes those lanes even where SHA-NI would be faster.

use std::is_x86_feature_detected as has;
use std::sync::LazyLock;

#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
enum Allowed {
    Portable,
    Avx2,
    Sha,
    Best,
    Avx512,
}

static ALLOWED: LazyLock<Allowed> =
    LazyLock::new(|| match std::env::var("KARUTA_CPU").as_deref() {
        _ if std::env::var_os("KARUTA_PORTABLE").is_some() => Allowed::Portable,
        Ok("portable") => Allowed::Portable,
        Ok("avx2") => Allowed::Avx2,
        Ok("sha") => Allowed::Sha,
        Ok("avx512") => Allowed::Avx512,
        _ => Allowed::Best,
    });

pub(super) static HAS_VAES: LazyLock<bool> =
    LazyLock::new(|| *ALLOWED >= Allowed::Sha && has!("aes") && has!("avx2") && has!("vaes"));

pub(super) static HAS_SHA: LazyLock<bool> = LazyLock::new(|| {
    *ALLOWED >= Allowed::Sha && has!("aes") && has!("sha") && has!("ssse3") && has!("sse4.1")
});

pub(super) static USES_AVX2: LazyLock<bool> =
    LazyLock::new(|| *ALLOWED >= Allowed::Avx2 && has!("avx2") && !*HAS_SHA);

pub(super) static USES_AVX512: LazyLock<bool> = LazyLock::new(|| {
    // Zen 4 runs these vectors in halves, and is the only one with SSE4a and without VP2INTERSECT.
    let has_half_width = has!("sse4a") && !has!("avx512vp2intersect");
    let is_wanted = *ALLOWED == Allowed::Avx512 || *ALLOWED == Allowed::Best && !has_half_width;
    is_wanted && has!("avx512f") && has!("avx512bw")
});
