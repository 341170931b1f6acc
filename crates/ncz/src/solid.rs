//! One zstd stream, which can only be decompressed from its start.

use karuta_frames::{ensure_possible, largest_window_log, zstd_error};
use karuta_io::internal::{CHUNK, part, to_usize};
use karuta_io::{Result, Source, Spill, ensure};
use karuta_solid::Solid;
use zstd::stream::raw::{DParameter, Decoder, InBuffer, Operation, OutBuffer};

/// The `size` bytes that `packed` holds.
pub(crate) fn open(packed: Source, size: u64, spill: Spill) -> Result<Source> {
    ensure_possible(size, packed.size())?;
    Ok(Source::new(Solid::new(size, spill, move || Ok(Box::new(Stream::new(&packed)?)))))
}

struct Stream {
    packed: Source,
    decoder: Decoder<'static>,
    input: Vec<u8>,
    input_used: u64,
    input_end: u64,
}

impl Stream {
    fn new(packed: &Source) -> Result<Self> {
        let mut decoder = Decoder::new()?;
        decoder.set_parameter(DParameter::WindowLogMax(largest_window_log()))?;
        Ok(Self { packed: packed.clone(), decoder, input: Vec::new(), input_used: 0, input_end: 0 })
    }
}

impl karuta_solid::Decoder for Stream {
    fn advance(&mut self, piece: &mut Vec<u8>, size: usize) -> Result<()> {
        // zstd fills the capacity, which spares clearing it first.
        if piece.capacity() != size {
            *piece = Vec::with_capacity(size);
        }
        let mut output = OutBuffer::around(piece);
        while output.pos() < size {
            let mut input = InBuffer::around(part(&self.input, self.input_used, u64::MAX));
            let filled = output.pos();
            self.decoder.run(&mut input, &mut output).map_err(|cause| zstd_error(&cause))?;
            self.input_used = self.input_used.saturating_add(input.pos() as u64);
            if output.pos() < size && self.input_used == self.input.len() as u64 {
                let more = self.packed.present().saturating_sub(self.input_end).min(CHUNK);
                ensure!(
                    more > 0 || output.pos() > filled,
                    Damaged,
                    "cut short: the zstd stream of the NCZ ends early"
                );
                self.input.resize(to_usize(more), 0);
                self.packed.read_exact_at(&mut self.input, self.input_end)?;
                self.input_used = 0;
                self.input_end = self.input_end.saturating_add(more);
            }
        }
        Ok(())
    }
}
