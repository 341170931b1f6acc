//! Made-up executables. For karuta's own tests, and no part of the stable interface.

use crate::content::{PUBLISHER, romfs, text};
use karuta_crypto::sha256;
use karuta_io::{Assembler, Result, Source};
use karuta_meta::{Nacp, Smdh};
use karuta_nso::{BuildId, NsoBuilder, Segment};
use karuta_romfs::Variant;

/// The AArch64 instructions `nop` and `ret`.
const NOP: [u8; 4] = 0xD503_201Fu32.to_le_bytes();
const RET: [u8; 4] = 0xD65F_03C0u32.to_le_bytes();

pub fn build_id(version: &str) -> BuildId {
    hex::encode(&sha256(version.as_bytes())[..20]).parse().expect("40 hex digits are a build ID")
}

/// An NSO whose constants start at 0x1000 in memory, with a greeting.
pub fn module(version: &str) -> Result<Source> {
    NsoBuilder::new(build_id(version))
        .segment(Segment::Text, [NOP.repeat(500), RET.into()].concat())
        .segment(Segment::ReadOnly, text(&format!("Hello from the {version}.\n")))
        .segment(Segment::Data, vec![1; 64])
        .build()
}

fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn homebrew_romfs(variant: Variant) -> Result<Source> {
    romfs(variant, &[("readme.txt".into(), text("This homebrew is made up.\n"))].into())
}

/// Three segments of a page each, and then an icon, a NACP and a RomFS.
pub fn nro() -> Result<Source> {
    const PAGE: u32 = 0x1000;
    let mut file = Assembler::new();
    file.push(RET.to_vec()).pad_to(0x10).push(b"NRO0".to_vec());
    file.push(words(&[0, 3 * PAGE, 0, 0, PAGE, PAGE, PAGE, 2 * PAGE, PAGE, 0, 0]));
    file.push(build_id("homebrew").as_bytes().to_vec()).pad_to((3 * PAGE).into());

    let assets = [
        crate::art::jpeg().into(),
        Nacp::new("Paper Tools", PUBLISHER, "0.1").to_source(),
        homebrew_romfs(Variant::Switch)?,
    ];
    file.push(b"ASET\0\0\0\0".to_vec());
    let mut offset = 0x38;
    for asset in &assets {
        file.push([offset, asset.size()].map(u64::to_le_bytes).concat());
        offset += asset.size();
    }
    Ok(assets.iter().fold(&mut file, |file, asset| file.push(asset)).finish())
}

/// Three segments of a word each, no relocations, an SMDH and a RomFS.
pub fn threedsx() -> Result<Source> {
    const SMDH_OFFSET: u32 = 0x2C + 3 * 8 + 3 * 4;
    const BX_LR: u32 = 0xE12F_FF1E;
    let smdh = Smdh::new("Paper Tools", PUBLISHER, crate::art::colour).to_source();
    let smdh_size = smdh.size() as u32;
    let mut file = Assembler::new();
    file.push(b"3DSX\x2C\0\x08\0".to_vec()).push(words(&[
        0,
        0,
        4,
        4,
        4,
        0,
        SMDH_OFFSET,
        smdh_size,
        SMDH_OFFSET + smdh_size,
    ]));
    file.push(words(&[0; 6])).push(words(&[BX_LR, 1, 2]));
    Ok(file.push(smdh).push(homebrew_romfs(Variant::Ctr)?).finish())
}
