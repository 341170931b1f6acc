use super::Extraction;
use super::plan::{Item, Plan};
use super::prepare::{Folders, item_error};
use crate::Job;
use crate::job::WINDOW;
use karuta_disk::{self as disk, Dir, Pending, write_all_at};
use karuta_io::internal::{CHUNK, lock};
use karuta_io::{Error, ErrorKind, Result, Source};
use karuta_threads::Buffer;
use std::collections::HashMap;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

/// Threads that write to one file, or make files in one folder, wait for each other in the kernel. So
/// each takes this much at a time, or a whole file of up to twice that.
const STRIDE: u64 = 8 << 20;
/// What making a file costs, as bytes of copying.
const FILE_COST: u64 = 8 << 10;

/// A thread's share of the work.
enum Task {
    /// Neighbours in one volume, as positions in the order of storage.
    Files(Range<usize>),
    /// Some of a large file, as bytes of its volume.
    Part(u32, Range<u64>),
}

/// A large file that several threads write.
struct Shared {
    /// Nothing once it has failed.
    pending: Option<Arc<Pending>>,
    missing: u64,
}

struct Writer<'a> {
    job: &'a Job,
    plan: &'a Plan,
    root: Arc<Dir>,
    folder: &'a Path,
    /// The files, in the order of storage.
    order: Vec<u32>,
    shared: Mutex<HashMap<u32, Shared>>,
}

#[derive(Default)]
struct Worker {
    buffer: Buffer,
    folders: Folders,
}

/// Why a file was not written.
enum Failure {
    Image(Error),
    Disk(io::Error),
}

pub(super) fn write(
    job: &Job,
    mut plan: Plan,
    root: Arc<Dir>,
    folder: &Path,
) -> Result<Extraction> {
    let mut total =
        Extraction { errors: std::mem::take(&mut plan.errors), ..Extraction::default() };
    let order = plan.files_as_stored();
    let in_order = plan.volumes.iter().any(Source::prefers_order);
    let writer = Writer { job, plan: &plan, root, folder, order, shared: Mutex::default() };
    let tasks = writer.tasks(if in_order { CHUNK } else { STRIDE });

    // The threads read strides apart. The disk hears of each stride beforehand, in order, and so need not seek.
    let announced = Mutex::new(0);
    let work = |index: u64, worker: &mut Worker| {
        if !in_order {
            let mut announced = lock(&announced);
            tasks
                .iter()
                .take(index as usize + 2)
                .skip(*announced)
                .for_each(|task| writer.bytes_of(task).prefetch());
            *announced = (*announced).max(index as usize + 2);
        }
        writer.run(&tasks[index as usize], worker)
    };
    let lookahead = if in_order { WINDOW / (2 * CHUNK) } else { 16 * job.threads as u64 };
    let run = karuta_threads::in_order(
        tasks.len() as u64,
        job.threads,
        lookahead,
        work,
        |(done, fatal): (Extraction, Option<Error>)| {
            (total.files, total.bytes) = (total.files + done.files, total.bytes + done.bytes);
            total.errors.extend(done.errors);
            fatal.map_or(Ok(()), Err)
        },
    );
    match run {
        Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
        other => total.errors.extend(other.err()),
    }
    Ok(total)
}

fn extent(item: &Item) -> Range<u64> {
    if item.size == 0 { 0..0 } else { item.offset..item.offset + item.size }
}

/// `range`, cut at the multiples of `unit`, so that no hash block is read in halves.
fn cut(range: Range<u64>, unit: u64) -> impl Iterator<Item = Range<u64>> {
    let next = move |start: u64| {
        (start < range.end)
            .then(|| start..(start - start % unit).saturating_add(unit).min(range.end))
    };
    std::iter::successors(next(range.start), move |last| next(last.end))
}

