//! `decrypt`, `pack`, `repack`, `convert` and `trim`.

use crate::samples::{self, ALL};
use crate::sandbox::{Sandbox, tree_of};
use karuta::meta::TitleKind;
use karuta_demo::{ctr, noise, switch, updated_files};

#[test]
fn a_decrypted_copy_verifies_and_opens_with_no_key() {
    let (sandbox, keyless) = (Sandbox::new(), Sandbox::without_keys());
    for sample in ALL.iter() {
        sandbox.write("image", &sample.image);
        sandbox.run(0, "decrypt image -o plain --force");
        keyless.write("plain", sandbox.read("plain"));
        keyless.run(0, "verify plain");
        assert_eq!(
            keyless.extracted(&format!("plain {}", sample.path)),
            tree_of(&samples::files()),
            "{}",
            sample.name
        );
        keyless.run(0, "decrypt plain -o again --force").mentions("copied");
        assert!(keyless.read("again") == keyless.read("plain"));
    }
}

#[test]
fn no_command_replaces_its_input_or_passes_damage_on() {
    let sandbox = Sandbox::with_demo();
    let commands = [
        "decrypt game.xci",
        "repack game.xci exefs --remove main",
        "convert game.xci --to xcz --level 1",
    ];
    let before = sandbox.read("game.xci");
    for command in commands.into_iter().chain(["trim game.xci", "icon game.xci"]) {
        sandbox.run(2, &format!("{command} -o ./game.xci --force")).mentions("input");
        sandbox.run(2, &format!("{command} -o game.nsp")).mentions("--force");
    }
    assert!(sandbox.read("game.xci") == before);
    sandbox.flip("game.xci", 300_000);
    for command in commands
        .into_iter()
        .chain(["repack game.xci romfs --from changes", "repack game.xci romfs"])
    {
        sandbox.run(1, &format!("{command} -o out"));
        assert!(!sandbox.path("out").exists());
        sandbox.run(0, &format!("{command} -o salvaged --no-verify --force"));
    }
}

/// A file that was just written is in memory, and gets two passes. Bytes from elsewhere get one.
#[test]
fn decrypting_finds_any_damage_in_one_pass_as_in_two() {
    let (sandbox, job) = (Sandbox::new(), karuta::Job::new().threads(2).overwrite(true).clone());
    let sound = samples::image("a.nsp").to_vec().unwrap();
    for flipped in (0x400..sound.len()).step_by(0x6F1).map(Some).chain([None]) {
        let mut bytes = sound.clone();
        if let Some(offset) = flipped {
            bytes[offset] ^= 1;
        }
        sandbox.write("image", bytes.clone());
        let in_memory = samples::open(bytes).unwrap();
        let is_sound = in_memory.verify(&job).gravest().is_none();
        assert_eq!(is_sound, flipped.is_none());
        let on_disk =
            karuta::OpenOptions::new().keys(&karuta_demo::keys::all()).open(sandbox.path("image"));
        for image in [in_memory, on_disk.unwrap()] {
            let done = job.decrypt(&image, job.create(sandbox.path("plain"), &[]).unwrap());
            assert_eq!(done.is_ok(), is_sound, "{flipped:?}");
        }
    }
    sandbox.run(0, "verify plain");
}

#[test]
fn repack_changes_adds_and_removes_files_at_any_depth() {
    let (sandbox, mut expected) = (Sandbox::new(), samples::files());
    expected.remove("a.bin");
    for (path, size) in [("d/e/f.bin", 70_000), ("new/g", 1)] {
        sandbox.write(&format!("changes/{path}"), noise("changed", size));
        expected.insert(path.into(), noise("changed", size));
    }
    for sample in ALL.iter() {
        let path = if sample.path.is_empty() { "/" } else { sample.path };
        sandbox.write("image", &sample.image);
        let command = format!("repack image {path} --from changes --remove a.bin -o out --force");
        if sample.name.ends_with('z') {
            sandbox.run(2, &command).mentions("karuta convert");
            continue;
        }
        assert_eq!(sandbox.run(0, &command).all.contains("signatures"), sample.path == "romfs");
        sandbox.run(0, "verify out").mentions("intact");
        assert!(sandbox.extracted(&format!("out {path}")) == tree_of(&expected), "{}", sample.name);

        sandbox.extracted(&format!("image {path}"));
        sandbox
            .run(0, &format!("repack image {path} --from extracted -o same --force"))
            .mentions("nothing differs");
        assert!(sandbox.read("same") == sandbox.read("image"));
    }
}

