//! Saves, volumes, disks and cards. With its checks off, a change gets past every hash of a save.

use crate::images::{Templates, templates};
use crate::{bytes, containers, read, template};
use karuta::crypto::sha256;
use karuta::disa::{Save, build_extdata, build_save};
use karuta::disf::{Disf, DisfBuilder};
use karuta::fat::{Fat, FatBuilder};
use karuta::io::{ContentId, FileTree, Serial};
use karuta::nax0::{Nax0, Place};
use karuta::{Heap, Keys, OpenOptions, Source};
use karuta_demo::{Files, keys, noise, storage};
use std::sync::LazyLock;

fn files() -> FileTree {
    let mut files = FileTree::new();
    for (path, data) in crate::images::files() {
        files.insert(&path, data);
    }
    files.insert("d/a name that takes several slots.nca/00", noise("part", 2100));
    files
}

fn read_all(files: &FileTree) {
    for (_, file) in files.all_files().iter().take(16) {
        read(file);
    }
    assert!(files.all_faults().iter().all(|(_, fault)| !fault.is_external()));
}

static EXTDATA: LazyLock<FileTree> = LazyLock::new(|| build_extdata(&files(), None).unwrap());

pub(crate) static DISAS: Templates = LazyLock::new(|| {
    let of_extdata =
        ["00000000/00000001", "00000000/00000003"].map(|path| EXTDATA.file(path).cloned());
    templates(
        [false, true]
            .map(|has_two| build_save(&files(), has_two, None))
            .into_iter()
            .chain(of_extdata),
    )
});

/// The image is tried as a save, and in the place of either of two files of an extdata.
pub(crate) fn disa(input: &[u8]) {
    let Some((image, options)) = template::image(&DISAS, input, |_, _| {}) else { return };
    let (image, is_checked, mut folder) = (Source::new(image), options & 1 == 1, FileTree::new());
    let replaced = if options & 2 == 0 { "00000000/00000001" } else { "00000000/00000003" };
    for (path, data) in EXTDATA.all_files() {
        folder.insert(&path, if path == replaced { &image } else { &data });
    }
    for save in
        [Save::of_disa(&image, is_checked), Save::of_extdata(&folder, is_checked)].iter().flatten()
    {
        read_all(save.files());
    }
}

pub(crate) static DISFS: Templates = LazyLock::new(|| {
    templates(
        [4, 5]
            .map(|version| DisfBuilder::new(1).version(version).block_size_log2(9).build(&files())),
    )
});

pub(crate) fn disf(input: &[u8]) {
    let seal = |image: &mut Vec<u8>, _| {
        if let Some(hash) = image.get(0x300..0x4000).map(sha256) {
            image[0x108..0x128].copy_from_slice(&hash);
        }
    };
    let Some((image, options)) = template::image(&DISFS, input, seal) else { return };
    let Ok(save) = Disf::open_checking(image.into(), options & 1 == 1) else { return };
    let _ = (save.ensure_whole(), save.cmac_holds(&keys::all()));
    save.files().iter().for_each(read_all);
    for part in save.hashed_parts().unwrap_or_default() {
        read(&part);
    }
}

pub(crate) static VOLUMES: Templates = LazyLock::new(|| {
    templates([false, true].map(|is_fat32| Ok(FatBuilder::new(is_fat32).build(&files()))))
});

pub(crate) fn fat(input: &[u8]) {
    let Some((image, _)) = template::image(&VOLUMES, input, |_, _| {}) else { return };
    Fat::open(image).and_then(|volume| volume.files()).iter().for_each(read_all);
}

pub(crate) static DISKS: Templates = LazyLock::new(|| {
    templates([Ok(karuta::gpt::build(&[("SAFE", noise("a", 9)), ("USER", noise("b", 600))]))])
});

/// Renews both checksums of a table that lies where the builder puts it.
fn seal_gpt(image: &mut [u8]) -> Option<()> {
    let word = |image: &[u8], at: usize| {
        Some(u32::from_le_bytes(*image.get(at..)?.first_chunk()?) as usize)
    };
    image.get(0x200..0x208).filter(|magic| *magic == b"EFI PART")?;
    let table = image.get(0x400..)?.get(..word(image, 0x250)?.checked_mul(word(image, 0x254)?)?)?;
    let of_table = crc32fast::hash(table);
    image[0x258..0x25C].copy_from_slice(&of_table.to_le_bytes());
    image[0x210..0x214].fill(0);
    let of_header = crc32fast::hash(&image[0x200..][..word(image, 0x20C)?.min(0x200)]);
    image[0x210..0x214].copy_from_slice(&of_header.to_le_bytes());
    Some(())
}

