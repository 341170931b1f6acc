//! After the hashes of an ExeFS, `verify` looks at its table and its NPDM. In a solid NCZ, going back
//! for them would cost a pass over all that lies before, which in most games is the RomFS.

use karuta_io::Result;
use karuta_io::internal::{align_up, locate};
use karuta_nca::Section;
use karuta_pfs0::Pfs0;
use karuta_title::Content;

const PAGE: u64 = 64 << 10;
const MOST_KEPT: u64 = 2 << 20;

/// The same content and section, which keep those parts once they are read. Nothing if there is no need.
pub(super) fn keeping_tables(
    content: &Content,
    exefs: &Section,
) -> Result<Option<(Content, Section)>> {
    if !content.is_solid() {
        return Ok(None);
    }
    let contents = exefs.open()?;
    let Some(tree) = contents.tree_of_data() else { return Ok(None) };
    let (data, block_size) = (contents.data(), tree.data_level().block_size());
    let data_start = exefs.range().start.saturating_add(tree.data_level().range().start);

    // The hashes come first, and the table is in the first block.
    let front = exefs.range().start..data_start.saturating_add(block_size);
    let mut parts = vec![front];
    if let Some(npdm) = Pfs0::open(&data)?.entry("main.npdm").map(|entry| entry.data())
        && let Some(offset) = npdm.offset_in(&data)
    {
        let start = offset.saturating_sub(locate(offset, block_size).1);
        let end = align_up(offset.saturating_add(npdm.size()), block_size);
        parts.push(data_start.saturating_add(start)..data_start.saturating_add(end));
    }

    let mut nca = content.stored().bytes.clone();
    for part in parts {
        let size = part.end.min(nca.size()).saturating_sub(part.start);
        let kept = nca.slice(part.start, size).cached(PAGE, MOST_KEPT);
        nca = if size > 0 { nca.overlaid(part.start, kept) } else { nca };
    }
    let content = content.read_through(&nca)?;
    Ok(content.nca().section(exefs.index()).map(|exefs| (content, exefs)))
}
