use super::batch;
use crate::idle_options::Use;
use crate::options::{Images, Reading, Splitting};
use crate::session::Session;
use clap::ValueEnum;
use karuta_io::{Result, error};
use karuta_jobs::{Operation, Output, with_extension};
use karuta_tree::{Compression, Format, Target};
use std::path::Path;

/// Compress or decompress an image, or make a package of a card or a card of a CIA
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(super) images: Images,
    /// What to make of it [default: what the extension of OUT says]
    #[arg(long, value_name = "KIND", ignore_case = true)]
    to: Option<Kind>,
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

macro_rules! kinds {
    ($($(#[$attribute:meta])* $kind:ident,)*) => {
        #[derive(Clone, Copy, Debug, ValueEnum)]
        enum Kind {
            $($(#[$attribute])* $kind,)*
        }

        impl From<Kind> for Target {
            fn from(kind: Kind) -> Self {
                match kind {
                    $(Kind::$kind => Self::$kind,)*
                }
            }
        }
    };
}

kinds! {
    Compressed, Uncompressed,
    Nsp, Nsz, Xci, Xcz, Nca, Ncz,
    #[value(alias = "3ds")] Cci, Zcci, Cia, Zcia,
    #[value(alias = "cfa")] Cxi, Zcxi,
    #[value(name = "3dsx")] ThreeDsx, Z3dsx,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let target = self.target()?;
        let Some(file) = self.images.only() else {
            let operation = self.operation(target);
            self.tell_idle_options(session, target);
            return batch::run(session, "Converting", &self.images, &self.reading, &operation);
        };
        batch::with_one(session, &self.images, |session| self.convert_one(session, file, target))
    }

    fn convert_one(&self, session: &mut Session, file: &Path, target: Target) -> Result<()> {
        let operation = self.operation(target);
        let image = session.open(file, &self.reading, Use::PicksTitle)?;
        let conversion = operation.conversion(&image, target)?;
        let format = conversion.format();
        self.tell_idle_options(session, Target::of(format).unwrap_or(Target::Uncompressed));
        let path = match &self.images.output {
            None if Target::of(format).is_some() => {
                with_extension(file, &format.to_string().to_lowercase())
            }
            _ => self.images.required_output()?.into(),
        };
        conversion.notes().iter().for_each(|note| session.console.note(note));
        if self.images.dry_run {
            operation.foresee(&image)?;
            let is_split = self.splitting.part_size().is_some();
            let opens_at = if is_split { Output::path_of_parts(&path, format) } else { path };
            return batch::foretell(session, &self.images, &opens_at);
        }
        session.allow(&self.images.writing);
        let output =
            session.create_image(&path, format, &self.splitting, &image.protected_files())?;
        let written = output.path().to_owned();
        session.work_on("Converting", &image, |job| job.convert(&conversion, output))?;
        batch::wrote(session, &self.images, &written)
    }

    fn target(&self) -> Result<Target> {
        let output = self.images.only().and(self.images.output.as_deref());
        let by_extension =
            || Kind::from_str(output.and_then(Path::extension)?.to_str()?, true).ok();
        let unknown = || {
            let error = error!(InvalidInput, "nothing says what to make of it");
            error.with_hint(
                "add --to KIND, such as `--to compressed`, or give OUT the extension of one",
            )
        };
        self.to.or_else(by_extension).map(Target::from).ok_or_else(unknown)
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
        let is_z3ds = [Format::Zcci, Format::Zcia, Format::Zcxi, Format::Z3dsx]
            .map(Target::of)
            .contains(&Some(target));
        session.console.idle(self.solid && is_z3ds, "--solid", "a Z3DS always has blocks");
    }
}
