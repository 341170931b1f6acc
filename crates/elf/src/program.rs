use crate::dynamic::Module;
use crate::fields::Width;
use crate::writer::Image;
use karuta_io::{Assembler, Result, Source, ensure, limits};

/// A program for an ARM processor, as it lies in memory.
#[derive(Clone, Debug)]
pub struct Program {
    segments: [(u64, Source); 3],
    bss_size: u64,
    width: Option<Width>,
}

impl Program {
    /// The instructions, the constants and the variables, each with its address. `bss_size` bytes of zeros follow the last.
    pub fn new(segments: [(u64, Source); 3], bss_size: u64) -> Self {
        Self { segments, bss_size, width: None }
    }

    /// Says whether its code has 64 bits, which is else guessed.
    pub fn is_64_bit(&mut self, is_64_bit: bool) -> &mut Self {
        self.width = Some(if is_64_bit { Width::Bits64 } else { Width::Bits32 });
        self
    }

    /// The ELF. The segments keep their bytes, and are read when it is.
    pub fn to_elf(&self) -> Result<Source> {
        let [(start, text), ..] = &self.segments;
        let module = Module::find(&self.memory_from(*start)?, self.width)?;
        let width = match (self.width, &module) {
            (Some(width), _) => width,
            (None, Some(module)) => module.width,
            (None, None) => width_by_first_instruction(text)?,
        };
        // The offsets in a module are its addresses only if it starts at zero.
        let module = module.filter(|_| *start == 0);
        Ok(Image { segments: &self.segments, bss_size: self.bss_size, width, module }.to_elf())
    }

    fn memory_from(&self, start: u64) -> Result<Source> {
        let mut memory = Assembler::new();
        for (address, bytes) in self.segments.iter().filter(|(_, bytes)| bytes.size() > 0) {
            let offset = address.checked_sub(start).filter(|&offset| offset >= memory.size());
            ensure!(offset.is_some(), Damaged, "its segment at {address:#x} overlaps another");
            bytes.ensure_whole()?;
            memory.pad_to(offset.unwrap_or(0)).push(bytes);
        }
        limits::MEMORY_IMAGE_BYTES.check(memory.size())?;
        Ok(memory.finish())
    }
}

/// A module starts with a branch over its header.
fn width_by_first_instruction(text: &Source) -> Result<Width> {
    const BRANCH_OF_32_BITS: u8 = 0xEA;
    Ok(if text.holds_at(3, &[BRANCH_OF_32_BITS])? { Width::Bits32 } else { Width::Bits64 })
}