#[test]
fn repack_counts_only_what_differs_and_takes_no_dash_for_a_name() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "extract game.nsp romfs -o files --include *.txt");
    for name in ["text/en.txt", "new/a", "new/b"] {
        sandbox.write(&format!("files/{name}"), b"other".to_vec());
    }
    let command = "repack game.nsp romfs --from files --remove data -o";
    sandbox.run(0, &format!("{command} out")).mentions("Replaced 1 file, added 2, removed 1");
    sandbox.run(2, &format!("{command} -")).mentions("standard output");
    assert!(!sandbox.path("-").exists());
}

#[test]
fn an_nca_is_replaced_neither_by_something_else_nor_by_its_neighbour() {
    let sandbox = Sandbox::with_demo();
    let files = sandbox.extracted("game.nsp");
    let names: Vec<_> = files.keys().filter(|name| !name.contains("cnmt")).collect();
    let neighbour = sandbox.read(&format!("extracted/{}", names[1]));
    for (bytes, reason) in [(Vec::new(), "is no NCA"), (neighbour, "the name of another file")] {
        sandbox.write(&format!("new/{}", names[0]), bytes);
        sandbox.run(2, "repack game.nsp --from new -o out").mentions(reason);
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn the_library_replaces_no_image_with_its_own_copy() {
    let (sandbox, job) = (Sandbox::with_demo(), karuta::Job::new());
    let path = sandbox.path("game.nsp");
    let image = karuta::OpenOptions::new().keys(&karuta_demo::keys::all()).open(&path).unwrap();
    let output = || job.clone().overwrite(true).create(&path, &[]).unwrap();
    let errors = [
        job.decrypt(&image, output()).err(),
        job.repack(&image, "", &karuta::tree::Changes::new(), output()).err(),
        job.convert(&image.conversion(karuta::tree::Target::Nsz).unwrap(), output()).err(),
    ];
    assert!(errors.map(Option::unwrap).iter().all(|it| it.message().contains("never replaced")));
}

#[test]
fn a_change_of_the_same_size_stays_local() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("one/en.txt", b"WELCOME TO THE GARDEN.\n".to_vec());
    for image in ["game.3ds", "game.nsp"] {
        sandbox.run(0, &format!("repack {image} romfs/text --from one -o out --force"));
        let (old, new) = (sandbox.read(image), sandbox.read("out"));
        assert_eq!(old.len(), new.len());
        assert!((1..800).contains(&old.iter().zip(&new).filter(|(a, b)| a != b).count()));
    }
}

#[test]
fn code_is_compressed_again_and_its_flag_stays_true() {
    let sandbox = Sandbox::with_demo();
    let mut exheader = sandbox.run(0, "cat game.cia content0/exheader.bin").out;
    exheader[0x0D] = 0;
    sandbox.write("new/exheader.bin", exheader);
    for (code, is_compressed) in
        [(ctr::plain_code().repeat(2), true), (noise("code", 3000).to_vec().unwrap(), false)]
    {
        sandbox.write("new/exefs/.code", code.clone());
        sandbox.run(0, "repack game.cia content0 --from new -o out --force");
        sandbox.run(0, "verify out");
        assert_eq!(sandbox.run(0, "cat out exefs/.code").out, code);
        assert_eq!(
            sandbox.run(0, "cat out exefs/.code --raw").out.len() < code.len(),
            is_compressed
        );
    }
}

#[test]
fn code_that_was_extracted_raw_is_not_compressed_twice() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "extract game.3ds exefs --raw -o raw");
    sandbox.run(0, "repack game.3ds exefs --from raw -o out");
    assert_eq!(sandbox.run(0, "cat out exefs/.code").out, ctr::plain_code());
}

