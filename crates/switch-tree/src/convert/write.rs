//! Writes a container while some of its NCAs are compressed.

use super::container::Container;
use super::to_compress::{SHARED_FRONT, ToCompress, restored};
use karuta_io::internal::length;
use karuta_io::{Result, Runner};
use karuta_ncz::Compression;
use karuta_vfs::internal::{Output, copy_range, gaps};
use std::io::SeekFrom;

/// Where an NCZ lies depends on the sizes of those before it, and the tables on all of them. So each is
/// written at its place first, and all the rest afterwards.
pub(super) fn write_compressed(
    plain: &Container,
    ncas: &[ToCompress],
    compression: &Compression,
    output: &mut dyn Output,
    runner: &dyn Runner,
) -> Result<()> {
    let mut stand_ins: Vec<_> = ncas.iter().map(|nca| nca.stand_in(nca.nca.size())).collect();
    let mut draft = plain.with_substitutes(&stand_ins)?;
    let mut in_order = Vec::new();
    for (index, nca) in ncas.iter().enumerate() {
        in_order.push((draft.range_of(&nca.ncz_name())?.start, index, nca));
    }
    in_order.sort_by_key(|(offset, ..)| *offset);

    let mut written = Vec::new();
    for (_, index, nca) in in_order {
        let start = output.seek(SeekFrom::Start(draft.range_of(&nca.ncz_name())?.start))?;
        nca.write(compression, output, runner)?;
        let ncz = start..output.stream_position()?;
        if let Some(stand_in) = stand_ins.get_mut(index) {
            *stand_in = nca.stand_in(length(&ncz));
        }
        draft = plain.with_substitutes(&stand_ins)?;
        written.push(ncz);
    }
    for rest in gaps(&written, draft.image.size()) {
        copy_range(&draft.image, rest, output, runner)?;
    }
    Ok(())
}

/// Whether converting back would give `plain` byte for byte. It tries the way there and back on the tables.
pub(super) fn comes_back(plain: &Container, ncas: &[ToCompress]) -> Result<bool> {
    /// Of what lies between the files, only the start can have moved.
    const COMPARED: u64 = 1 << 20;
    const ANY_ODD_SIZE: u64 = SHARED_FRONT + 0x123;
    let there: Vec<_> = ncas.iter().map(|nca| nca.stand_in(ANY_ODD_SIZE)).collect();
    let back: Vec<_> = ncas.iter().map(|nca| restored(&nca.ncz_name(), nca.nca.clone())).collect();
    let again = plain.with_substitutes(&there)?.with_substitutes(&back)?.image;

    let mut files = ncas.iter().map(|nca| plain.range_of(&nca.name)).collect::<Result<Vec<_>>>()?;
    files.sort_by_key(|file| file.start);
    for gap in gaps(&files, plain.image.size()) {
        let original = plain.image.read_vec(gap.start, length(&gap).min(COMPARED))?;
        if !again.holds_at(gap.start, &original)? {
            return Ok(false);
        }
    }
    Ok(again.size() == plain.image.size())
}
