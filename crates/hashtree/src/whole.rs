use core::sync::atomic::{AtomicBool, Ordering};
use karuta_crypto::{Digest, HashAlgorithm};
use karuta_io::{Serial, Source, ensure};

/// `bytes`, under one hash over all of them. The first read checks them all, so that none is given
/// out unchecked. Messages call them `name`.
#[doc(hidden)]
pub fn checked_whole(
    bytes: &Source,
    algorithm: HashAlgorithm,
    expected: Digest,
    name: &'static str,
) -> Source {
    let (sound, damaged) = (AtomicBool::new(false), AtomicBool::new(false));
    bytes.layered(move |below, buf, offset| {
        if !sound.load(Ordering::Relaxed) && !damaged.load(Ordering::Relaxed) {
            let matches = algorithm.digest_source(below, &Serial)? == expected;
            if matches { &sound } else { &damaged }.store(true, Ordering::Relaxed);
        }
        ensure!(sound.load(Ordering::Relaxed), Damaged, "{name} does not match its hash");
        below.read_exact_at(buf, offset)
    })
}
