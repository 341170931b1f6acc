//! Made-up SD cards and NAND backups. For karuta's own tests, and no part of the stable interface.

use crate::content::{Files, game_files, noise, text};
use crate::keys::{self, made_up};
use crate::{ctr, saves, switch};
use karuta_cia::{Cia, Part};
use karuta_crypto::{AesCtr, Key, StorageXts, sha256};
use karuta_disa::{Owner, build_extdata, build_save};
use karuta_disf::Kind;
use karuta_fat::FatBuilder;
use karuta_io::internal::array;
use karuta_io::{Assembler, ContentId, FileTree, Result, Serial, Source, TitleId};
use karuta_keys::{Keys, file_cipher, id0_of};
use karuta_nax0::{Nax0, Place};

/// A 3DS game that has a save on the card, but is not installed.
pub const ABSENT_GAME: TitleId = TitleId::new(0x0004_0000_0ABC_DE00);
pub const OTHER_USER: [u8; 16] = *b"a second player!";
pub const SERIAL_NUMBER: &str = "ZZ000000001";

/// The lines that the `prod.keys` of a Switch has beyond those of the demo. Each `console` has other keys.
pub fn switch_keys(console: &str) -> String {
    let line = |name: &str, seed: &str, size| {
        format!("{name} = {}\n", hex::encode(&made_up::<32>(seed).expose()[..size]))
    };
    let common = [
        "master_key_00",
        "aes_kek_generation_source",
        "aes_key_generation_source",
        "sd_card_kek_source",
    ];
    let sources = ["sd_card_nca_key_source", "sd_card_save_key_source"];
    let own = [("bis_key_01", "SAFE", 32), ("bis_key_02", "USER", 32), ("sd_seed", "seed", 16)];
    let own = own.map(|(name, seed, size)| line(name, &format!("{console} {seed}"), size));
    [
        common.map(|it| line(it, it, 16)).concat(),
        sources.map(|it| line(it, it, 32)).concat(),
        own.concat(),
    ]
    .concat()
}

/// A partition, encrypted for the console `one`.
pub fn switch_partition(name: &str, volume: &Source) -> Source {
    let key = made_up(if name == "SAFE" { "one SAFE" } else { "one USER" });
    StorageXts::new(&key).encrypting(volume)
}

/// `USER`, with these NCAs installed, and a save of each of two users and of the device.
pub fn switch_user(contents: &Files) -> Result<FileTree> {
    let mut user = FileTree::new();
    for (id, nca) in by_id(contents) {
        user.insert(&format!("Contents{}/00", Place::content(id).path()), nca);
    }
    let mut save = saves::switch_save(switch::GAME);
    user.insert("save/0000000000000009", save.build(&saves::files())?);
    user.insert("save/000000000000000a", save.user(OTHER_USER).version(4).build(&saves::files())?);
    user.insert(
        "save/000000000000000b",
        save.user([0; 16]).kind(Kind::Device).build(&saves::files())?,
    );
    user.insert("save/000000000000000c", save.kind(Kind::Temporary).build(&saves::files())?);
    Ok(user)
}

/// The NAND around that volume, of which `encrypt` gets each partition that has one.
pub fn switch_backup(user: &Source, encrypt: fn(&str, &Source) -> Source) -> Result<Source> {
    let mut system = FileTree::new();
    let mut save = saves::switch_save(TitleId::new(0x8000_0000_0000_0050));
    system.insert(
        "save/8000000000000050",
        save.user([0; 16]).kind(Kind::System).build(&saves::files())?,
    );
    let volume = |files| FatBuilder::new(true).build(files);
    Ok(karuta_gpt::build(&[
        ("PRODINFO", text(SERIAL_NUMBER)),
        ("SAFE", encrypt("SAFE", &volume(&FileTree::new()))),
        ("SYSTEM", encrypt("SYSTEM", &volume(&system))),
        ("USER", encrypt("USER", user)),
    ]))
}

/// The files of a card of the console `one`, with these NCAs in two parts each, and a cache.
pub fn switch_card(contents: &Files) -> Result<Files> {
    let mut keys = Keys::new();
    keys.add_bytes("one", switch_keys("one").as_bytes())?;
    let mut card = Files::new();
    for (id, nca) in by_id(contents) {
        let place = Place::content(id);
        let file = Nax0::build(nca, &made_up(place.path()), &place, &keys)?;
        let folder = format!("Nintendo/Contents{}", place.path());
        card.extend([
            (format!("{folder}/00"), file.slice(0, 0x4200)),
            (format!("{folder}/01"), file.skip(0x4200)),
        ]);
    }
    let (name, cache) = (
        "0000000000000020",
        saves::switch_save(switch::GAME).kind(Kind::Cache).build(&saves::files())?,
    );
    card.insert(
        format!("Nintendo/save/{name}"),
        Nax0::build(&cache, &made_up(name), &Place::save(name), &keys)?,
    );
    Ok(card)
}

fn by_id(contents: &Files) -> impl Iterator<Item = (ContentId, &Source)> {
    let ncas = contents.iter().filter(|(name, _)| name.ends_with(".nca"));
    ncas.filter_map(|(name, nca)| Some((ContentId::of_file_name(name)?, nca)))
}

pub fn boot9() -> Source {
    noise("boot9", 0x10000)
}