impl Writer<'_> {
    fn tasks(&self, stride: u64) -> Vec<Task> {
        let (mut tasks, mut load) = (Vec::new(), 0);
        for (position, &index) in self.order.iter().enumerate() {
            let item = self.plan.item(index);
            let joins = |first: usize| {
                let first = self.plan.item(self.order[first]);
                first.volume == item.volume
                    && load + item.size <= stride
                    && item.offset - first.offset <= stride
            };
            match tasks.last_mut() {
                _ if item.size > 2 * stride => {
                    tasks.extend(cut(extent(item), stride).map(|part| Task::Part(index, part)))
                }
                Some(Task::Files(files)) if joins(files.start) => {
                    (files.end, load) = (position + 1, load + item.size + FILE_COST)
                }
                _ => {
                    tasks.push(Task::Files(position..position + 1));
                    load = item.size + FILE_COST;
                }
            }
        }
        tasks
    }

    fn bytes_of(&self, task: &Task) -> Source {
        let (index, range) = match task {
            Task::Files(files) => (self.order[files.start], self.span(&self.order[files.clone()])),
            Task::Part(index, part) => (*index, part.clone()),
        };
        self.volume(index).slice(range.start, range.end - range.start)
    }

    fn volume(&self, index: u32) -> &Source {
        &self.plan.volumes[self.plan.item(index).volume as usize]
    }

    /// The bytes of their volume that these files lie in.
    fn span(&self, files: &[u32]) -> Range<u64> {
        let extents =
            files.iter().map(|&index| extent(self.plan.item(index))).filter(|it| !it.is_empty());
        extents.reduce(|all, it| all.start..all.end.max(it.end)).unwrap_or(0..0)
    }

    /// What was done, and the error that ends the whole job, if there is one.
    fn run(&self, task: &Task, worker: &mut Worker) -> Result<(Extraction, Option<Error>)> {
        let mut done = Extraction::default();
        let result = match task {
            Task::Files(files) => self.write_files(&self.order[files.clone()], worker, &mut done),
            Task::Part(index, part) => {
                let outcome = self.write_part(*index, part.clone(), worker);
                outcome
                    .transpose()
                    .map_or(Ok(()), |outcome| self.settle(*index, outcome, &mut done))
            }
        };
        Ok((done, result.err()))
    }

    fn write_files(
        &self,
        mut files: &[u32],
        worker: &mut Worker,
        done: &mut Extraction,
    ) -> Result<()> {
        while let Some(&first) = files.first() {
            let start = self.plan.item(first).offset;
            let fits =
                |&&index: &&u32| extent(self.plan.item(index)).end <= start.saturating_add(CHUNK);
            let (batch, rest) = files.split_at(files.iter().take_while(fits).count().max(1));
            files = rest;

            // Small files are read together. If that meets damage, each is tried by itself.
            let span = self.span(batch);
            let together = (batch.len() > 1).then(|| worker.buffer.get(span.end - span.start));
            let read = together
                .map(|bytes| self.volume(first).read_exact_at(bytes, span.start).map(|()| &*bytes));
            if let Some(Ok(bytes)) = read {
                for &index in batch {
                    let Range { start, end } = extent(self.plan.item(index));
                    let own = &bytes[start.saturating_sub(span.start) as usize..]
                        [..(end - start) as usize];
                    self.job.advance(end - start)?;
                    let pending = self.create(index, &mut worker.folders);
                    let written = pending.and_then(|it| {
                        write_all_at(&it.file, own, 0).and_then(|()| self.commit(index, it))
                    });
                    self.settle(index, written.map_err(Failure::Disk), done)?;
                }
                continue;
            }
            for &index in batch {
                let outcome = self
                    .create(index, &mut worker.folders)
                    .map_err(Failure::Disk)
                    .and_then(|pending| {
                        self.copy(
                            index,
                            extent(self.plan.item(index)),
                            &pending,
                            &mut worker.buffer,
                        )?;
                        self.commit(index, pending).map_err(Failure::Disk)
                    });
                self.settle(index, outcome, done)?;
            }
        }
        Ok(())
    }

    /// Says how the file ended, if it was this part that ended it.
    fn write_part(
        &self,
        index: u32,
        part: Range<u64>,
        worker: &mut Worker,
    ) -> Result<Option<()>, Failure> {
        let size = part.end - part.start;
        let pending = {
            let mut shared = lock(&self.shared);
            let mut failure = None;
            let file = shared.entry(index).or_insert_with(|| {
                let pending =
                    self.create(index, &mut worker.folders).map_err(|cause| failure = Some(cause));
                pending.iter().for_each(|pending| disk::allow_holes(&pending.file, true));
                Shared { pending: pending.ok().map(Arc::new), missing: self.plan.item(index).size }
            });
            failure.map_or(Ok(file.pending.clone()), |cause| Err(Failure::Disk(cause)))?
        };
        let Some(pending) = pending else {
            return self.job.advance(size).map(|()| None).map_err(Failure::Image);
        };
        let copied = self.copy(index, part, &pending, &mut worker.buffer);
        drop(pending);

        let mut shared = lock(&self.shared);
        let Some(file) = shared.get_mut(&index) else { return Ok(None) };
        if let Err(failure) = copied {
            return file.pending.take().map_or(Ok(None), |_| Err(failure));
        }
        file.missing -= size;
        let is_whole = file.missing == 0;
        let whole = file.pending.take_if(|_| is_whole).and_then(Arc::into_inner);
        drop(shared);
        whole.iter().for_each(|pending| disk::allow_holes(&pending.file, false));
        whole.map(|pending| self.commit(index, pending)).transpose().map_err(Failure::Disk)
    }

    fn copy(
        &self,
        index: u32,
        range: Range<u64>,
        pending: &Pending,
        buffer: &mut Buffer,
    ) -> Result<(), Failure> {
        for chunk in cut(range, CHUNK) {
            let bytes = buffer.get(chunk.end - chunk.start);
            let read = self
                .job
                .advance(bytes.len() as u64)
                .and_then(|()| self.volume(index).read_exact_at(bytes, chunk.start));
            read.map_err(Failure::Image)?;
            write_all_at(&pending.file, bytes, chunk.start - self.plan.item(index).offset)
                .map_err(Failure::Disk)?;
        }
        Ok(())
    }

    fn create(&self, index: u32, folders: &mut Folders) -> io::Result<Pending> {
        Pending::create(
            &folders.open(&self.root, self.plan, self.plan.item(index).parent)?,
            self.plan.name(index).as_ref(),
        )
    }

    fn commit(&self, index: u32, pending: Pending) -> io::Result<()> {
        pending.commit(self.plan.item(index).replaces)
    }

    /// Counts a file as written or as lost. It fails if the next file would fail for the same reason.
    fn settle(
        &self,
        index: u32,
        outcome: Result<(), Failure>,
        done: &mut Extraction,
    ) -> Result<()> {
        use io::ErrorKind::{QuotaExceeded, ReadOnlyFilesystem, StorageFull};
        let on_disk =
            |error: Error| error.at(disk::join(self.folder, &self.plan.path(index)).display());
        match outcome {
            Ok(()) => {
                (done.files, done.bytes) = (done.files + 1, done.bytes + self.plan.item(index).size)
            }
            Err(Failure::Image(error)) if error.kind() == ErrorKind::Cancelled => {
                return Err(error);
            }
            Err(Failure::Image(error)) => done.errors.push(error.at(self.plan.location(index))),
            Err(Failure::Disk(cause)) => {
                let ends_all =
                    matches!(cause.kind(), StorageFull | QuotaExceeded | ReadOnlyFilesystem);
                let error = on_disk(item_error(cause, self.plan, index));
                if ends_all {
                    return Err(error);
                }
                done.errors.push(error);
            }
        }
        Ok(())
    }
}
