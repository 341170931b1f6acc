use crate::util::{CHUNK, part, part_mut, to_usize};
use crate::{Assembler, Result, Source};
use alloc::{vec, vec::Vec};

/// Gets a chunk's offset with its bytes, or the reason why they cannot be read, and makes something of it.
pub type MapChunk<'a> = dyn Fn(u64, Result<&[u8]>) -> Result<Vec<u8>> + Sync + 'a;

/// Takes bytes, in order.
pub type Sink<'a> = dyn FnMut(&[u8]) -> Result<()> + Send + 'a;

/// May change a chunk, and sees what another source has at the same offsets.
pub type Step<'a> = dyn FnMut(&mut [u8], &[u8]) + Send + 'a;

/// Makes a pass over a source.
///
/// Code that must see every byte, such as the writer of a hash tree, leaves the pass to its caller's
/// runner. So it needs no threads of its own, yet runs on all cores, with progress and cancellation,
/// when it is given a `karuta_jobs::Job`.
pub trait Runner: Sync {
    /// Gives each chunk of `chunk_size` bytes to `map`, on any thread, and the results to `sink`, in
    /// order. The first error from either ends the pass.
    fn map_chunks(
        &self,
        source: &Source,
        chunk_size: u64,
        map: &MapChunk<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()>;

    /// Gives all the bytes to `sink`, in order.
    fn stream(&self, source: &Source, sink: &mut Sink<'_>) -> Result<()> {
        source.ensure_whole()?;
        self.map_chunks(source, CHUNK, &|_, chunk| Ok(chunk?.to_vec()), sink)
    }

    /// Like [`stream`](Self::stream), but each chunk goes through `step` first, in order. The pass goes on
    /// to the end of the longer source, with empty chunks for the other.
    #[doc(hidden)]
    fn stream_beside(
        &self,
        source: &Source,
        other: &Source,
        step: &mut Step<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (both, mut offset) = (Assembler::new().push(source).pad_to(other.size()).finish(), 0);
        self.map_chunks(&both, CHUNK, &|_, chunk| Ok(chunk?.to_vec()), &mut |chunk| {
            let (mut own, other) =
                (part(chunk, 0, source.skip(offset).size()).to_vec(), other.skip(offset));
            step(&mut own, &other.read_vec(0, other.size().min(CHUNK))?);
            offset = offset.saturating_add(CHUNK);
            sink(&own)
        })
    }

    /// Whether both have the same bytes. They are read only until they differ.
    #[doc(hidden)]
    fn are_equal(&self, source: &Source, other: &Source) -> Result<bool> {
        if source.size() != other.size() {
            return Ok(false);
        }
        let mut differ = false;
        let compare = |offset, chunk: Result<&[u8]>| {
            let chunk = chunk?;
            Ok(Vec::from_iter((other.read_vec(offset, chunk.len() as u64)? != chunk).then_some(1)))
        };
        let pass = self.map_chunks(source, CHUNK, &compare, &mut |verdict| {
            differ = !verdict.is_empty();
            crate::ensure!(!differ, InvalidInput, "they differ");
            Ok(())
        });
        if differ { Ok(false) } else { pass.map(|()| true) }
    }

    /// Fails unless every byte is `byte`, as padding must be before it is cut off.
    #[doc(hidden)]
    fn ensure_filled(&self, source: &Source, byte: u8) -> Result<()> {
        let check = |offset: u64, chunk: Result<&[u8]>| {
            let is_filled = chunk?.iter().fold(true, |so_far, &it| so_far & (it == byte));
            crate::ensure!(
                is_filled,
                Unsupported,
                "more than padding follows the data, and would be lost; it starts {offset:#x} or more bytes past its end"
            );
            Ok(Vec::new())
        };
        self.map_chunks(source, CHUNK, &check, &mut |_| Ok(()))
    }

    /// How many threads it works on, for a compressor that must start its own.
    fn parallelism(&self) -> usize {
        1
    }

    /// Hears that passes over this many more bytes are to come, for the sake of a progress bar.
    fn expect(&self, bytes: u64) {
        let _ = bytes;
    }
}

/// The [`Runner`] that does everything on the calling thread.
#[derive(Clone, Copy, Debug, Default)]
#[expect(clippy::exhaustive_structs, reason = "it has nothing to set")]
pub struct Serial;

impl Runner for Serial {
    fn map_chunks(
        &self,
        source: &Source,
        chunk_size: u64,
        map: &MapChunk<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let mut buffer = vec![0; to_usize(chunk_size.max(1).min(source.size()))];
        let mut offset = 0;
        while offset < source.size() {
            let chunk = part_mut(&mut buffer, 0, source.size().saturating_sub(offset));
            let read = source.read_exact_at(chunk, offset);
            sink(&map(offset, read.map(|()| &*chunk))?)?;
            offset = offset.saturating_add(chunk.len() as u64);
        }
        Ok(())
    }
}
