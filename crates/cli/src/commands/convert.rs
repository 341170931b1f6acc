use crate::idle_options::Use;
use crate::options::{Destination, Reading};
use crate::session::Session;
use karuta_io::Result;
use karuta_tree::{Compression, Target};
use std::path::PathBuf;

/// Compress or decompress a Switch image, or make a package of a card
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image
    file: PathBuf,
    /// What to make of it
    #[arg(long, value_name = "KIND", ignore_case = true)]
    to: Kind,
    /// The zstd level
    #[arg(long, default_value_t = 18, value_parser = clap::value_parser!(i32).range(1..=22))]
    level: i32,
    /// Compress as one stream, which is smallest [default for nsz and ncz]
    #[arg(long, conflicts_with_all = ["blocks", "block_size"])]
    solid: bool,
    /// Compress in blocks, which can be read in any order and on all cores [default for xcz]
    #[arg(long, alias = "block")]
    blocks: bool,
    /// Compress in blocks of 2^N bytes [default: 20]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(14..=27))]
    block_size: Option<u8>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Kind {
    Nsp,
    Nsz,
    Xci,
    Xcz,
    Nca,
    Ncz,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let target = match self.to {
            Kind::Nsp => Target::Nsp,
            Kind::Nsz => Target::Nsz,
            Kind::Xci => Target::Xci,
            Kind::Xcz => Target::Xcz,
            Kind::Nca => Target::Nca,
            Kind::Ncz => Target::Ncz,
        };
        let mut compression = match self.block_size {
            Some(log2) => Compression::blocks().block_size_log2(log2).clone(),
            None if self.blocks => Compression::blocks(),
            None => target
                .usual_compression()
                .filter(|_| !self.solid)
                .unwrap_or_else(Compression::solid),
        };
        let is_tuned = self.level != 18 || self.solid || self.blocks || self.block_size.is_some();
        let is_idle = is_tuned && target.usual_compression().is_none();
        session.console.idle(is_idle, "--level, --solid or --blocks", "nothing is compressed");
        let image = session.open(&self.file, &self.reading, Use::PicksTitle)?;
        let output = session.create(&self.destination, &image.input_files())?;
        let mut conversion = image.conversion(target)?;
        conversion.compression(compression.level(self.level));
        conversion.notes().iter().for_each(|note| session.console.note(note));
        session.work("Converting", |job| job.convert(&conversion, output))?;
        session.wrote(&self.destination.output);
        Ok(())
    }
}
