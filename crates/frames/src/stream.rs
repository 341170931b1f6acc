//! One long frame, whose level follows its data.
//!
//! zstd's workers take the input in jobs, each at the level that is set when it is handed out. So where
//! noise starts or ends, the job so far is handed out early.

use crate::compress::{Judge, QUICK};
use karuta_io::internal::CHUNK;
use karuta_io::{Error, Result, Runner, Source};
use std::io::Write;
use zstd::zstd_safe::zstd_sys::ZSTD_EndDirective::{
    self, ZSTD_e_continue, ZSTD_e_end, ZSTD_e_flush,
};
use zstd::zstd_safe::{CCtx, CParameter, ErrorCode, InBuffer, OutBuffer, get_error_name};

const LEVEL_FOR_NOISE: i32 = -5;

/// A shorter stretch of noise is not worth losing sight of what lies before it.
const SHORTEST_NOISE: usize = 1 << 20;

/// Noise goes in small jobs, whose buffers stay in the cache, and which a slow job need not look back over.
const NOISE_JOB: u64 = 2 << 20;

/// What zstd would take at level 18.
const USUAL_JOB: u64 = 32 << 20;

/// How far back one frame looks.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[expect(clippy::exhaustive_enums, reason = "internal")]
pub enum Reach {
    /// As its level says. From `fresh_start` on, it copies nothing from the bytes before, so that a
    /// [`Tail`](crate::Tail) is right there. That needs zstd's workers, which a browser lacks.
    Usual {
        /// An offset in what is compressed.
        fresh_start: Option<u64>,
    },
    /// As far as stock readers allow.
    Long,
}

/// Writes `plain` as one frame.
pub fn compress_stream(
    plain: &Source,
    reach: Reach,
    level: i32,
    output: &mut (impl Write + Send + ?Sized),
    runner: &dyn Runner,
) -> Result<()> {
    plain.ensure_whole()?;
    runner.expect(plain.size());
    let mut encoder = Encoder::new(output, level, plain, runner.parallelism())?;
    let mut rest = plain.clone();
    if reach == Reach::Long {
        encoder.look_far_back()?;
    }
    if let Reach::Usual { fresh_start: Some(start) } = reach
        && (1..plain.size()).contains(&start)
        && encoder.has_workers
    {
        let last_before = start.saturating_sub(1);
        feed_all(&mut encoder, &plain.slice(0, last_before), level, runner)?;
        encoder.forget_all_but(&plain.read_array::<1>(last_before)?)?;
        rest = plain.skip(start);
    }
    feed_all(&mut encoder, &rest, level, runner)?;
    encoder.finish()
}

/// Feeds what shrinks at `level`, and noise at a quick one.
fn feed_all(
    encoder: &mut Encoder<'_, impl Write + Send + ?Sized>,
    plain: &Source,
    level: i32,
    runner: &dyn Runner,
) -> Result<()> {
    if level <= QUICK || !encoder.has_workers {
        return runner.stream(plain, &mut |chunk| encoder.feed(chunk));
    }
    let (mut judge, mut undecided) = (Judge::new()?, Vec::new());
    runner.stream(plain, &mut |chunk| {
        let shrinks = judge.shrinks(chunk)?;
        if !shrinks && encoder.level == LEVEL_FOR_NOISE {
            return encoder.feed_noise(chunk);
        }
        undecided.extend(chunk);
        if shrinks || undecided.len() >= SHORTEST_NOISE {
            encoder.feed_at(if shrinks { level } else { LEVEL_FOR_NOISE }, &undecided)?;
            undecided.clear();
        }
        Ok(())
    })?;
    encoder.feed(&undecided)
}

/// As many jobs for each worker, so that none idles at the end.
fn job_size_for(plain: &Source, level: i32, workers: u32) -> Result<u64> {
    /// What zstd would take at level 3.
    const QUICK_JOB: u64 = 8 << 20;
    if level <= QUICK {
        return Ok(QUICK_JOB);
    }
    // The highest levels look further back.
    let usual = USUAL_JOB << level.saturating_sub(18).clamp(0, 4);
    let smallest = usual / 4;
    // zstd goes round in a buffer of several jobs, and touching that first costs more than noise does.
    if plain.size() > usual && !plain.prefers_order() && seems_all_noise(plain)? {
        return Ok(smallest);
    }
    let jobs = plain.size().div_ceil(usual).max(1).next_multiple_of(workers.into());
    Ok(plain.size().div_ceil(jobs).max(smallest))
}

