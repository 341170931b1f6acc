use karuta_io::{Error, Result, ensure, error, limits};
use std::io::ErrorKind;

/// The limit on a window, as the zstd library takes it.
pub fn largest_window_log() -> u32 {
    limits::ZSTD_WINDOW_BYTES.max().ilog2()
}

/// What an error of the zstd library means.
pub fn zstd_error(cause: &std::io::Error) -> Error {
    // zstd tells these cases apart only by their wording.
    if cause.kind() == ErrorKind::OutOfMemory || cause.to_string().contains("not enough memory") {
        return Error::system("cannot decompress", std::io::Error::from(ErrorKind::OutOfMemory))
            .with_hint("close other programs, or let fewer threads work");
    }
    if cause.to_string().contains("too much memory") {
        let limit = limits::ZSTD_WINDOW_BYTES;
        return error!(
            LimitExceeded,
            "the zstd data is past the limit of {} for {}",
            limit.max(),
            limit.name()
        );
    }
    error!(Damaged, "the zstd data is malformed: {cause}")
}

/// No zstd data gives more than this many bytes for each of its own: a block of 128 KiB from four.
pub fn ensure_possible(plain: u64, packed: u64) -> Result<()> {
    ensure!(
        plain <= packed.saturating_mul(32 << 10),
        Damaged,
        "{packed} bytes of zstd cannot give {plain}"
    );
    Ok(())
}