#[test]
fn damage_that_only_the_packages_hash_covers_is_not_sealed_in() {
    let sandbox = Sandbox::with_demo();
    let content = karuta::pfs0::Pfs0::open(sandbox.read("game.nsp")).unwrap().entries()[0].offset();
    sandbox.flip("game.nsp", content as i64); // The NCA's signature.
    for jobs in [1, 2] {
        sandbox
            .run(1, &format!("repack game.nsp romfs --from changes -o out -j {jobs}"))
            .mentions("SHA-256");
        assert!(!sandbox.path("out").exists());
    }
    sandbox
        .run(0, "repack game.nsp romfs --from changes -o out --no-verify")
        .mentions("under new hashes");
}

#[test]
fn whatever_damage_verify_finds_in_a_package_stops_its_repack() {
    let (sandbox, job) = (Sandbox::with_demo(), karuta::Job::new());
    sandbox.run(0, "decrypt game.cia -o plain.cia");
    let (mut options, mut changes) = (karuta::OpenOptions::new(), karuta::tree::Changes::new());
    options.keys(&karuta_demo::keys::all());
    changes.insert("text/en.txt", b"shorter".to_vec());
    for name in ["game.nsp", "game.xci", "game.cia", "plain.cia"] {
        let (sound, mut found) = (karuta::Source::new(sandbox.read(name)), 0);
        for offset in (0..sound.size()).step_by(1531) {
            let [byte] = sound.read_array(offset).unwrap();
            let Ok(image) = options.open_source(name, sound.overlaid(offset, vec![!byte])) else {
                continue;
            };
            if image.verify(&job).gravest().is_some() {
                let output = job.create(sandbox.path("out"), &[]).unwrap();
                assert!(
                    job.repack(&image, "romfs", &changes, output).is_err(),
                    "{name} at {offset:#x}"
                );
                found += 1;
            }
        }
        assert!(found > 100, "{name}");
    }
}

#[test]
fn an_update_with_its_base_becomes_one_nca() {
    let (sandbox, mut expected) = (Sandbox::with_demo(), tree_of(&updated_files()));
    sandbox.run(2, "repack update.nsp romfs --from changes -o out").mentions("--base");
    sandbox.run(0, "repack update.nsp romfs --from changes --base game.xci -o out");
    expected.extend(sandbox.tree("changes"));
    assert_eq!(sandbox.extracted("out romfs"), expected);
    assert_eq!(sandbox.run(0, "verify out --json").json()["format"], "NCA");
}

#[test]
fn names_that_follow_from_a_hash_follow_it_everywhere() {
    let (sandbox, nca) = (Sandbox::with_demo(), samples::image("a.nca"));
    let game = samples::title(TitleKind::Application, switch::GAME, &nca);
    let id = |files: &[String], is_meta| {
        files.iter().find(|it| it.ends_with(".nca") && it.contains("cnmt") == is_meta).unwrap()
            [..32]
            .to_owned()
    };
    let names: Vec<_> = game.keys().cloned().collect();
    let xml = |id: &str, size| {
        format!("<Content><Id>{id}</Id><Size>{size}</Size></Content>").into_bytes()
    };
    let mut files = game.clone();
    files.insert(
        format!("{}.cnmt.xml", id(&names, true)),
        xml(&id(&names, false), nca.size()).into(),
    );
    sandbox.write("a.nsp", switch::package(&files).unwrap());
    sandbox.run(0, "repack a.nsp romfs --remove a.bin -o b.nsp");
    let new = sandbox.extracted("b.nsp");
    let new_names: Vec<_> = new.keys().cloned().collect();
    let size = new[&format!("{}.nca", id(&new_names, false))].len() as u64;
    assert_eq!(
        new[&format!("{}.cnmt.xml", id(&new_names, true))],
        xml(&id(&new_names, false), size)
    );
    sandbox
        .run(2, &format!("repack a.nsp --remove {}.nca -o c.nsp", id(&names, false)))
        .mentions("listed");

    // An old card has its Meta NCA twice.
    let normal =
        switch::partition(&game.clone().into_iter().filter(|it| it.0.contains("cnmt")).collect())
            .unwrap();
    sandbox.write(
        "old.xci",
        switch::card(&game).unwrap().partition("normal", normal).build().unwrap(),
    );
    sandbox.run(0, "repack old.xci romfs --remove a.bin -o new.xci");
    assert!(
        sandbox
            .extracted("new.xci normal")
            .into_keys()
            .eq([format!("{}.cnmt.nca", id(&new_names, true))])
    );
}

