use crate::{Launch, Playable, Showcase};
use karuta_io::{Heap, Result, Serial, Source};
use karuta_jobs::Job;
use karuta_tree::{Compression, Node, OpenOptions, Target};
use std::collections::BTreeMap;

fn options() -> OpenOptions {
    OpenOptions::new().keys(&karuta_demo::keys::all()).clone()
}

fn open(name: &str, bytes: impl Into<Source>) -> Result<Node> {
    options().open_source(name, bytes)
}

fn demo(name: &str) -> Vec<u8> {
    karuta_demo::files().unwrap()[name].to_vec().unwrap()
}

fn converted(bytes: &[u8], target: Target, compression: Option<Compression>) -> Vec<u8> {
    let mut plan = open("image", bytes.to_vec()).unwrap().conversion(target).unwrap();
    if let Some(mut compression) = compression {
        plan.compression(compression.level(1));
    } else if target == Target::Cci {
        plan.decrypt();
    }
    let mut output = std::io::Cursor::new(Vec::new());
    plan.write(&mut output, &Serial).unwrap();
    output.into_inner()
}

fn in_blocks(name: &str, target: Target) -> Vec<u8> {
    converted(&demo(name), target, Some(Compression::blocks().block_size_log2(14).clone()))
}

#[test]
fn each_view_is_what_convert_writes_wherever_many_threads_read_it() {
    let solid = converted(&demo("game.nsp"), Target::Nsz, Some(Compression::solid()));
    for (name, image, target, new_name) in [
        ("a.nsz", solid, Target::Nsp, "a.nsp"),
        ("b.NSZ", in_blocks("game.nsp", Target::Nsz), Target::Nsp, "b.nsp"),
        ("u.nsz", in_blocks("update.nsp", Target::Nsz), Target::Nsp, "u.nsp"),
        ("c v1.2", in_blocks("game.xci", Target::Xcz), Target::Xci, "c v1.2.xci"),
        ("d.zcci", in_blocks("game.3ds", Target::Zcci), Target::Cci, "d.cci"),
        ("e.zcia", in_blocks("game.cia", Target::Zcia), Target::Cci, "e.cci"),
        ("f.3ds", demo("game.3ds"), Target::Cci, "f.cci"),
        ("g.cia", demo("game.cia"), Target::Cci, "g.cci"),
    ] {
        let expected = converted(&image, target, None);
        let game = Playable::of(&open(name, image).unwrap()).unwrap();
        assert_eq!((game.name(), game.size().unwrap()), (new_name.into(), expected.len() as u64));
        assert_eq!(game.is_solid().unwrap(), name == "a.nsz", "{name}");
        let data = game.data().unwrap();
        let read_anywhere = |thread: usize| {
            for step in 0..40 {
                let offset = (thread * 104_729 + step * 350_377) % expected.len();
                let wanted = &expected[offset..expected.len().min(offset + step * 1013)];
                assert!(
                    data.read_vec(offset as u64, wanted.len() as u64).unwrap() == wanted,
                    "{name}"
                );
            }
        };
        std::thread::scope(|scope| {
            (0..8).for_each(|it| drop(scope.spawn(move || read_anywhere(it))))
        });
    }
}

#[test]
fn what_verify_calls_damaged_never_gives_wrong_bytes() {
    let view = |name, bytes: &[u8]| Playable::of(&open(name, bytes.to_vec())?)?.data()?.to_vec();
    let keyed = [vec![0; 0x1000], demo("game.xci")].concat();
    let images = ["game.nsp", "update.nsp", "game.3ds", "game.cia"].map(|name| (name, demo(name)));
    for (name, sound) in images.into_iter().chain([("keyed.xci", keyed)]) {
        let (expected, mut refused) = (view(name, &sound).unwrap(), 0);
        let in_headers = (0..0x1000).step_by(0x70);
        for offset in (0..sound.len()).step_by(sound.len() / 150).chain(in_headers).chain([0x330]) {
            let mut bytes = sound.clone();
            bytes[offset] ^= 1;
            let Ok(given) = view(name, &bytes) else {
                refused += 1;
                continue;
            };
            let report = open(name, bytes).unwrap().verify(&Serial);
            let fault = report.gravest().filter(|it| it.kind() == karuta_io::ErrorKind::Damaged);
            assert!(given == expected || fault.is_none(), "{name} at {offset:#x}: {fault:?}");
        }
        assert!(refused > 75, "{name}: {refused}");
    }
}

