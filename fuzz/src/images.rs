//! Small, sound images in the clear, for inputs to change.

use crate::bytes;
use crate::template::Template;
use karuta::io::Serial;
use karuta::meta::{Cnmt, ContentKind, Nacp, TitleKind};
use karuta::nca::{
    ContentType, EncryptionType, HashType, Nca, NcaBuilder, SectionBuilder, Version,
};
use karuta::ncch::{CryptoMethod, Encryption, Ncch, NcchBuilder};
use karuta::romfs::Variant;
use karuta::{Result, Source};
use karuta_demo::switch::{GAME, UPDATE};
use karuta_demo::{Files, ctr, keys, switch};
use std::sync::LazyLock;

pub(crate) type Templates = LazyLock<Vec<Template>>;

pub(crate) fn files() -> Files {
    let sizes = [("a", 0), ("b.bin", 700), ("d/か", 3), ("d/e/f", 1500)];
    sizes.map(|(path, size)| (path.into(), Source::filled(size, b'x'))).into()
}

fn romfs(variant: Variant, files: &Files) -> SectionBuilder {
    SectionBuilder::romfs(karuta_demo::romfs(variant, files).unwrap())
        .block_sizes(&[0x200; 3])
        .clone()
}

fn usual_romfs() -> SectionBuilder {
    romfs(Variant::Switch, &files())
}

fn open(image: &Source) -> Nca {
    Nca::open(image, &keys::all()).unwrap()
}

fn clear(builder: &NcaBuilder) -> Source {
    bytes(open(&builder.build(&keys::all(), &Serial).unwrap()).decrypted()).into()
}

fn program(section: &SectionBuilder) -> Source {
    clear(&switch::program(GAME, section).unwrap())
}

pub(crate) static BASE: LazyLock<Source> = LazyLock::new(|| program(&usual_romfs()));

fn patch() -> SectionBuilder {
    let mut files = files();
    files.insert("d/か".into(), Source::filled(3, b'y'));
    romfs(Variant::Switch, &files).patch_over(&open(&BASE).section(1).unwrap()).clone()
}

pub(crate) static PATCH: LazyLock<Source> = LazyLock::new(|| program(&patch()));

fn control() -> Source {
    let files = [
        ("control.nacp".into(), Nacp::new("a", "b", "1").to_source()),
        ("icon_Thai.dat".into(), Source::filled(9, 1)),
    ];
    clear(
        switch::nca(ContentType::Control, GAME).section(0, &romfs(Variant::Switch, &files.into())),
    )
}

fn title(kind: TitleKind, program: &Source) -> Files {
    let contents =
        [(ContentKind::Program, 0, program.clone()), (ContentKind::Control, 0, control())];
    let id = if kind == TitleKind::Patch { UPDATE } else { GAME };
    let files = switch::title(Cnmt::new(kind, id, 0), &contents, &Serial).unwrap();
    let renamed = |(name, data): (String, Source)| {
        let plain = bytes(open(&data).decrypted());
        (
            format!(
                "{}{}",
                karuta::layout::ContentId::of_hash(&karuta::crypto::sha256(&plain)),
                &name[32..]
            ),
            plain.into(),
        )
    };
    files.into_iter().map(renamed).collect()
}

pub(crate) fn templates(images: impl IntoIterator<Item = Result<Source>>) -> Vec<Template> {
    images.into_iter().map(|image| Template::new(bytes(image))).collect()
}

pub(crate) static NCAS: Templates = LazyLock::new(|| {
    let data = |version, section| {
        clear(switch::nca(ContentType::Data, GAME).version(version).section(0, section))
    };
    let delta =
        karuta::delta::Delta::between(&Source::filled(9, 1), &Source::filled(9, 2), &Serial)
            .unwrap();
    let fragment =
        SectionBuilder::pfs0(switch::package(&[("fragment".into(), delta)].into()).unwrap());
    let update = open(&PATCH).section(1).unwrap();
    let images = [
        BASE.clone(),
        PATCH.clone(),
        program(patch().meta_hash().encryption(EncryptionType::AesCtrSkipLayerHash)),
        program(usual_romfs().sparse_for(&update).meta_hash()),
        program(usual_romfs().compressed(0x200).hash_type(HashType::HierarchicalIntegritySha3)),
        data(Version::Nca2, usual_romfs().encryption(EncryptionType::AesXts)),
        data(Version::Nca0, &romfs(Variant::Nca0, &files())),
        data(Version::Nca3, &fragment),
    ];
    templates(images.into_iter().chain(title(TitleKind::Application, &BASE).into_values()).map(Ok))
});