fn seems_all_noise(plain: &Source) -> Result<bool> {
    const STRETCHES: u64 = 64;
    const SAMPLE: u64 = 8 << 10;
    let (mut judge, stretch) = (Judge::new()?, plain.size() / STRETCHES);
    for index in 0..STRETCHES {
        let middle = index.saturating_mul(stretch).saturating_add(stretch / 2);
        if judge.shrinks(&plain.read_vec(middle, SAMPLE)?)? {
            return Ok(false);
        }
    }
    Ok(true)
}

struct Encoder<'a, W: ?Sized> {
    context: CCtx<'static>,
    output: &'a mut W,
    buffer: Vec<u8>,
    level: i32,
    has_workers: bool,
    job_size: u64,
    /// The bytes that zstd has taken since it last had a job's worth.
    in_job: u64,
    /// The jobs that zstd has had the bytes for.
    jobs: u32,
}

fn failure(code: ErrorCode) -> Error {
    Error::system("cannot compress", std::io::Error::other(get_error_name(code)))
}

impl<'a, W: Write + ?Sized> Encoder<'a, W> {
    fn new(output: &'a mut W, level: i32, plain: &Source, threads: usize) -> Result<Self> {
        /// zstd takes no workers for less than this, and makes no smaller jobs.
        const SMALLEST_JOB: u64 = 1 << 20;
        let (mut context, size) = (CCtx::create(), plain.size());
        context.set_parameter(CParameter::CompressionLevel(level)).map_err(failure)?;
        context.set_pledged_src_size(Some(size)).map_err(failure)?;
        let threads = threads.clamp(1, 64) as u32;
        // One more, for the quick jobs to pass the slow ones.
        let workers = threads.saturating_add((level > QUICK).into());
        let has_workers =
            size > SMALLEST_JOB && context.set_parameter(CParameter::NbWorkers(workers)).is_ok();

        let mut job_size = USUAL_JOB;
        if has_workers {
            job_size = job_size_for(plain, level, workers)?;
            context.set_parameter(CParameter::JobSize(job_size as u32)).map_err(failure)?;
        }
        Ok(Self {
            context,
            output,
            buffer: vec![0; CHUNK as usize],
            level,
            has_workers,
            job_size,
            in_job: 0,
            jobs: 0,
        })
    }

    fn look_far_back(&mut self) -> Result<()> {
        let window = CParameter::WindowLog(crate::faults::largest_window_log());
        for parameter in [CParameter::EnableLongDistanceMatching(true), window] {
            self.context.set_parameter(parameter).map_err(failure)?;
        }
        Ok(())
    }

    /// It gives what zstd says is left to write.
    fn step(
        &mut self,
        input: &mut InBuffer<'_>,
        directive: ZSTD_EndDirective,
        room: usize,
    ) -> Result<usize> {
        let mut made = OutBuffer::around(self.buffer.get_mut(..room).unwrap_or_default());
        let left = self.context.compress_stream2(&mut made, input, directive).map_err(failure)?;
        self.output.write_all(made.as_slice())?;
        Ok(left)
    }

    fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        let mut input = InBuffer::around(bytes);
        while input.pos() < bytes.len() {
            self.step(&mut input, ZSTD_e_continue, self.buffer.len())?;
        }
        let (full_jobs, rest) = karuta_io::internal::locate(
            self.in_job.saturating_add(bytes.len() as u64),
            self.job_size,
        );
        (self.jobs, self.in_job) = (self.jobs.saturating_add(full_jobs as u32), rest);
        Ok(())
    }

    fn feed_noise(&mut self, bytes: &[u8]) -> Result<()> {
        // zstd keeps few jobs. Small ones behind a slow one would keep the next slow one from starting.
        let progress = self.context.get_frame_progression();
        let are_earlier_jobs_done =
            progress.ingested.saturating_sub(progress.consumed) <= self.in_job;
        if self.in_job >= NOISE_JOB && are_earlier_jobs_done {
            self.hand_out()?;
        }
        self.feed(bytes)
    }

    fn feed_at(&mut self, level: i32, bytes: &[u8]) -> Result<()> {
        if level == self.level {
            return self.feed(bytes);
        }
        let (first, rest) = bytes.split_at(bytes.len().min(1));
        if self.jobs == 0 && self.in_job == 0 {
            // The first byte fixes the frame's window, which must be that of the slow level.
            self.feed(first)?;
        } else if level == LEVEL_FOR_NOISE {
            self.feed(first)?;
            self.hand_out()?;
        } else {
            // A slow job would first index the noise.
            self.forget_all_but(first)?;
        }
        self.context.set_parameter(CParameter::CompressionLevel(level)).map_err(failure)?;
        self.level = level;
        self.feed(rest)
    }

    /// A job looks back only over the one before it, so `byte` gets a job of its own.
    fn forget_all_but(&mut self, byte: &[u8]) -> Result<()> {
        self.hand_out()?;
        self.feed(byte)?;
        self.hand_out()
    }

    /// Ends the job, and waits until a worker has it. A flush would wait for all jobs to be done, but
    /// returns once its little room is full.
    fn hand_out(&mut self) -> Result<()> {
        const LITTLE_ROOM: usize = 16 << 10;
        self.jobs = self.jobs.saturating_add((std::mem::take(&mut self.in_job) > 0).into());
        while self.context.get_frame_progression().currentJobID < self.jobs {
            if self.step(&mut InBuffer::around(&[]), ZSTD_e_flush, LITTLE_ROOM)? == 0 {
                self.jobs = self.context.get_frame_progression().currentJobID;
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Result<()> {
        while self.step(&mut InBuffer::around(&[]), ZSTD_e_end, self.buffer.len())? > 0 {}
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(size: usize, mut state: u64) -> Vec<u8> {
        let mut next = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 56) as u8
        };
        (0..size).map(|_| next()).collect()
    }

    #[test]
    fn padding_between_noise_is_no_reason_for_a_slow_level() {
        let shrinks = |parts: &[Vec<u8>]| Judge::new().unwrap().shrinks(&parts.concat()).unwrap();
        assert!(!shrinks(&[noise(100_000, 1), vec![0; 30_000], noise(100_000, 2)]));
        assert!(shrinks(&[noise(100_000, 1), b"text ".repeat(6000), noise(100_000, 2)]));
        assert!(shrinks(&[noise(10_000, 1), vec![0; 200_000]]));
    }

    #[test]
    fn a_table_of_words_gets_the_slow_level() {
        for (word_size, count) in
            [(4, 1 << 10), (4, 1 << 14), (4, 1 << 16), (3, 1 << 12), (5, 1 << 16)]
        {
            let (words, picks) = (noise(word_size * count, 1), noise(1 << 19, 2));
            let word = |pick: &[u8]| {
                let index = usize::from(u16::from_le_bytes([pick[0], pick[1]])) % count;
                &words[index * word_size..][..word_size]
            };
            let table = Vec::from_iter(picks.chunks(2).flat_map(word).copied());
            let slow = zstd::bulk::compress(&table, 18).unwrap().len();
            let mut stream = Vec::new();
            compress_stream(
                &table.clone().into(),
                Reach::Usual { fresh_start: None },
                18,
                &mut stream,
                &karuta_io::Serial,
            )
            .unwrap();
            let block = crate::compress(&table, 18, false).unwrap();
            assert!(slow < table.len() * 9 / 10, "{count} words of {word_size}");
            assert!(stream.len().max(block.len()) < slow * 51 / 50, "{count} words of {word_size}");
        }
        let mut judge = Judge::new().unwrap();
        assert!(noise(32 << 20, 3).chunks(CHUNK as usize).all(|it| !judge.shrinks(it).unwrap()));
    }

    #[test]
    fn only_a_stream_of_nothing_but_noise_gets_small_jobs() {
        let film = Source::from_fn(192 << 20, move |buf, offset| {
            buf.copy_from_slice(&noise(buf.len(), offset.wrapping_mul(0x9E37_79B9_7F4A_7C15)));
            Ok(())
        });
        let with_text = film.overlaid(100 << 20, b"text ".repeat(1 << 20));
        assert_eq!(job_size_for(&film, 18, 3).unwrap(), 8 << 20);
        assert_eq!(job_size_for(&with_text, 18, 3).unwrap(), 32 << 20);
    }

    #[test]
    fn what_lies_between_noise_gets_the_slow_level_in_one_frame() {
        let text: Vec<u8> = noise(60_000, 1)
            .iter()
            .flat_map(|n| format!("word{} ", u32::from(*n).pow(3)).into_bytes())
            .collect();
        let plain =
            [noise(3 << 20, 2), text.clone(), noise(5 << 20, 3), text.clone(), noise(99, 4)]
                .concat();
        let mut packed = Vec::new();
        compress_stream(
            &plain.clone().into(),
            Reach::Usual { fresh_start: None },
            12,
            &mut packed,
            &karuta_io::Serial,
        )
        .unwrap();
        assert_eq!(zstd::zstd_safe::find_frame_compressed_size(&packed), Ok(packed.len()));
        assert!(zstd::bulk::decompress(&packed, plain.len()).unwrap() == plain);
        let text_at = |level| zstd::bulk::compress(&text, level).unwrap().len();
        assert!(packed.len() - (8 << 20) < text_at(12) + text_at(LEVEL_FOR_NOISE));
    }
}
