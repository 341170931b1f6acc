use crate::BucketTreeInfo;
use crate::compressed::{Block, LZ4, STORED, ZEROS};
use alloc::vec::Vec;
use karuta_io::internal::{CHUNK, align_up, array, copy, in_pieces, part, part_mut, to_usize};
use karuta_io::{Assembler, Result, Runner, Source, ensure};

/// Compresses a file system in blocks of `block_size`, at most 64 KiB, and gives the data level of a
/// compressed section. One pass finds the sizes; the blocks are compressed again when they are read.
pub fn compress(
    data: &Source,
    block_size: u32,
    runner: &dyn Runner,
) -> Result<(BucketTreeInfo, Source)> {
    ensure!(
        (1..=0x10000).contains(&block_size),
        InvalidInput,
        "the console takes LZ4 blocks of up to 64 KiB"
    );
    let block_size = u64::from(block_size);
    let measure = |plain: &[u8]| {
        let (method, stored) = encode(plain);
        (stored.len() as u32 | u32::from(method) << 24).to_le_bytes()
    };
    let (mut blocks, mut offset, mut stored_end) = (Vec::<Block>::new(), 0u64, 0u64);
    runner.map_chunks(
        data,
        align_up(CHUNK, block_size),
        &|_, chunk| Ok(chunk?.chunks(to_usize(block_size)).flat_map(measure).collect()),
        &mut |measures| {
            for measure in measures.as_chunks::<4>().0 {
                let (method, size) = (measure[3], u32::from_le_bytes(array(part(measure, 0, 3))));
                if method != ZEROS || blocks.last().is_none_or(|last| last.method() != ZEROS) {
                    let stored_size = if method == STORED { u32::MAX } else { size }.into();
                    let (offset, stored_offset) = (offset.into(), stored_end.into());
                    blocks.push(Block {
                        offset,
                        stored_offset,
                        method,
                        level: 0,
                        reserved: [0; 2],
                        stored_size,
                    });
                }
                offset = offset.saturating_add(block_size);
                stored_end = align_up(stored_end.saturating_add(size.into()), 16);
            }
            Ok(())
        },
    )?;
    // An offset of zero would say that the section is not compressed.
    let (info, table) = BucketTreeInfo::build(&blocks, data.size(), stored_end.max(16))?;

    blocks.retain(|block| block.method() != ZEROS);
    let data = data.clone();
    let stored = Source::from_fn(stored_end, move |buf, offset| {
        in_pieces(buf, offset, |rest, offset| {
            let index = blocks.partition_point(|block| block.stored_offset() <= offset);
            let Some(block) = index.checked_sub(1).and_then(|index| blocks.get(index)) else {
                return Ok(0);
            };
            let plain = data.skip(block.offset());
            let mut stored = encode(&plain.read_vec(0, block_size.min(plain.size()))?).1;
            stored.resize(stored.len().next_multiple_of(16), 0);
            Ok(copy(
                rest,
                part_mut(&mut stored, offset.saturating_sub(block.stored_offset()), u64::MAX),
            ))
        })
    });
    let level = Assembler::new().push(stored).pad_to(info.offset()).push(table).finish();
    Ok((info, level))
}

fn encode(plain: &[u8]) -> (u8, Vec<u8>) {
    if plain.iter().all(|&byte| byte == 0) {
        return (ZEROS, Vec::new());
    }
    match lz4_flex::block::compress(plain) {
        smaller if smaller.len() < plain.len() => (LZ4, smaller),
        _ => (STORED, plain.to_vec()),
    }
}
