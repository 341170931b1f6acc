//! `karuta verify`.

use crate::samples::{self, game_with_update};
use crate::sandbox::Sandbox;
use karuta::OpenOptions;
use karuta::io::Serial;
use karuta_demo::switch::{self, GAME};
use karuta_demo::{Files, keys, updated_files};
use serde_json::{Value, json};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

#[test]
fn no_four_zeros_in_the_table_bring_the_old_game_back() {
    let sound = game_with_update();
    let table_size =
        karuta::pfs0::Pfs0::open(sound.clone()).unwrap().entries()[0].offset() as usize;
    let updated = updated_files()["text/en.txt"].to_vec().unwrap();
    for offset in 0..table_size - 4 {
        let mut bytes = sound.clone();
        bytes[offset..][..4].fill(0);
        for title in [None, Some(GAME)] {
            let mut options = OpenOptions::new();
            title.map(|id| options.title(id));
            let Ok(image) = options.keys(&keys::all()).open_source("both", bytes.clone()) else {
                continue;
            };
            match image.read("romfs/text/en.txt") {
                Ok(text) => assert_eq!(text, updated, "at {offset:#x}"),
                // A table that has lost its count is sound, and empty.
                Err(_) if image.read_dir("").is_ok_and(|entries| entries.is_empty()) => {}
                Err(_) => assert!(image.verify(&Serial).gravest().is_some(), "at {offset:#x}"),
            }
        }
    }
}

#[test]
fn an_audit_passes_no_folder_that_lacks_something() {
    let (sandbox, (game, _)) = (Sandbox::with_demo(), switch::game_and_update().unwrap());
    let unpack = |folder: &str, files: &Files| {
        files.iter().for_each(|(name, data)| sandbox.write(&format!("{folder}/{name}"), data))
    };
    let mut contents = game.keys().filter(|name| !name.contains("cnmt"));
    let (one, other) = (contents.next().unwrap(), contents.next().unwrap());
    unpack("whole", &game);
    sandbox.write(&format!("whole/._{one}"), vec![0; 4096]);
    sandbox.run(0, "verify -r whole").mentions("file manager");

    unpack("lacking", &game.clone().into_iter().filter(|(name, _)| name != one).collect());
    sandbox.run(1, "verify -r lacking").mentions(one).mentions("missing");
    sandbox.write(&format!("lacking/{one}"), &game[other]);
    sandbox.run(1, "verify -r lacking").mentions("the ID in its name");

    sandbox.write("headless/big.ns1", karuta_demo::noise("part", 5000));
    sandbox.run(1, "verify -r headless").mentions("big.ns0");
    sandbox.write("zipped/a.zip", [&b"PK\x03\x04"[..], &[0; 22], &[5, 0, 0, 0], b"a.nsp"].concat());
    sandbox.run(1, "verify -r zipped").mentions("ZIP archive");
    sandbox.run(2, "verify -r changes").mentions("nothing was checked");
}

#[test]
fn a_collection_goes_on_after_a_bad_image_and_pairs_updates_with_their_bases() {
    let sandbox = Sandbox::with_demo();
    let card = sandbox.read("game.xci");
    let files = [
        ("a/bad.cia", sandbox.read("game.cia")[..99_999].to_vec()),
        ("a/empty.nsp", Vec::new()),
        ("a/notes.nsp", b"not a game".to_vec()),
        ("a/noise.zip", karuta_demo::noise("zip", 0x2000).to_vec().unwrap()),
        ("b/update.nsp", sandbox.read("update.nsp")),
        ("c/game.xc0", card[..100_000].to_vec()),
        ("c/game.xc1", card[100_000..].to_vec()),
        ("d.3ds/00", sandbox.read("game.3ds")),
    ];
    files.into_iter().for_each(|(name, bytes)| sandbox.write(&format!("games/{name}"), bytes));
    let verdicts = |command: &str| {
        let lines =
            String::from_utf8(sandbox.run(1, &format!("{command} -r games --json")).out).unwrap();
        let line = |json: Value| {
            format!("{} {}", json["file"].as_str().unwrap(), json["verdict"].as_str().unwrap())
        };
        lines.lines().map(|it| line(serde_json::from_str(it).unwrap())).collect::<Vec<_>>()
    };
    let expected = [
        "games/a/bad.cia damaged",
        "games/a/empty.nsp unknown_format",
        "games/a/noise.zip unknown_format",
        "games/b/update.nsp intact",
        "games/c/game.xc0 intact",
        "games/d.3ds intact",
    ]
    .map(|line| line.replace('/', std::path::MAIN_SEPARATOR_STR));
    assert_eq!(verdicts("verify"), expected);
    assert_eq!(verdicts("info"), expected.map(|it| it.replace("intact", "readable")));
    sandbox
        .run(1, "verify -r games")
        .mentions("Paper Garden  0100ca2d00000800  1.1.0    NSP update");
    sandbox.run(0, "verify -r games/b").mentions("partly checked");
}

#[test]
#[cfg(unix)]
fn a_link_that_is_not_followed_gets_a_note() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("shelf/game.nsp", sandbox.read("game.nsp"));
    std::os::unix::fs::symlink(sandbox.path("mod"), sandbox.path("shelf/more")).unwrap();
    sandbox.run(0, "verify -r shelf").mentions("more: passed over");
}

#[test]
fn each_kind_of_fault_has_its_status() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(5, "info absent.xci").mentions("absent.xci");
    sandbox.run(4, "info changes/text/en.txt");
    sandbox.run(2, "cat game.xci romfs/text").mentions("folder");
    sandbox.run(2, "ls game.xci --bogus");
    sandbox.flip("game.nsp", 200_000);
    sandbox.run(1, "verify changes/text/en.txt game.nsp game.xci").mentions("game.xci: intact");
    sandbox.run(5, "verify game.nsp absent");
}

#[test]
fn verify_names_the_files_that_damage_touches_and_no_others() {
    let sandbox = Sandbox::with_demo();
    sandbox.flip("game.3ds", 200_000);
    sandbox
        .run(1, "verify game.3ds")
        .mentions("touches: partition0/romfs/data/music.bin")
        .omits("levels.csv");
    let json = sandbox.run(1, "verify game.3ds --json").json();
    assert_eq!(
        (&json["verdict"], &json["errors"][0]["files"]),
        (&json!("damaged"), &json!(["partition0/romfs/data/music.bin"]))
    );
    sandbox.run(0, "cat game.3ds romfs/data/levels.csv");
}

#[test]
fn a_look_reads_little_and_verify_reads_each_byte_once() {
    let mut files = samples::files();
    files.insert("large".into(), karuta_demo::noise("large", 40 << 20));
    let program = samples::program(&switch::romfs_section(&files).unwrap());
    let card = switch::card(
        &switch::application(switch::GAME, "Large", &program, &karuta::Job::new()).unwrap(),
    )
    .unwrap();
    let (card, count) = (samples::solid(card.build()), Arc::new(AtomicU64::new(0)));
    let counter = count.clone();
    let counted = card.layered(move |below, buf, offset| {
        counter.fetch_add(buf.len() as u64, Relaxed);
        below.read_exact_at(buf, offset)
    });
    let image = samples::open(counted).unwrap();
    assert!(image.info().errors().is_empty() && image.read("romfs/d/かるた.txt").is_ok());
    assert!(count.swap(0, Relaxed) < 1 << 20);
    assert!(image.verify(karuta::Job::new().threads(4)).gravest().is_none());
    assert!((40 << 20..card.size() * 103 / 100).contains(&count.load(Relaxed)), "{count:?}");
}