pub(crate) static XCIS: Templates = LazyLock::new(|| {
    let card = switch::card(&title(TitleKind::Application, &BASE)).unwrap();
    let padded = |image: Source| {
        karuta::xci::Xci::open(&image, &keys::all())?.padded(Some(image.size() + 0x400))
    };
    let by_nsz = |image: Source| {
        [0xF024, 0xF064, 0xF0A4].iter().fold(image, |it, &row| it.overlaid(row, vec![0; 0x2C]))
    };
    templates([
        card.build(),
        card.clone().key_area(true).build().and_then(padded),
        card.build().map(by_nsz),
    ])
});

pub(crate) static PACKAGES: Templates = LazyLock::new(|| {
    let (game, update) = (title(TitleKind::Application, &BASE), title(TitleKind::Patch, &PATCH));
    let ticket = switch::licence(&mut switch::nca(ContentType::Program, GAME), UPDATE);
    let both: Files = game.clone().into_iter().chain(update.clone()).chain([ticket]).collect();
    let nested = [
        ("inner".into(), switch::partition(&game).unwrap()),
        ("cxi".into(), cxi(Encryption::None)),
    ]
    .into();
    let nsz = {
        let plain =
            karuta::OpenOptions::new().open_source("nsp", switch::package(&game).unwrap()).unwrap();
        let mut packed = std::io::Cursor::new(Vec::new());
        plain
            .conversion(karuta::tree::Target::Nsz)
            .unwrap()
            .compression(karuta::tree::Compression::solid().level(1))
            .write(&mut packed, &Serial)
            .unwrap();
        Ok(packed.into_inner().into())
    };
    templates([game, update, both, nested].iter().map(switch::package).chain([nsz]))
});

/// In the clear, but with the flags of `encryption`.
fn stale(builder: &mut NcchBuilder, encryption: Encryption) -> Source {
    let image = builder.encryption(encryption).build(&keys::all(), &Serial).unwrap();
    Ncch::open(&image, &keys::all())
        .unwrap()
        .decrypted()
        .unwrap()
        .overlaid(0, image.slice(0, 0x200))
}

fn cxi(encryption: Encryption) -> Source {
    stale(&mut ctr::program(ctr::GAME, &files()).unwrap(), encryption)
}

fn ctr_parts() -> [Source; 2] {
    let manual = karuta_demo::romfs(Variant::Ctr, &files()).unwrap();
    let methods = [CryptoMethod::Slot0x25, CryptoMethod::Slot0x2C].map(Encryption::Secure);
    [cxi(methods[0]), stale(NcchBuilder::new(ctr::GAME).romfs(manual), methods[1])]
}

pub(crate) static NCCHS: Templates = LazyLock::new(|| {
    let odd = stale(
        ctr::program(ctr::GAME, &files()).unwrap().version(1).unit_size_log2(1),
        Encryption::FixedKey,
    );
    templates(
        ctr_parts()
            .into_iter()
            .chain([odd, cxi(Encryption::Seeded(CryptoMethod::Slot0x1B))])
            .map(Ok),
    )
});

pub(crate) static NCSDS: Templates = LazyLock::new(|| {
    let card = ctr::card(ctr::GAME, &ctr_parts());
    let card2 = card
        .clone()
        .save_area(0x1F000)
        .build()
        .and_then(|it| karuta::ncsd::Ncsd::open(it, &keys::all())?.padded(None));
    let nand = card.build().map(|it| it.overlaid(0x108, [[0; 8], [1; 8]].concat()));
    templates([card.build(), card2, nand])
});

pub(crate) static CIAS: Templates = LazyLock::new(|| {
    let mut package = ctr::package(ctr::GAME, &ctr_parts()).unwrap();
    templates([package
        .unencrypted()
        .certificates(crate::metadata::chain())
        .meta(vec![1; 0x400])
        .build(&Serial)])
});
