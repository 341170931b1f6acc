//! What an xdelta makes of a source, decoded as it is read.

use super::instructions::{Instruction, Instructions};
use super::sections::{Compressor, Unpacker};
use super::window::{Window, Windows};
use super::{Run, Xdelta};
use crate::copying::{Copier, repeat};
use alloc::{sync::Arc, vec, vec::Vec};
use karuta_io::internal::{Cache, Mutex, copy, in_pieces, lock, part, part_mut, put, to_usize};
use karuta_io::{ReadAt, Result, Source, ensure, error};

/// The threads of a pass are never further apart than this.
const KEPT_RUNS: u64 = 3;

struct Target {
    patch: Arc<Xdelta>,
    source: Copier,
    /// By their offsets in the target.
    recent: Cache<Vec<u8>>,
    /// Who decodes holds it, so that no run is decoded twice.
    reader: Mutex<Option<Reader>>,
}

/// How far the patch has been read.
struct Reader {
    windows: Windows,
    unpacker: Unpacker,
}

impl Xdelta {
    pub(crate) fn target(self: &Arc<Self>, source: &Source) -> Source {
        Source::new(Target {
            patch: self.clone(),
            source: Copier::new(source),
            recent: Cache::new(KEPT_RUNS),
            reader: Mutex::new(None),
        })
    }
}

impl Target {
    fn bytes_of(&self, run: &Run) -> Result<Arc<Vec<u8>>> {
        if let Some(bytes) = self.recent.get(run.in_target) {
            return Ok(bytes);
        }
        let mut kept = lock(&self.reader);
        self.recent.get_or_load(run.in_target, || {
            // After an error, no reader is kept.
            let mut reader = self.reader_at(run, kept.take())?;
            let bytes = self.decode_run(run, &mut reader)?;
            *kept = Some(reader);
            Ok(bytes)
        })
    }

    /// Under LZMA, all the windows before `run` must be unpacked first.
    fn reader_at(&self, run: &Run, kept: Option<Reader>) -> Result<Reader> {
        let Xdelta { file, compressor, runs, .. } = &*self.patch;
        let starting_at = |run: &Run| Reader {
            windows: Windows::from(file, run.in_patch),
            unpacker: Unpacker::new(*compressor),
        };
        if *compressor != Some(Compressor::Lzma) {
            return Ok(starting_at(run));
        }
        let kept = kept.filter(|reader| reader.windows.offset() <= run.in_patch);
        let mut reader = kept.unwrap_or_else(|| starting_at(runs.first().unwrap_or(run)));
        while reader.windows.offset() < run.in_patch {
            let window = next_window(&mut reader.windows)?;
            reader.unpacker.sections_of(&window)?;
        }
        Ok(reader)
    }

    fn decode_run(&self, run: &Run, reader: &mut Reader) -> Result<Vec<u8>> {
        let (mut bytes, mut made) = (vec![0; to_usize(run.size)], 0);
        while made < run.size {
            let window = next_window(&mut reader.windows)?;
            let target = part_mut(&mut bytes, made, window.target_size);
            self.decode_window(&window, &mut reader.unpacker, target)?;
            ensure!(
                window.adler32.is_none_or(|stated| stated == simd_adler32::adler32(&&*target)),
                WrongBase,
                "what it makes at {:#x} does not match its checksum",
                run.in_target.saturating_add(made)
            );
            made = made.saturating_add(window.target_size);
        }
        Ok(bytes)
    }

    fn decode_window(
        &self,
        window: &Window,
        unpacker: &mut Unpacker,
        target: &mut [u8],
    ) -> Result<()> {
        let (sections, mut made) = (unpacker.sections_of(window)?, 0u64);
        Instructions::new(window, &sections).each(|instruction| {
            let size = match instruction {
                Instruction::Add(bytes) => {
                    put(target, made, bytes);
                    bytes.len() as u64
                }
                Instruction::Run { byte, size } => {
                    part_mut(target, made, size).fill(byte);
                    size
                }
                Instruction::CopySource { from, size } => {
                    self.source.copy(from, part_mut(target, made, size))?;
                    size
                }
                Instruction::CopyTarget { from, size } => {
                    let period = made.saturating_sub(from);
                    repeat(part_mut(target, from, period.saturating_add(size)), period);
                    size
                }
            };
            made = made.saturating_add(size);
            Ok(())
        })
    }
}

fn next_window(windows: &mut Windows) -> Result<Window> {
    windows.next().unwrap_or_else(|| Err(error!(Damaged, "the patch has changed meanwhile")))
}

impl ReadAt for Target {
    fn size(&self) -> u64 {
        self.patch.target_size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        let runs = &self.patch.runs;
        in_pieces(buf, offset, |rest, offset| {
            let begun = runs.partition_point(|run| run.in_target <= offset);
            let Some(run) = runs.get(begun.saturating_sub(1)) else { return Ok(0) };
            let bytes = self.bytes_of(run)?;
            Ok(copy(rest, part(&bytes, offset.saturating_sub(run.in_target), u64::MAX)))
        })
    }

    fn prefers_order(&self) -> bool {
        true
    }
}
