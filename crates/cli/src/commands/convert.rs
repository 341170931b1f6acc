use super::{batch, task};
use crate::idle_options::Use;
use crate::options::{Images, Reading, Splitting};
use crate::session::Session;
use clap::builder::{PossibleValue, PossibleValuesParser};
use karuta::jobs::{Operation, Task};
use karuta::tree::{Compression, Format, Target};
use karuta::{Error, ErrorKind, Result};
use std::ffi::OsStr;
use std::path::Path;

/// Compress or decompress an image, or make a package of a card or a card of a CIA
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(super) images: Images,
    /// What to make of it [default: what the extension of OUT says]
    #[arg(long, value_name = "KIND", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(kinds().map(|(value, _)| value)))]
    to: Option<String>,
    /// Also remove all encryption
    #[arg(long)]
    decrypt: bool,
    /// The zstd level [default: 18]
    #[arg(long, value_parser = clap::value_parser!(i32).range(1..=22))]
    level: Option<i32>,
    /// Compress as one stream, which is smallest [default for nsz and ncz]
    #[arg(long, conflicts_with_all = ["blocks", "block_size"])]
    solid: bool,
    /// Compress in blocks, which can be read in any order and on all cores [default for xcz and the 3DS]
    #[arg(long, alias = "block")]
    blocks: bool,
    /// Compress in blocks of 2^N bytes [default: 20, and 18 for the 3DS]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(14..=27))]
    block_size: Option<u8>,
    #[command(flatten)]
    splitting: Splitting,
    #[command(flatten)]
    reading: Reading,
}

/// The values of `--to`: each format that a conversion makes goes by its extensions.
fn kinds() -> impl Iterator<Item = (PossibleValue, Target)> {
    let of_format = |format: Format| {
        let (name, others) = format.extensions().split_first()?;
        Some((PossibleValue::new(name).aliases(others), Target::of(format)?))
    };
    let by_state = [("compressed", Target::Compressed), ("uncompressed", Target::Uncompressed)];
    let by_state = by_state.map(|(name, target)| (PossibleValue::new(name), target));
    by_state.into_iter().chain(Format::all().filter_map(of_format))
}

fn target_named(name: &str) -> Option<Target> {
    kinds().find(|(value, _)| value.matches(name, true)).map(|(_, target)| target)
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let target = self.target()?;
        let Some(file) = self.images.only() else {
            let operation = self.operation(target);
            self.tell_idle_options(session, target);
            return batch::run(session, "Converting", &self.images, &self.reading, &operation);
        };
        task::with_one(session, &self.images, |session| self.convert_one(session, file, target))
    }

    fn convert_one(&self, session: &mut Session, file: &Path, target: Target) -> Result<()> {
        let image = session.open(file, &self.reading, Use::PicksTitle)?;
        let task = Task::new(&self.operation(target), file, &image)?;
        self.tell_idle_options(session, Target::of(task.format()).unwrap_or(Target::Uncompressed));
        let path = match task.usual_output() {
            Some(usual) if self.images.output.is_none() => usual,
            _ => self.images.required_output()?.into(),
        };
        task.notes().iter().for_each(|note| session.console.note(note));
        if self.images.dry_run {
            return task::foresee(session, &self.images, task, &path);
        }
        session.allow(&self.images.writing);
        let output = session.create_image(
            &path,
            task.format(),
            self.splitting.part_size(),
            &image.protected_files(),
        )?;
        task::run(session, "Converting", &self.images, &image, task, output)
    }

    fn target(&self) -> Result<Target> {
        let output = self.images.only().and(self.images.output.as_deref());
        let extension = output.and_then(Path::extension).and_then(OsStr::to_str);
        let unknown = || {
            let error = Error::new(ErrorKind::InvalidInput, "nothing says what to make of it");
            error.with_hint(
                "add --to KIND, such as `--to compressed`, or give OUT the extension of one",
            )
        };
        self.to.as_deref().or(extension).and_then(target_named).ok_or_else(unknown)
    }

    fn operation(&self, target: Target) -> Operation {
        let mut operation = Operation::convert(target);
        operation.also_decrypt(self.decrypt);
        if let Some(level) = self.level {
            operation.level(level);
        }
        if let Some(size) = self.splitting.part_size() {
            operation.split(size);
        }
        match self.block_size {
            Some(log2) => operation.compression(Compression::blocks().block_size_log2(log2)),
            None if self.blocks => operation.compression(&Compression::blocks()),
            None if self.solid => operation.compression(&Compression::solid()),
            None => &mut operation,
        };
        operation
    }

    fn tell_idle_options(&self, session: &mut Session, target: Target) {
        let is_tuned =
            self.level.is_some() || self.solid || self.blocks || self.block_size.is_some();
        let uses_zstd = target == Target::Compressed || target.usual_compression().is_some();
        session.console.idle(
            is_tuned && !uses_zstd,
            "--level, --solid or --blocks",
            "nothing is compressed with zstd",
        );
        let is_z3ds =
            Format::all().any(|format| format.is_z3ds() && Target::of(format) == Some(target));
        session.console.idle(self.solid && is_z3ds, "--solid", "a Z3DS always has blocks");
    }
}
