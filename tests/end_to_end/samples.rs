//! One small image of each format, all with the same files.

use karuta::dat::Checksums;
use karuta::io::Serial;
use karuta::nca::{ContentType, EncryptionType, Nca, SectionBuilder};
use karuta::ncch::{CryptoMethod, Encryption, ExHeader};
use karuta::romfs::Variant;
use karuta::tree::{Compression, Target};
use karuta::{Node, OpenOptions, Result, Source, TitleId};
use karuta_demo::{Files, ctr, keys, noise, switch};
use std::sync::LazyLock;

pub(crate) struct Sample {
    pub(crate) name: &'static str,
    pub(crate) image: Source,
    /// Where the [`files`] are.
    pub(crate) path: &'static str,
}

pub(crate) fn files() -> Files {
    let sizes = [("a.bin", 5000), ("empty", 0), ("d/かるた.txt", 20), ("d/e/f.bin", 9000)];
    sizes.map(|(path, size)| (path.into(), noise(path, size))).into()
}

pub(crate) fn section(files: &Files) -> SectionBuilder {
    switch::romfs_section(files).unwrap().block_sizes(&[0x400; 3]).clone()
}

pub(crate) fn program(section: &SectionBuilder) -> Source {
    solid(switch::program(switch::GAME, section).and_then(|it| it.build(&keys::all(), &Serial)))
}

/// A patch that makes `files` of the program `base`.
pub(crate) fn patch(files: &Files, base: &Source) -> SectionBuilder {
    section(files).patch_over(&Nca::open(base, &keys::all()).unwrap().section(1).unwrap()).clone()
}

/// A title of this program alone.
pub(crate) fn title(kind: karuta::meta::TitleKind, id: TitleId, program: &Source) -> Files {
    let contents = [(karuta::meta::ContentKind::Program, 0, program.clone())];
    switch::title(karuta::meta::Cnmt::new(kind, id, 0), &contents, &Serial).unwrap()
}

pub(crate) fn open(image: impl Into<Source>) -> Result<Node> {
    OpenOptions::new().keys(&keys::all()).open_source("image", image)
}

/// In memory, so that it is not built again for every read.
pub(crate) fn solid(image: Result<Source>) -> Source {
    image.and_then(|it| it.to_vec()).unwrap().into()
}

pub(crate) fn converted(image: &Source, target: Target, compression: &Compression) -> Source {
    let mut file = std::io::Cursor::new(Vec::new());
    open(image)
        .unwrap()
        .conversion(target)
        .unwrap()
        .compression(compression.clone().level(1))
        .write(&mut file, &Serial)
        .unwrap();
    file.into_inner().into()
}

pub(crate) static ALL: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let nca = program(&section(&files()));
    let game = title(karuta::meta::TitleKind::Application, switch::GAME, &nca);
    let (nsp, xci) = (solid(switch::package(&game)), solid(switch::card(&game).unwrap().build()));
    let older = program(&section(&[("a.bin".into(), noise("a.bin", 5000))].into()));
    let update = program(
        patch(&files(), &older).meta_hash().encryption(EncryptionType::AesCtrSkipLayerHash),
    );
    let mut both = title(karuta::meta::TitleKind::Application, switch::GAME, &older);
    both.extend(title(karuta::meta::TitleKind::Patch, switch::UPDATE, &update));

    let seeded = Encryption::Seeded(CryptoMethod::Slot0x1B);
    let cxi = solid(
        ctr::program(ctr::GAME, &files()).unwrap().encryption(seeded).build(&keys::all(), &Serial),
    );
    let parts = [cxi.clone(), solid(ctr::manual(ctr::GAME))];
    let romfs = |variant| karuta_demo::romfs(variant, &files());
    let samples = [
        ("a.romfs", solid(romfs(Variant::Switch)), ""),
        ("a.ivfc", solid(karuta::hashtree::ctr::build(&romfs(Variant::Ctr).unwrap(), &Serial)), ""),
        (
            "a.pfs0",
            solid(switch::package(&[("inner".into(), romfs(Variant::Switch).unwrap())].into())),
            "inner",
        ),
        (
            "a.hfs0",
            solid(switch::partition(&[("inner".into(), romfs(Variant::Switch).unwrap())].into())),
            "inner",
        ),
        ("a.nca", nca.clone(), "romfs"),
        ("lz4.nca", program(section(&files()).compressed(0x400)), "romfs"),
        ("a.ncz", converted(&nca, Target::Ncz, Compression::blocks().block_size_log2(14)), "romfs"),
        ("a.nsz", converted(&nsp, Target::Nsz, &Compression::solid()), "romfs"),
        ("a.xcz", converted(&xci, Target::Xcz, &Compression::blocks()), "romfs"),
        ("a.nsp", nsp, "romfs"),
        ("a.xci", xci, "romfs"),
        ("updated.nsp", solid(switch::package(&both)), "romfs"),
        ("a.cxi", cxi, "romfs"),
        ("a.3ds", solid(ctr::card(ctr::GAME, &parts).build()), "romfs"),
        ("a.cia", solid(ctr::package(ctr::GAME, &parts).unwrap().build(&Serial)), "romfs"),
    ];
    samples.map(|(name, image, path)| Sample { name, image, path }).into()
});

pub(crate) fn image(name: &str) -> Source {
    ALL.iter().find(|sample| sample.name == name).unwrap().image.clone()
}

/// The NSP of a title that has no contents.
pub(crate) fn bare(kind: karuta::meta::TitleKind, id: u64, version: u32) -> Source {
    let cnmt = karuta::meta::Cnmt::new(kind, TitleId::new(id), version);
    solid(switch::package(&switch::title(cnmt, &[], &Serial).unwrap()))
}

/// One file of noise.
pub(crate) fn one_file(name: &str) -> Files {
    [(name.into(), noise(name, 3000))].into()
}

/// An NCA whose RomFS has [`one_file`].
pub(crate) fn nca(kind: ContentType, id: TitleId, name: &str) -> Source {
    switch::nca(kind, id)
        .section(usize::from(kind == ContentType::Program), &section(&one_file(name)))
        .build(&keys::all(), &Serial)
        .unwrap()
}

/// The demo's game and its update in one NSP.
pub(crate) fn game_with_update() -> Vec<u8> {
    let (game, update) = switch::game_and_update().unwrap();
    switch::package(&game.into_iter().chain(update).collect()).unwrap().to_vec().unwrap()
}

/// An extended header with other bytes at `offset`.
pub(crate) fn exheader_with(offset: u64, bytes: &[u8]) -> ExHeader {
    let usual =
        ExHeader::new("garden", ctr::GAME, [0; 0x100], |_| [0; 0x100]).with_compressed_code(true);
    ExHeader::open(usual.to_source().overlaid(offset, bytes.to_vec())).unwrap()
}

/// A catalogue that lists `file` as the game `name`.
pub(crate) fn catalogue_of(name: &str, file: impl Into<Source>) -> Vec<u8> {
    let sums = Checksums::of(&file.into(), &Serial).unwrap();
    let sha1: String = sums.sha1().unwrap().map(|byte| format!("{byte:02x}")).concat();
    format!(
        "game ( name \"{name}\" rom ( size {} crc {:08x} sha1 {sha1} ) )",
        sums.size(),
        sums.crc32().unwrap()
    )
    .into()
}