#[test]
fn damage_costs_only_its_own_block() {
    let mut bytes = demo("game.nsp");
    bytes[200_000] ^= 1;
    let data = Playable::of(&open("a.nsp", bytes).unwrap()).unwrap().data().unwrap();
    let pages = (0..data.size() - 4096).step_by(4096);
    let failures = pages.filter(|&offset| data.read_vec(offset, 4096).is_err()).count();
    assert!((1..=5).contains(&failures), "{failures}");
}

#[test]
fn a_showcase_has_every_image_under_a_name_of_its_own() {
    let (nsp, card) = (demo("game.nsp"), demo("game.xci"));
    let files = [
        ("Game.nsz", in_blocks("game.nsp", Target::Nsz)),
        ("game.nsp", nsp.clone()),
        ("a/game.xc0", card[..0x20000].into()),
        ("a/game.xc1", card[0x20000..].into()),
        ("a/b/game.3ds", demo("game.3ds")),
        ("a/b/game.cia", demo("game.cia")),
        ("parts.nsp/00", nsp[..0x20000].into()),
        ("parts.nsp/01", nsp[0x20000..].into()),
        ("cut.nsp", nsp[..200_000].into()),
        ("a/notes.txt", b"notes".into()),
    ];
    let showcase = Showcase::of(&Heap::of_files(files), "", &options()).unwrap();
    let shown = BTreeMap::from_iter(showcase.files().iter().map(|file| {
        (file.path().to_string_lossy().replace('\\', "/"), file.data().and_then(|it| it.to_vec()))
    }));
    let names = [
        "Game (nsz).nsp",
        "a/b/game (cia).cci",
        "a/b/game.cci",
        "a/game.xci",
        "a/notes.txt",
        "cut.nsp",
        "game.nsp",
        "parts.nsp",
    ];
    assert_eq!(Vec::from_iter(shown.keys()), names);
    for (name, expected) in [("Game (nsz).nsp", &nsp), ("parts.nsp", &nsp), ("a/game.xci", &card)] {
        assert!(shown[name].as_ref().unwrap() == expected, "{name}");
    }
    assert_eq!(shown["a/notes.txt"].as_ref().unwrap(), b"notes");
    assert!(shown["cut.nsp"].is_err());
}

#[test]
fn a_launch_removes_only_its_own_copy_and_spares_a_living_one() {
    let (folder, image) = (tempfile::tempdir().unwrap(), open("a.cia", demo("game.cia")).unwrap());
    let stage = || Launch::new().scratch(&folder).copy(true).stage(&image, &Job::new(), |_| {});
    let (first, second) = (stage().unwrap(), stage().unwrap());
    let (game, save) = (first.path().to_owned(), first.path().with_extension("sav"));
    assert!(std::fs::read(&game).unwrap() == converted(&demo("game.cia"), Target::Cci, None));
    std::fs::write(&save, "progress").unwrap();
    assert_eq!(second.clear().unwrap(), None);
    assert_eq!(first.clear().unwrap().as_deref(), save.parent());
    drop(stage().unwrap());
    assert!(save.exists() && !game.exists());
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn without_keys_a_content_is_held_against_its_name() {
    let view = |bytes: &[u8]| {
        Playable::of(&OpenOptions::new().open_source("a.nsp", bytes.to_vec())?)?.data()?.to_vec()
    };
    let mut bytes = demo("game.nsp");
    assert!(view(&bytes).unwrap() == bytes);
    bytes[200_000] ^= 1;
    assert!(view(&bytes).is_err());
}
