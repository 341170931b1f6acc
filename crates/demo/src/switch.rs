//! Made-up Switch titles. For karuta's own tests, and no part of the stable interface.

use crate::content::{Files, PUBLISHER, game_files, romfs, text, updated_files};
use crate::keys::{self, GENERATION, made_up};
use karuta_hfs0::Hfs0Builder;
use karuta_io::{Result, Runner, Serial, Source};
use karuta_keys::KeyArea;
use karuta_layout::{RightsId, TitleId};
use karuta_meta::{Cnmt, ContentKind, Nacp, Npdm, TitleKind};
use karuta_nca::{ContentType, Nca, NcaBuilder, Role, SectionBuilder};
use karuta_pfs0::Pfs0Builder;
use karuta_romfs::Variant;
use karuta_ticket::SwitchTicket;
use karuta_title::internal::MetaBuilder;
use karuta_xci::XciBuilder;

pub const GAME: TitleId = TitleId::new(0x0100_CA2D_0000_0000);
pub const UPDATE: TitleId = GAME.update();

pub fn nca(kind: ContentType, id: TitleId) -> NcaBuilder {
    let mut builder = NcaBuilder::new(kind, id);
    builder
        .key_generation(GENERATION)
        .key_area(KeyArea::Application, &made_up(&format!("{kind:?} {id}")));
    builder
}

pub fn romfs_section(files: &Files) -> Result<SectionBuilder> {
    romfs(Variant::Switch, files).map(SectionBuilder::romfs)
}

pub fn program(id: TitleId, romfs: &SectionBuilder) -> Result<NcaBuilder> {
    program_of(id, "game", romfs)
}

/// Each `version` has a build ID of its own.
fn program_of(id: TitleId, version: &str, romfs: &SectionBuilder) -> Result<NcaBuilder> {
    let npdm = Npdm::new("Application", id, [0; 0x100], |_| [0; 0x100]).to_source();
    let exefs = package(
        &[("main".into(), crate::programs::module(version)?), ("main.npdm".into(), npdm)].into(),
    )?;
    let logo = package(&[("logo.txt".into(), text("karuta\n"))].into())?;
    let mut builder = nca(ContentType::Program, id);
    builder.section(0, &SectionBuilder::pfs0(exefs)).section(1, romfs.clone().counter(2, 0));
    builder.section(2, SectionBuilder::pfs0(logo).encryption(karuta_nca::EncryptionType::None));
    Ok(builder)
}

pub fn control(id: TitleId, name: &str, version: &str) -> Result<Source> {
    let nacp = Nacp::new(name, PUBLISHER, version).to_source();
    let files = [
        ("control.nacp".into(), nacp),
        ("icon_AmericanEnglish.dat".into(), crate::art::jpeg().into()),
    ];
    nca(ContentType::Control, id)
        .section(0, &romfs_section(&files.into())?)
        .build(&keys::all(), &Serial)
}

/// Puts an NCA under a title key, and gives the ticket's name and bytes.
pub fn licence(builder: &mut NcaBuilder, id: TitleId) -> (String, Source) {
    let rights = RightsId::new(u128::from(id.get()) << 64 | u128::from(GENERATION.get()));
    let (key, kek) = (
        made_up(&rights.to_string()),
        made_up(&format!("titlekek_{:02x}", GENERATION.master_key_revision())),
    );
    builder.title_key(rights, &key);
    (format!("{rights}.tik"), SwitchTicket::common(rights, &kek.wrap_key(&key)).to_source())
}

/// The NCAs of a title under their names, with its Meta NCA. Each content comes with its ID offset.
pub fn title(
    cnmt: Cnmt,
    contents: &[(ContentKind, u8, Source)],
    runner: &dyn Runner,
) -> Result<Files> {
    let id = cnmt.header().title_id();
    let mut meta = MetaBuilder::new(cnmt, nca(ContentType::Meta, id), &keys::all());
    for (kind, id_offset, nca) in contents {
        meta.push(*kind, *id_offset, nca, runner)?;
    }
    Ok(meta.into_files(runner)?.into_iter().collect())
}

pub fn application(
    id: TitleId,
    name: &str,
    program: &Source,
    runner: &dyn Runner,
) -> Result<Files> {
    let contents = [
        (ContentKind::Program, 0, program.clone()),
        (ContentKind::Control, 0, control(id, name, "1.0.0")?),
    ];
    title(Cnmt::new(TitleKind::Application, id, 0), &contents, runner)
}

pub fn game_and_update() -> Result<(Files, Files)> {
    let (keys, name) = (keys::all(), "Paper Garden");
    let base = program(GAME, &romfs_section(&game_files())?)?.build(&keys, &Serial)?;
    let old = Nca::open(&base, &keys)?.section_for(Role::RomFs)?;
    let mut updated =
        program_of(GAME, "update", romfs_section(&updated_files())?.patch_over(&old))?;
    let ticket = licence(&mut updated, UPDATE);
    let contents = [
        (ContentKind::Program, 0, updated.build(&keys, &Serial)?),
        (ContentKind::Control, 0, control(GAME, name, "1.1.0")?),
    ];
    let mut update = title(Cnmt::new(TitleKind::Patch, UPDATE, 1 << 16), &contents, &Serial)?;
    update.extend([ticket]);
    Ok((application(GAME, name, &base, &Serial)?, update))
}

pub fn package(files: &Files) -> Result<Source> {
    files.iter().fold(&mut Pfs0Builder::new(), |it, (name, data)| it.insert(name, data)).build()
}

pub fn partition(files: &Files) -> Result<Source> {
    files.iter().fold(&mut Hfs0Builder::new(), |it, (name, data)| it.insert(name, data)).build()
}

pub fn card(secure: &Files) -> Result<XciBuilder> {
    let (empty, mut builder) = (partition(&Files::new())?, XciBuilder::new());
    builder
        .card_info(&made_up("xci_header_key"), 0)
        .partition("update", &empty)
        .partition("normal", empty);
    builder.partition("secure", partition(secure)?);
    Ok(builder)
}
