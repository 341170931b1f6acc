use alloc::vec;
use karuta_io::internal::{copy, in_pieces, locate, part, part_mut, to_usize};
use karuta_io::{Result, Source};

/// A layer for a cipher that works on whole sectors. `transform` gets the source below, some sectors
/// and their offset. Only the two ends of a read pass through a buffer of their own.
pub(crate) fn layer(
    below: &Source,
    sector_size: u64,
    transform: impl Fn(&Source, &mut [u8], u64) -> Result<()> + Send + Sync + 'static,
) -> Source {
    below.layered(move |below, buf, offset| {
        in_pieces(buf, offset, |rest, offset| {
            let within = locate(offset, sector_size).1;
            let whole = locate(rest.len() as u64, sector_size).0.saturating_mul(sector_size);
            let start = offset.saturating_sub(within);
            let read = |sectors: &mut [u8]| {
                below.read_exact_at(sectors, start)?;
                transform(below, sectors, start).map(|()| sectors.len())
            };
            if within == 0 && whole > 0 {
                return read(part_mut(rest, 0, whole));
            }
            let mut sector = vec![0; to_usize(sector_size)];
            read(&mut sector)?;
            Ok(copy(rest, part(&sector, within, sector_size)))
        })
    })
}
