//! An executable, or the main program of a game, as an ELF.

use crate::node::Node;
use karuta_elf::Program;
use karuta_io::internal::{Output, attempt, copy_range};
use karuta_io::{Result, Runner, Source, error, limits};
use karuta_meta::Npdm;
use karuta_ncch::ExHeader;
use karuta_nso::{Kip, Nro, Nso, Segment};
use karuta_threedsx::ThreeDsx;
use karuta_vfs::Format;
use karuta_vfs::internal::{Converter, Zstd};

/// Where Azahar puts a 3DSX.
const START_OF_3DSX: u32 = 0x10_0000;

/// It reads the code only when it is written.
#[derive(Debug)]
pub(crate) struct ElfConverter {
    program: Node,
}

impl ElfConverter {
    /// It fails for an image without code.
    pub(crate) fn of(image: &Node) -> Result<Self> {
        let program = image.program()?;
        let has_code = match program.format()?.uncompressed() {
            Format::Nso | Format::Nro | Format::Kip1 | Format::ThreeDsx => true,
            Format::Nca | Format::Cxi => {
                program.read_dir("")?.iter().any(|it| it.name() == "exefs")
            }
            _ => false,
        };
        if !has_code {
            let error = error!(Unsupported, "this {} has no code for an ELF", image.format_name()?);
            let hint = "name a game, an update, an NSO, an NRO, a KIP1 or a 3DSX";
            return Err(error.with_hint(hint).at(image.location()));
        }
        Ok(Self { program })
    }

    pub(crate) fn elf(&self) -> Result<Source> {
        let node = &self.program;
        let program = match node.format()?.uncompressed() {
            Format::Nso => of_nso(node),
            Format::Nro => of_nro(&Nro::open(node.data()?)?),
            Format::Kip1 => of_kip(&Kip::open(node.data()?)?),
            Format::ThreeDsx => of_3dsx(&ThreeDsx::open(node.uncompressed()?.data()?)?),
            Format::Nca => of_switch_game(node),
            _ => of_3ds_game(node),
        };
        program.and_then(|program| program.to_elf()).map_err(|error| error.at(node.location()))
    }
}

impl Converter for ElfConverter {
    fn notes(&self) -> &[String] {
        &[]
    }

    fn view(&self) -> Option<Source> {
        None
    }

    fn write(&self, _: Option<Zstd>, output: &mut dyn Output, runner: &dyn Runner) -> Result<()> {
        let elf = self.elf()?;
        copy_range(&elf, 0..elf.size(), output, runner)
    }
}

fn of_nso(file: &Node) -> Result<Program> {
    let nso = if file.is_checked() {
        Nso::open(file.data()?)
    } else {
        Nso::open_unchecked(file.data()?)
    }?;
    let segments = Segment::ALL.map(|it| (nso.header().memory_offset(it), nso.segment(it)));
    Ok(Program::new(segments, nso.header().bss_size().into()))
}

fn of_nro(nro: &Nro) -> Result<Program> {
    let segments = Segment::ALL.map(|it| (nro.header().memory_offset(it), nro.segment(it)));
    Ok(Program::new(segments, nro.header().bss_size().into()))
}

fn of_kip(kip: &Kip) -> Result<Program> {
    let header = kip.header();
    let segments = Segment::ALL.map(|it| (header.memory_offset(it), kip.segment(it)));
    let [.., (data_start, data)] = &segments;
    // Its BSS has an address of its own, on the page after the data.
    let gap = u64::from(header.bss_offset()).saturating_sub(data_start.saturating_add(data.size()));
    let mut program = Program::new(segments, gap.saturating_add(header.bss_size().into()));
    program.is_64_bit(header.is_64_bit());
    Ok(program)
}

fn of_3dsx(file: &ThreeDsx) -> Result<Program> {
    let mut program = Program::new(file.loaded_at(START_OF_3DSX)?, file.header().bss_size().into());
    program.is_64_bit(false);
    Ok(program)
}

fn of_switch_game(nca: &Node) -> Result<Program> {
    let mut program = of_nso(&nca.get("exefs/main")?)?;
    // Without it the width can be guessed.
    let npdm = nca.get("exefs/main.npdm").and_then(|file| Npdm::open(file.data()?));
    if let Some(npdm) = attempt(npdm)? {
        program.is_64_bit(npdm.header().process_flags().is_64_bit());
    }
    Ok(program)
}

fn of_3ds_game(ncch: &Node) -> Result<Program> {
    let exheader = ExHeader::open(ncch.get("exheader.bin")?.data()?)?;
    let code = ncch.get("exefs/.code")?.data()?;
    let code = code.read_vec(0, limits::CODE_BYTES.check(code.size())?)?;
    let [text, read_only, data] = exheader.segments_of(&code)?;
    let segments =
        [(exheader.text(), text), (exheader.read_only(), read_only), (exheader.data(), data)];
    let segments = segments.map(|(place, bytes)| (place.address().into(), bytes.to_vec().into()));
    let mut program = Program::new(segments, exheader.bss_size().into());
    program.is_64_bit(false);
    Ok(program)
}
