//! The options that several commands share.

use clap::{Args, ColorChoice};
use karuta_io::Result;
use karuta_layout::TitleId;
use karuta_tree::Changes;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

#[derive(Args, Debug)]
#[command(next_help_heading = "Options of all commands")]
pub(crate) struct Global {
    #[command(flatten)]
    pub(crate) key_files: KeyFiles,
    /// How many threads work [default: one for each core]
    #[arg(short, long, value_name = "N", global = true)]
    pub(crate) jobs: Option<NonZeroUsize>,
    /// Show no progress, notes or closing line
    #[arg(short, long, global = true)]
    pub(crate) quiet: bool,
    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto", global = true)]
    pub(crate) color: ColorChoice,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Options of all commands")]
pub(crate) struct KeyFiles {
    /// A key file: prod.keys, title.keys, a ticket, aes_keys.txt, boot9.bin or aeskeydb.bin. With it, no usual place is searched
    #[arg(short, long, value_name = "FILE")]
    pub(crate) keys: Vec<PathBuf>,
    /// A seeddb.bin, for 3DS seed crypto
    #[arg(long, value_name = "FILE")]
    pub(crate) seeddb: Vec<PathBuf>,
}

/// How an image is opened.
#[derive(Args, Debug, Default)]
pub(crate) struct Opening {
    /// The base game of an update, in any form
    #[arg(long, value_name = "FILE")]
    pub(crate) base: Vec<PathBuf>,
    /// Which title to take from a package of several
    #[arg(long, value_name = "ID", value_parser = |text: &str| text.parse::<TitleId>())]
    pub(crate) title: Option<TitleId>,
    /// Let `info` show the content's own keys
    #[arg(long)]
    pub(crate) show_keys: bool,
}

/// How an image is opened and its files are read.
#[derive(Args, Debug, Default)]
pub(crate) struct Reading {
    #[command(flatten)]
    pub(crate) opening: Opening,
    /// Check no hash
    #[arg(long)]
    pub(crate) no_verify: bool,
    /// Take a 3DS program's compressed .code as it is stored
    #[arg(long)]
    pub(crate) raw: bool,
}

#[derive(Args, Debug, Default)]
pub(crate) struct Writing {
    /// Replace files that exist. An input is never replaced
    #[arg(short, long)]
    pub(crate) force: bool,
    /// Write even an output that is over 1000 times as large as its input
    #[arg(long)]
    pub(crate) allow_expansion: bool,
}

/// One file to write.
#[derive(Args, Debug)]
pub(crate) struct Destination {
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    pub(crate) output: PathBuf,
    #[command(flatten)]
    pub(crate) writing: Writing,
}

/// New files from a folder.
#[derive(Args, Debug)]
pub(crate) struct Litter {
    /// Take what file managers leave in folders too, such as .DS_Store and Thumbs.db
    #[arg(long)]
    pub(crate) keep_litter: bool,
}

impl Litter {
    pub(crate) fn changes_in(&self, folder: &Path) -> Result<Changes> {
        let mut changes = Changes::from_folder(folder)?;
        if self.keep_litter {
            changes.keep_litter();
        }
        Ok(changes)
    }
}