#[test]
fn pack_gives_the_same_bytes_for_the_same_files() {
    let sandbox = Sandbox::without_keys();
    let files = [("b", 700), (".code", 10), ("a", 0)];
    files.iter().for_each(|(name, size)| sandbox.write(&format!("one/{name}"), noise(name, *size)));
    files
        .iter()
        .rev()
        .for_each(|(name, size)| sandbox.write(&format!("two/{name}"), noise(name, *size)));
    for kind in ["pfs0", "hfs0", "romfs", "romfs-3ds", "exefs"] {
        sandbox.run(0, &format!("pack {kind} one -o 1 --force"));
        sandbox.run(0, &format!("pack {kind} two -o 2 --force"));
        assert_eq!(
            (sandbox.read("1"), sandbox.extracted("2")),
            (sandbox.read("2"), sandbox.tree("one"))
        );
    }
    sandbox.write("one/folder/c", vec![1]);
    sandbox.run(2, "pack pfs0 one -o 3").mentions("no folders");
}

#[test]
fn a_conversion_comes_back_byte_for_byte() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "trim game.xci --undo --size 600000 -o padded.xci");
    sandbox.write("game.nca", samples::program(&switch::romfs_section(&updated_files()).unwrap()));
    for name in ["game.nca", "game.nsp", "update.nsp", "game.xci", "padded.xci"] {
        let kind = &name[name.len() - 3..];
        for mode in ["--solid", "--blocks", "--block-size 14"] {
            sandbox.run(
                0,
                &format!("convert {name} --to {}z {mode} --level 2 -o packed --force", &kind[..2]),
            );
            sandbox.run(0, "verify packed");
            sandbox.run(0, &format!("convert packed --to {kind} -o back --force"));
            assert!(
                sandbox.read("back") == sandbox.read(name)
                    && sandbox.read("packed").len() < sandbox.read(name).len() - 30_000
            );
        }
    }
    sandbox
        .run(0, "convert game.xci --to nsp -o card.nsp")
        .mentions("cannot be made from this again");
    assert_eq!(sandbox.read("card.nsp"), sandbox.read("game.nsp"));
    sandbox.run(2, "convert game.nsp --to xci -o out");
}

#[test]
fn a_damaged_key_in_an_ncz_does_not_cancel_itself_out() {
    let sandbox = Sandbox::new();
    // Past the front, which is stored as it is, lies all that the key covers.
    let mut section = karuta::nca::SectionBuilder::pfs0(
        switch::package(&[("a".into(), noise("a", 0x4000))].into()).unwrap(),
    );
    let mut builder = switch::nca(karuta::nca::ContentType::Data, switch::GAME);
    builder
        .section(0, section.encryption(karuta::nca::EncryptionType::None))
        .section(1, &samples::section(&samples::files()));
    sandbox.write("a.nca", builder.build(&karuta_demo::keys::all(), &karuta::io::Serial).unwrap());
    sandbox.run(0, "convert a.nca --to ncz --level 1 -o a.ncz");
    sandbox.flip("a.ncz", 0x4070);
    sandbox.run(3, "convert a.ncz --to nca -o b.nca").mentions("the key in the NCZ is damaged");
}

#[test]
fn trim_cuts_padding_and_nothing_else() {
    let sandbox = Sandbox::with_demo();
    for (card, size) in [("game.xci", "--size 700000"), ("game.3ds", "")] {
        sandbox.run(0, &format!("trim {card} --undo {size} -o full --force"));
        sandbox.run(0, "verify full");
        sandbox.run(0, "trim full -o trimmed --force");
        assert!(
            sandbox.read("trimmed") == sandbox.read(card)
                && sandbox.read("full").len() > sandbox.read(card).len()
        );
        sandbox.flip("full", -5);
        sandbox.run(2, "trim full -o out").mentions("padding");
    }
    sandbox.run(2, "trim game.nsp -o out");
}