pub fn movable(console: &str) -> Source {
    noise(console, 0x140).overlaid(0, text("SEED"))
}

/// Decrypted.
pub fn otp(console: &str) -> Result<Source> {
    let body = noise(&format!("{console} OTP"), 0xE0).to_vec()?;
    Ok([body.as_slice(), &sha256(&body)].concat().into())
}

/// Those of the demo, with `boot9.bin` and the OTP of the console `one`.
fn ctr_keys() -> Result<Keys> {
    let mut keys = keys::all();
    keys.add_bytes("boot9.bin", &boot9().to_vec()?)?;
    keys.add_bytes("otp.bin", &otp("one")?.to_vec()?)?;
    Ok(keys)
}

fn movable_key() -> Result<Key> {
    Ok(Key::new(movable("one").read_array(0x110)?))
}

/// The folder of the console `one` on its card.
pub fn id1_path() -> Result<String> {
    Ok(format!("Nintendo 3DS/{:032x}/{:032x}", id0_of(&movable_key()?), 1))
}

/// What lies in that folder, decrypted: the demo's game with a save and an extdata, and the save of another.
pub fn ctr_card_files() -> Result<Files> {
    let (keys, mut card) = (ctr_keys()?, Files::new());
    let cmac_key = keys.slot_key(0x30, &movable_key()?)?.first();
    let folder_of = |id: TitleId| format!("title/{:08x}/{:08x}", id.get() >> 32, id.get() as u32);
    for (id, has_two_partitions) in [(ctr::GAME, false), (ABSENT_GAME, true)] {
        let save = build_save(
            &saves::files(),
            has_two_partitions,
            Some((&cmac_key, Owner::Title(id.get()))),
        )?;
        card.insert(format!("{}/data/00000001.sav", folder_of(id)), save);
    }

    let program = ctr::program(ctr::GAME, &game_files())?.build(&keys, &Serial)?;
    let cia =
        ctr::package(ctr::GAME, std::slice::from_ref(&program))?.unencrypted().build(&Serial)?;
    let tmd = Cia::open(cia, &keys)?.part(Part::Tmd);
    let content = format!("{}/content", folder_of(ctr::GAME));
    card.extend([
        (format!("{content}/00000000.tmd"), tmd),
        (format!("{content}/00000000.app"), program),
    ]);

    let id = u64::from(ctr::GAME.get() as u32 >> 8);
    let extdata = build_extdata(
        FileTree::new().insert("user/photo.bin", noise("photo", 900)),
        Some((&cmac_key, id)),
    )?;
    card.extend(
        extdata
            .all_files()
            .into_iter()
            .map(|(path, data)| (format!("extdata/00000000/{id:08x}/{path}"), data)),
    );
    Ok(card)
}

/// The files of a card of the console `one`, of which ID1 holds `plain`.
pub fn ctr_card(plain: &Files) -> Result<Files> {
    let (cipher, id1) =
        (AesCtr::new(&ctr_keys()?.slot_key(0x34, &movable_key()?)?.first()), id1_path()?);
    Ok(plain
        .iter()
        .map(|(path, data)| (format!("{id1}/{path}"), file_cipher(&cipher, path, data)))
        .collect())
}

/// The CTRNAND of the console `one`, decrypted, with a system save.
pub fn ctrnand() -> Result<Source> {
    let cmac_key = ctr_keys()?.slot_key(0x30, &movable_key()?)?.first();
    let save = build_save(&saves::files(), false, Some((&cmac_key, Owner::System(0x10017))))?;
    let mut files = FileTree::new();
    files
        .insert("private/movable.sed", movable("one"))
        .insert("rw/sys/SecureInfo_A", text(SERIAL_NUMBER));
    files.insert(&format!("data/{:032x}/sysdata/00010017/00000000", id0_of(&movable_key()?)), save);
    Ok(FatBuilder::new(false).build(&files))
}

/// Its NAND backup, as an Old 3DS. The `movable.sed` in its `essential.exefs` is out of date.
pub fn ctr_backup(has_essential: bool) -> Result<Source> {
    const START: u64 = 0x4000;
    let table = Source::filled(0x400, 0).overlaid(0x1C6, vec![2]);
    let partition = Assembler::new().push(table).push(ctrnand()?).finish();
    let (cid, key) = (noise("CID", 16), ctr_keys()?.ctrnand_key(4)?.first());
    let counter = u128::from_be_bytes(array(&sha256(&cid.to_vec()?)));

    let extent =
        [START, partition.size()].map(|bytes| (bytes as u32 / 0x200).to_le_bytes()).concat();
    let header = Source::filled(0x200, 0).overlaid(0x100, text("NCSD"));
    let header = header.overlaid(0x110, vec![1]).overlaid(0x118, vec![2]).overlaid(0x120, extent);
    let mut backup = Assembler::new();
    backup.push(&header);
    if has_essential {
        let mut essential = karuta_exefs::ExeFsBuilder::new();
        essential.insert("nand_hdr", header).insert("secinfo", text(SERIAL_NUMBER));
        essential
            .insert("movable", movable("earlier"))
            .insert("nand_cid", cid)
            .insert("otp", otp("one")?);
        backup.push(essential.build()?);
    }
    Ok(backup.pad_to(START).push(AesCtr::new(&key).applying(&partition, counter, START)).finish())
}