pub(crate) fn gpt(input: &[u8]) {
    let Some((image, _)) = template::image(&DISKS, input, |image, _| _ = seal_gpt(image)) else {
        return;
    };
    for partition in karuta::gpt::Gpt::open(image).iter().flat_map(|it| it.partitions()).take(16) {
        read(&partition.data());
    }
}

static KEYS: LazyLock<Keys> = LazyLock::new(|| {
    let mut keys = keys::all();
    keys.add_bytes("one", storage::switch_keys("one").as_bytes()).unwrap();
    keys.add_bytes("boot9.bin", &bytes(Ok(storage::boot9()))).unwrap();
    keys
});

/// The input is a file, and also what a sound one holds, which is then cut where its first two bytes say.
pub(crate) fn nax0(input: &[u8]) {
    let place = Place::content(ContentId::new(1));
    let decrypted = |file: Source| Nax0::open(file)?.decrypted(&place, &KEYS);
    decrypted(input.to_vec().into()).iter().for_each(|it| _ = read(it));

    let sound = Nax0::build(&input.to_vec().into(), &keys::made_up("own"), &place, &KEYS).unwrap();
    let cut = input.first_chunk().map_or(0, |bytes| u16::from_le_bytes(*bytes).into());
    if let Ok(content) = decrypted(sound.slice(0, sound.size().min(cut))) {
        assert!(input.starts_with(&content.read_vec(0, content.present()).unwrap()));
    }
}

pub(crate) fn nax0_seeds() -> Vec<Vec<u8>> {
    let place = Place::content(ContentId::new(1));
    vec![bytes(Nax0::build(&noise("nca", 50), &keys::made_up("own"), &place, &KEYS))]
}

/// The key files of one 3DS, and a NAND backup as one of them and as an image.
pub(crate) fn keys(input: &[u8]) {
    let mut keys = KEYS.clone();
    if keys.add_bytes("input", input).is_ok() {
        let _ = (keys.movable_key(), keys.ctrnand_key(4), keys.nand_cids());
    }
    if input.get(0x100..0x104) == Some(b"NCSD") {
        let nand = OpenOptions::new().keys(&KEYS).open_source("nand", input.to_vec());
        let _ = nand.map(|nand| (nand.info(), nand.verify(&Serial), nand.saves()));
    }
}

pub(crate) fn keys_seeds() -> Vec<Vec<u8>> {
    let backup = bytes(storage::ctr_backup(true));
    vec![
        bytes(Ok(storage::movable("one"))),
        bytes(storage::otp("one")),
        backup[0x200..0x1000].into(),
        backup,
    ]
}

pub(crate) static BACKUPS: Templates = LazyLock::new(|| {
    let user = FatBuilder::new(true).build(&storage::switch_user(&Files::new()).unwrap());
    let mut store = FileTree::new();
    for (path, data) in
        storage::ctr_card_files().unwrap().iter().filter(|(path, _)| !path.ends_with(".app"))
    {
        store.insert(path, data);
    }
    let backup = storage::switch_backup(&user, |_, plain| plain.clone());
    templates([backup, storage::ctrnand(), Ok(FatBuilder::new(false).build(&store))])
});

/// Whole volumes and disks, in the clear. The files of a volume then stand for a card.
pub(crate) fn tree(input: &[u8]) {
    let Some((image, options)) = template::image(&BACKUPS, input, |image, _| _ = seal_gpt(image))
    else {
        return;
    };
    let image = Source::new(image);
    containers::exercise(image.clone(), options & 0x81);
    let opening = OpenOptions::new().keys(&KEYS).checked(options & 1 == 0).clone();
    let Ok(volume) = opening.open_source("image", image) else { return };
    let _ = volume.saves();
    if let Ok(card) = volume.heap().and_then(|heap: Heap| opening.open_in(&heap, "")) {
        let _ = (card.info(), card.verify(&Serial), card.saves());
    }
}
