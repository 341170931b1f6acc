//! The options that several commands share.

use crate::console::Console;
use clap::{Args, ColorChoice};
use karuta::jobs::dat::Catalogue;
use karuta::tree::Changes;
use karuta::{Error, ErrorKind, Heap, OpenOptions, Result, TitleId};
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
    /// A key file: prod.keys, title.keys, a ticket, aes_keys.txt, boot9.bin, movable.sed and so on. With it, no usual place is searched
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
    /// Take a 3DS program's compressed .code as it is stored. With `cat`, also write a RomFS, an ExeFS or a section as one file
    #[arg(long)]
    pub(crate) raw: bool,
}

#[derive(Args, Debug, Default)]
pub(crate) struct Writing {
    /// Replace files that exist, but never an input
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
    pub(crate) fn files_in(&self, folder: &Path) -> Result<karuta::mods::Files> {
        let mut files = karuta::mods::Files::from_folder(folder)?;
        if self.keep_litter {
            files.keep_litter();
        }
        Ok(files)
    }

    pub(crate) fn changes_in(&self, folder: &Path) -> Result<Changes> {
        let mut changes = Changes::from_folder(folder)?;
        if self.keep_litter {
            changes.keep_litter();
        }
        Ok(changes)
    }
}

/// An output in parts.
#[derive(Args, Debug)]
pub(crate) struct Splitting {
    /// Write parts for FAT32: a card as .xc0, .xc1 and so on, a package as a folder of 00, 01 and so on
    #[arg(long)]
    split: bool,
    /// Write parts of this many bytes [default: 4294901760]
    #[arg(long, value_name = "BYTES", value_parser = byte_count)]
    split_size: Option<u64>,
}

impl Splitting {
    pub(crate) fn part_size(&self) -> Option<u64> {
        self.split_size.or(self.split.then_some(karuta::jobs::Output::USUAL_PART_SIZE))
    }
}

fn byte_count(text: &str) -> Result<u64, std::num::ParseIntError> {
    text.strip_prefix("0x").map_or_else(|| text.parse(), |digits| u64::from_str_radix(digits, 16))
}

/// One image, or many.
#[derive(Args, Debug)]
pub(crate) struct Images {
    /// The images, or with -r folders of images
    #[arg(required = true, value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// The file to write, or the folder to write into
    #[arg(short, long, value_name = "OUT")]
    pub(crate) output: Option<PathBuf>,
    /// Take the images under folders. Their subfolders recur in OUT
    #[arg(short, long)]
    pub(crate) recursive: bool,
    /// Remove each input once its output is on the disk and is shown to keep all of it. Without -o, work in place
    #[arg(long, conflicts_with = "no_verify")]
    pub(crate) replace: bool,
    /// Copy the images that need no change into OUT too
    #[arg(long, requires = "output")]
    pub(crate) copy_rest: bool,
    /// Show what would be written or removed, and change nothing
    #[arg(long)]
    pub(crate) dry_run: bool,
    /// Print one line of JSON for each image, and no table
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) writing: Writing,
}

impl Images {
    /// The image, if there is only one, and it is not to be taken as a batch of one.
    pub(crate) fn only(&self) -> Option<&Path> {
        let is_batch = self.recursive || self.copy_rest || self.replace && self.output.is_none();
        match self.files.as_slice() {
            [only] if !is_batch => Some(only),
            _ => None,
        }
    }

    /// The output, if it is a folder to write into. One of parts is an image.
    pub(crate) fn output_folder(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| path.is_dir() && Heap::disk().parts(path).is_err())
    }

    /// For a command whose output could not lie beside its input.
    pub(crate) fn ensure_output(&self) -> Result<()> {
        if self.output.is_some() || self.replace { Ok(()) } else { Err(no_output_error()) }
    }
}

pub(crate) fn no_output_error() -> Error {
    Error::new(ErrorKind::InvalidInput, "the output has no name").with_hint("give it one with -o")
}

/// Catalogues to look images up in.
#[derive(Args, Debug)]
pub(crate) struct Catalogues {
    /// A catalogue of checksums, in XML or clrmamepro text, as No-Intro and libretro publish them; or a folder or archive of them
    #[arg(long, value_name = "CATALOGUE")]
    dat: Vec<PathBuf>,
}

impl Catalogues {
    pub(crate) fn paths(&self) -> &[PathBuf] {
        &self.dat
    }

    /// Nothing if none is named.
    pub(crate) fn read(&self, console: &mut Console) -> Result<Option<Catalogue>> {
        let mut catalogue = Catalogue::new();
        let heap = OpenOptions::new().with_archives(&Heap::disk());
        for path in &self.dat {
            catalogue.add_all(&heap, path)?;
        }
        catalogue.notes().iter().for_each(|note| console.note(note));
        Ok((!self.dat.is_empty()).then_some(catalogue))
    }
}
