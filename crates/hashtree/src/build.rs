use crate::level::Scheme;
use alloc::{vec, vec::Vec};
use karuta_io::internal::{CHUNK, align_up, copy, in_pieces, locate, part, to_usize};
use karuta_io::{Result, Runner, Source};

/// A level beyond this size is not kept in memory, but computed again when it is read.
const KEPT_BYTES: u64 = if cfg!(test) { 2 << 10 } else { 48 << 20 };

/// The hashes of the blocks of `data`.
pub(crate) fn hashes_of(
    data: &Source,
    block_size: u64,
    scheme: Scheme,
    runner: &dyn Runner,
) -> Result<Source> {
    data.ensure_whole()?;
    let size = data.size().div_ceil(block_size).saturating_mul(32);
    // Data that has moved is out of step with its old hash blocks, so the ends of a read cost double.
    // But long reads take threads far apart.
    let chunk_size = align_up(if data.prefers_order() { CHUNK } else { 4 * CHUNK }, block_size);
    let hash = move |chunk: &[u8]| {
        let mut digests = vec![[0; 32]; chunk.len().div_ceil(to_usize(block_size))];
        scheme.digest_blocks(chunk, block_size, &mut digests);
        digests.into_flattened()
    };
    if size > KEPT_BYTES {
        let data = data.clone();
        return Ok(Source::from_fn(size, move |buf, offset| {
            in_pieces(buf, offset, |rest, offset| {
                let (index, within) = locate(offset, 32);
                let wanted =
                    (rest.len() as u64).div_ceil(32).saturating_mul(block_size).min(chunk_size);
                let blocks = data.skip(index.saturating_mul(block_size));
                Ok(copy(
                    rest,
                    part(&hash(&blocks.read_vec(0, wanted.min(blocks.size()))?), within, u64::MAX),
                ))
            })
        }));
    }
    let mut hashes = Vec::with_capacity(to_usize(size));
    runner.map_chunks(data, chunk_size, &|_, chunk| Ok(hash(chunk?)), &mut |digests| {
        hashes.extend_from_slice(digests);
        Ok(())
    })?;
    Ok(hashes.into())
}
