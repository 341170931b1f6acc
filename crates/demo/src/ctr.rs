//! Made-up 3DS titles. For karuta's own tests, and no part of the stable interface.

use crate::content::{Files, PUBLISHER, romfs, text};
use crate::keys::{self, made_up};
use karuta_cia::CiaBuilder;
use karuta_exefs::{ExeFsBuilder, code};
use karuta_io::{Result, Serial, Source};
use karuta_layout::TitleId;
use karuta_meta::Smdh;
use karuta_ncch::{CryptoMethod, Encryption, ExHeader, NcchBuilder};
use karuta_ncsd::NcsdBuilder;
use karuta_romfs::Variant;
use karuta_ticket::CtrTicket;

pub const GAME: TitleId = keys::SEEDED_TITLE;

/// The instructions, the constants and the variables of a program that waits for ever.
fn segments() -> [Vec<u8>; 3] {
    const NOP: u32 = 0xE320_F000;
    const BRANCH_TO_ITSELF: u32 = 0xEAFF_FFFE;
    let text = [NOP.to_le_bytes().repeat(1200), BRANCH_TO_ITSELF.to_le_bytes().into()].concat();
    let constants = (0..200).flat_map(|n| format!("constant {}; ", n % 37).into_bytes());
    [text, constants.collect(), vec![1; 64]]
}

/// The program's code, before it is compressed: each segment in whole pages.
pub fn plain_code() -> Vec<u8> {
    let mut code = Vec::new();
    for segment in segments() {
        code.extend(segment);
        code.resize(code.len().next_multiple_of(0x1000), 0);
    }
    code
}

pub fn program(id: TitleId, files: &Files) -> Result<NcchBuilder> {
    let icon = Smdh::new("かるたの庭", PUBLISHER, crate::art::colour).to_source();
    let packed = code::compress(&plain_code());
    let exheader = ExHeader::new("garden", id, [0; 0x100], |_| [0; 0x100])
        .with_segments(segments().map(|segment| segment.len() as u32))
        .with_compressed_code(packed.is_some());
    let exefs = ExeFsBuilder::new()
        .insert(".code", packed.unwrap_or_else(plain_code))
        .insert("icon", icon)
        .build()?;
    let mut builder = NcchBuilder::new(id);
    builder
        .product_code("CTR-P-DEMO")
        .encryption(Encryption::Secure(CryptoMethod::Slot0x25))
        .exheader(&exheader);
    builder
        .logo(text("karuta\n"))
        .plain(text("[SDK+karuta:demo]\0"))
        .exefs(exefs)
        .romfs(romfs(Variant::Ctr, files)?);
    Ok(builder)
}

pub fn manual(id: TitleId) -> Result<Source> {
    let pages = romfs(Variant::Ctr, &[("manual.txt".into(), text("Press A to play.\n"))].into())?;
    let mut builder = NcchBuilder::new(id);
    builder
        .partition_id(TitleId::new(id.get() + (1 << 48)))
        .encryption(Encryption::Secure(CryptoMethod::Slot0x2C));
    builder.romfs(pages).build(&keys::all(), &Serial)
}

pub fn card(id: TitleId, partitions: &[Source]) -> NcsdBuilder {
    let mut builder = NcsdBuilder::new(id);
    partitions
        .iter()
        .enumerate()
        .fold(builder.title_key(&made_up("card")), |it, (index, ncch)| it.partition(index, ncch));
    builder
}

pub fn package(id: TitleId, contents: &[Source]) -> Result<CiaBuilder> {
    let (key, mut builder) = (made_up("title key"), CiaBuilder::new(id));
    builder.encrypted(&CtrTicket::new(id, &key, 0, &keys::all().common_key(0)?.first()), &key);
    (0..).zip(contents).fold(&mut builder, |it, (index, ncch)| it.content(index, ncch));
    Ok(builder)
}
