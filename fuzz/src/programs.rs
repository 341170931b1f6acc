//! The executables of both consoles.

use crate::{READ_LIMIT, bytes, read};
use karuta::nso::{Kip, Nro, Nso, Segment};
use karuta::threedsx::ThreeDsx;
use karuta_demo::programs;

pub(crate) fn nso(data: &[u8]) {
    let Ok(nso) = Nso::open_unchecked(data.to_vec()) else { return };
    let _ = nso.ensure_whole();
    if Segment::ALL.iter().any(|&segment| nso.segment(segment).size() > READ_LIMIT) {
        return;
    }
    let segments = Segment::ALL.map(|segment| read(&nso.segment(segment)));
    if let Ok(flat) = nso.uncompressed() {
        read(&flat);
    }
    if let Ok(rebuilt) = nso.edit().build() {
        let again = Nso::open(rebuilt).unwrap();
        assert_eq!(Segment::ALL.map(|segment| read(&again.segment(segment))), segments);
    }
}

pub(crate) fn nso_seeds() -> Vec<Vec<u8>> {
    let packed = bytes(programs::module("seed"));
    let flat = bytes(Nso::open(packed.clone()).unwrap().uncompressed());
    // A ZBIC frame of one compressed block, whose three tables are described.
    let frame = [
        &b"ZBIC\x20\x40\xCD\0\0\x18abc\x01\xA8"[..],
        &[0x05, 0x63, 0xA2, 0x08, 0xC1, 0x04].repeat(3),
        &[0x80],
    ]
    .concat();
    let mut zbic = [&packed[..0x100], &frame].concat();
    zbic[0x0C] = 0x81;
    zbic[0x18..0x1C].copy_from_slice(&0x40u32.to_le_bytes());
    zbic[0x60..0x64].copy_from_slice(&(frame.len() as u32).to_le_bytes());
    vec![packed, flat, zbic]
}

pub(crate) fn nro_and_kip(data: &[u8]) {
    if let Ok(nro) = Nro::open(data.to_vec()) {
        let _ = nro.ensure_whole();
        let segments = Segment::ALL.map(|segment| Some(nro.segment(segment)));
        for part in segments.into_iter().chain([nro.icon(), nro.nacp(), nro.romfs()]).flatten() {
            read(&part);
        }
    }
    if let Ok(kip) = Kip::open(data.to_vec())
        && kip.uncompressed().size() <= READ_LIMIT
    {
        let _ = kip.ensure_whole();
        read(&kip.uncompressed());
    }
}

pub(crate) fn nro_and_kip_seeds() -> Vec<Vec<u8>> {
    // Three literals and a copy of 18 bytes, and then the footer.
    let text =
        [&[0x00, 0xF0, b'a', b'b', b'c', 0x10][..], &[18, 12, 3].map(u32::to_le_bytes).concat()]
            .concat();
    let mut kip = [&b"KIP1"[..], &[0; 0xFC], &text].concat();
    (kip[0x1F], kip[0x24], kip[0x28]) = (1, 21, 18);
    vec![bytes(programs::nro()), kip]
}

pub(crate) fn threedsx(data: &[u8]) {
    let Ok(program) = ThreeDsx::open(data.to_vec()) else { return };
    let _ = program.loaded_at(0x10_0000);
    for part in [program.text(), program.read_only(), program.data()]
        .into_iter()
        .chain(program.smdh())
        .chain(program.romfs())
    {
        read(&part);
    }
}

pub(crate) fn threedsx_seeds() -> Vec<Vec<u8>> {
    vec![bytes(programs::threedsx())]
}

/// The input is the memory of a module, in three parts.
pub(crate) fn elf(data: &[u8]) {
    let (memory, third) = (karuta::Source::new(data.to_vec()), data.len() as u64 / 3);
    let segments = [0, third, 2 * third].map(|start| (start, memory.slice(start, third)));
    read(&karuta::elf::Program::new(segments, third).to_elf().unwrap());
}

pub(crate) fn elf_seeds() -> Vec<Vec<u8>> {
    const HASH: u32 = 4;
    const GNU_HASH: u32 = 0x6FFF_FEF5;
    let with = |hash: u32, table: [u32; 8]| {
        let start = [0, 8, u32::from_le_bytes(*b"MOD0"), 24, 0, 0, 4, 8];
        let dynamic = [6, 104, 5, 136, 10, 4, hash, 72, 0, 0];
        let symbols = [0, 0, 0, 0, 1, 8, 4, 0x0001_0012, 0x6100];
        let words = [&start[..], &dynamic, &table, &symbols, &[0; 28]].concat();
        words.into_iter().flat_map(u32::to_le_bytes).collect()
    };
    vec![with(HASH, [1, 2, 0, 0, 0, 0, 0, 0]), with(GNU_HASH, [1, 1, 1, 0, 0, 1, 1, 0])]
}
