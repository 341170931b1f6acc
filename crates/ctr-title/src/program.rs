//! What a 3DS starts a title from.

use crate::code;
use crate::opening::{Found, find_program};
use karuta_exefs::ExeFs;
use karuta_io::{Assembler, Error, Result, Source, error};
use karuta_keys::Keys;
use karuta_meta::Smdh;
use karuta_ncch::{ExHeader, Ncch, Region};
use karuta_romfs::RomFs;
use std::path::Path;

/// The program of a 3DS title. Every read is checked against its hash, and every error names the image and
/// the place in it. It is cheap to clone, and threads can share it.
///
/// ```
/// # use karuta_ctr_title::{Program, ncch::MemoryMode};
/// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
/// # let card = &demo["game.3ds"];
/// let program = Program::open_source("game.3ds", card, &keys)?;
/// let asked = program.exheader().access_control();
/// assert_eq!((asked.memory_mode(), asked.priority()), (MemoryMode::Mib64, 0x30));
/// assert_eq!(program.code()?.len() as u64, program.exheader().code_room());
/// # Ok::<(), karuta_ctr_title::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Program {
    ncch: Ncch,
    exheader: ExHeader,
    /// What the locations in errors start with.
    prefix: String,
}

impl Program {
    /// The program in the CCI, CXI or CIA at `path`, compressed or not.
    pub fn open(path: impl AsRef<Path>, keys: &Keys) -> Result<Self> {
        let path = path.as_ref();
        Self::open_source(&path.display().to_string(), Source::open(path)?, keys)
    }

    /// The same for bytes from anywhere. Errors will call them `name`.
    pub fn open_source(name: &str, image: impl Into<Source>, keys: &Keys) -> Result<Self> {
        let Found { ncch, name: part } =
            find_program(&image.into(), keys).map_err(|error| error.at(name))?;
        let prefix = part.map_or_else(|| format!("{name}:"), |part| format!("{name}:{part}/"));
        if ncch.header().range(Region::ExHeader).is_none() {
            return Err(error!(NotFound, "it holds data, and no program").at(name));
        }
        let exheader =
            ncch.exheader().map_err(|error| error.at(format!("{prefix}exheader.bin")))?;
        Ok(Self { ncch, exheader, prefix })
    }

    /// Where its code goes in memory, and what it asks of the system.
    pub fn exheader(&self) -> &ExHeader {
        &self.exheader
    }

    /// Its code, decompressed. [`ExHeader::segments_of`] cuts that into its three parts.
    pub fn code(&self) -> Result<Vec<u8>> {
        let read = || {
            let stored =
                self.exefs_file(".code")?.ok_or_else(|| error!(NotFound, "it has no code"))?;
            match code::is_compressed(&stored, &self.exheader)? {
                true => code::decompress(&stored),
                false => code::read(&stored),
            }
        };
        read().map_err(|error| self.locate("exefs/.code", error))
    }

    /// Its names and pictures. A module of the system has none.
    pub fn icon(&self) -> Result<Option<Smdh>> {
        let read = || self.exefs_file("icon")?.map_or(Ok(None), |file| read_smdh(&file));
        read().map_err(|error| self.locate("exefs/icon", error))
    }

    /// Its data, if it has any.
    pub fn romfs(&self) -> Result<Option<RomFs>> {
        if self.ncch.header().range(Region::RomFs).is_none() {
            return Ok(None);
        }
        let romfs = self.ncch.romfs().map_err(|error| self.locate("romfs", error))?;
        Ok(Some(romfs.located(&format!("{}romfs", self.prefix))))
    }

    /// Its ExeFS, for the banner and the logo.
    pub fn exefs(&self) -> Result<ExeFs> {
        self.ncch.exefs().map_err(|error| self.locate("exefs", error))
    }

    /// The NCCH that it lies in.
    pub fn ncch(&self) -> &Ncch {
        &self.ncch
    }

    fn exefs_file(&self, name: &str) -> Result<Option<Source>> {
        Ok(self.exefs()?.entry(name).map(|entry| entry.data()))
    }

    fn locate(&self, path: &str, error: Error) -> Error {
        error.at(format_args!("{}{path}", self.prefix))
    }
}

/// Nothing if `file` is no SMDH. Some homebrew has one that ends before its pictures do.
pub fn read_smdh(file: &Source) -> Result<Option<Smdh>> {
    if !file.holds_at(0, b"SMDH")? || file.size() < Smdh::PICTURES_OFFSET {
        return Ok(None);
    }
    Smdh::open(Assembler::new().push(file).pad_to(Smdh::SIZE).finish()).map(Some)
}
