//! The options of compression, which `convert`, `merge` and `repack` share.

use crate::console::Console;
use karuta::jobs::Operation;
use karuta::tree::{Compression, Format, Target};

#[derive(clap::Args, Debug)]
pub(crate) struct Compressing {
    /// The zstd level [default: 18]
    #[arg(long, value_parser = clap::value_parser!(i32).range(1..=22))]
    level: Option<i32>,
    /// Compress as one stream, which is smallest [default for nsz and ncz]
    #[arg(long, conflicts_with_all = ["blocks", "block_size"])]
    solid: bool,
    /// Compress as one stream that finds repeats up to 128 MiB apart. A reader needs that much memory
    #[arg(long, conflicts_with_all = ["blocks", "block_size"])]
    long: bool,
    /// Compress in blocks, which can be read in any order and on all cores. Choose it to play from [default for xcz and the 3DS]
    #[arg(long, alias = "block")]
    blocks: bool,
    /// Compress in blocks of 2^N bytes [default: 20, and 18 for the 3DS]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(14..=27))]
    block_size: Option<u8>,
}

impl Compressing {
    pub(crate) fn operation(&self, target: Target) -> Operation {
        let mut operation = Operation::convert(target);
        operation.long(self.long);
        if let Some(level) = self.level {
            operation.level(level);
        }
        match self.block_size {
            Some(log2) => operation.compression(Compression::blocks().block_size_log2(log2)),
            None if self.blocks => operation.compression(&Compression::blocks()),
            None if self.solid => operation.compression(&Compression::solid()),
            None => &mut operation,
        };
        operation
    }

    fn is_tuned(&self) -> bool {
        self.level.is_some() || self.solid || self.long || self.blocks || self.block_size.is_some()
    }

    /// Nothing if the usual way is to be taken.
    pub(crate) fn chosen_for(&self, format: Format) -> Option<Compression> {
        self.operation(Target::of(format)?).compression_for(format).filter(|_| self.is_tuned())
    }

    /// Who has not chosen a way hears what the usual one costs.
    pub(crate) fn tell_players(&self, console: &mut Console, target: Target) {
        let has_chosen = self.solid || self.long || self.blocks || self.block_size.is_some();
        if target == Target::Nsz && !has_chosen {
            console.note("to play an NSZ without unpacking it first, make it with --blocks");
        }
    }

    pub(crate) fn tell_if_idle(&self, console: &mut Console, target: Target) {
        let is_one_stream = self.solid || self.long;
        let uses_zstd = target == Target::Compressed || target.usual_compression().is_some();
        console.idle(
            self.is_tuned() && !uses_zstd,
            "--level, --solid, --long or --blocks",
            "nothing is compressed with zstd",
        );
        let is_z3ds =
            Format::all().any(|format| format.is_z3ds() && Target::of(format) == Some(target));
        let option = if self.long { "--long" } else { "--solid" };
        console.idle(is_one_stream && is_z3ds, option, "a Z3DS always has blocks");
    }
}
