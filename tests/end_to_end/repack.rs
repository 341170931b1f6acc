//! `karuta repack`.

use crate::samples::{self, ALL};
use crate::sandbox::{Sandbox, tree_of};
use karuta::Source;
use karuta::meta::TitleKind;
use karuta_demo::noise;
use karuta_demo::switch::{self};

#[test]
fn litter_is_passed_over_unless_it_is_wanted() {
    let sandbox = Sandbox::with_demo();
    for name in [".DS_Store", "text/._en.txt", "__MACOSX/a", "text/Thumbs.db", "Desktop.ini"] {
        sandbox.write(&format!("changes/{name}"), b"old".to_vec());
    }
    sandbox
        .run(0, "repack game.nsp romfs --from changes -o a.nsp")
        .mentions("and 4 more")
        .mentions("added 0");
    sandbox
        .run(0, "repack game.nsp romfs --from changes -o b.nsp --keep-litter")
        .mentions("added 5");
    sandbox.write("changes/.DS_Store", b"new".to_vec());
    sandbox.run(0, "repack b.nsp romfs --from changes -o c.nsp").mentions("Replaced 1 file");
    sandbox.run(0, "pack romfs changes -o d").mentions("file manager");
    assert_eq!(Vec::from_iter(sandbox.extracted("d").keys()), ["text/en.txt"]);
}

#[test]
fn a_name_in_another_spelling_replaces_the_file_that_was_meant() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.nca",
        samples::program(&samples::section(
            &[("Text/\u{304C}.txt".into(), Source::filled(3, 1))].into(),
        )),
    );
    sandbox.write("mod/text/\u{304B}\u{3099}.TXT", vec![2]);
    sandbox.run(0, "repack a.nca romfs --from mod -o b.nca").mentions("is taken for");
    assert_eq!(sandbox.extracted("b.nca romfs"), [("Text/\u{304C}.txt".into(), vec![2])].into());
}

#[test]
fn a_folder_at_the_wrong_depth_gets_the_right_one_named() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("high/My Mod/romfs/text/en.txt", vec![1]);
    sandbox.write("low/en.txt", vec![1]);
    let meant = std::path::Path::new("high").join("My Mod").join("romfs");
    sandbox.run(0, "repack game.nsp romfs --from high -o a").mentions(meant.to_str().unwrap());
    sandbox.run(0, "repack game.nsp romfs --from low -o b").mentions("under romfs/text");
    sandbox.run(2, "repack game.3ds --from changes -o c").mentions("under romfs");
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
    assert!(errors.map(Option::unwrap).iter().all(|it| it.message().contains("is an input")));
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
fn removing_the_romfs_starts_from_an_empty_one() {
    let sandbox = Sandbox::new();
    sandbox.write("new/romfs/d/only.txt", b"only".to_vec());
    for name in ["a.nca", "a.nsp", "a.xci", "updated.nsp", "a.cxi", "a.3ds", "a.cia"] {
        sandbox.write(name, crate::samples::image(name));
        sandbox.run(0, &format!("repack {name} --remove romfs -o out -f"));
        assert_eq!(sandbox.run(0, "ls out romfs").all, "", "{name}");
        sandbox.run(0, &format!("repack {name} --remove romfs --from new -o out -f"));
        assert_eq!(sandbox.extracted("out romfs"), sandbox.tree("new/romfs"), "{name}");
        sandbox.run(0, "verify out");
        sandbox.run(2, &format!("repack {name} --remove exefs -o out -f")).omits("did you mean");
    }
}

#[test]
fn what_could_not_start_is_refused() {
    use karuta::TitleId;
    use karuta_demo::{ctr, switch};
    let npdm = |id| karuta::meta::Npdm::new("new", id, [0; 0x100], |_| [0; 0x100]).to_source();
    let exheader =
        |id| karuta::ncch::ExHeader::new("new", id, [0; 0x100], |_| [0; 0x100]).to_source();
    let junk = karuta_demo::noise("junk", 0x800);
    let update = ctr::program(ctr::GAME.update(), &Default::default()).unwrap();
    let sandbox = Sandbox::new();
    sandbox
        .write("update.cxi", update.build(&karuta_demo::keys::all(), &karuta::io::Serial).unwrap());
    for name in ["a.nsp", "updated.nsp", "a.cia"] {
        sandbox.write(name, crate::samples::image(name));
    }
    let cases = [
        ("a.nsp", junk.clone(), Some("is no NPDM")),
        ("a.nsp", npdm(TitleId::new(0x0100_0000_0001_0000)), Some("is for 0100000000010000")),
        ("updated.nsp", npdm(switch::UPDATE), Some("could not start")),
        ("updated.nsp", npdm(switch::GAME), None),
        ("a.cia", junk, Some("is no extended header")),
        ("a.cia", exheader(TitleId::new(0x0004_0000_0000_0100)), Some("is for 0004000000000100")),
        ("a.cia", exheader(ctr::GAME).slice(0, 0x400), None),
        ("update.cxi", exheader(ctr::GAME), None),
    ];
    for (index, (image, file, refusal)) in cases.into_iter().enumerate() {
        let path = if image.ends_with("nsp") { "exefs/main.npdm" } else { "exheader.bin" };
        sandbox.write(&format!("{index}/{path}"), file);
        let words = format!("repack {image} --from {index} -o {index}.out");
        match refusal {
            Some(refusal) => _ = sandbox.run(2, &words).mentions(refusal).mentions(path),
            None => _ = sandbox.run(0, &words),
        }
        assert_eq!(sandbox.path(&format!("{index}.out")).exists(), refusal.is_none());
    }
}

#[test]
fn junk_that_an_image_has_already_gets_a_remark_and_is_not_judged() {
    use karuta::nca::SectionBuilder;
    use karuta_demo::{ctr, keys, noise, switch};
    let (sandbox, files) = (Sandbox::new(), crate::samples::files());
    let exefs = switch::package(&[("main.npdm".into(), noise("junk", 900))].into()).unwrap();
    let mut nca = switch::program(switch::GAME, &crate::samples::section(&files)).unwrap();
    let nca = nca.section(0, &SectionBuilder::pfs0(exefs)).build(&keys::all(), &karuta::io::Serial);
    let mut cxi = ctr::program(ctr::GAME, &files).unwrap();
    let of_another = crate::samples::exheader_with(0x200, &[0, 1, 2]);
    let cxi = cxi.exheader(&of_another).build(&keys::all(), &karuta::io::Serial);

    for (name, image, remark) in
        [("a.nca", nca, "main.npdm: this is no"), ("a.cxi", cxi, "is for 0004")]
    {
        sandbox.write(name, image.unwrap());
        sandbox.run(0, &format!("verify {name}")).mentions("intact").mentions(remark);
        sandbox.run(0, &format!("verify {name} --json")).mentions("could not start");
        sandbox.run(0, &format!("extract {name} -o {name}.all"));
        sandbox.write(&format!("{name}.all/romfs/new"), vec![1]);
        sandbox.run(0, &format!("repack {name} --from {name}.all -o {name}.out"));
    }
}

#[test]
fn repack_writes_the_format_that_its_output_is_named_after() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "convert game.xci -o game.xcz --level 1");
    sandbox.run(0, "convert game.3ds -o game.zcci --level 1");
    for (input, output, format) in [
        ("game.xci", "a.nsp", "NSP"),
        ("game.xcz", "b.xci", "XCI"),
        ("game.xcz", "c", "XCZ"),
        ("game.nsp", "d.nsz", "NSZ"),
        ("game.zcci", "e.3ds", "CCI"),
        ("game.cia", "f.zcci", "ZCCI"),
        ("update.nsp --base game.nsp", "g.nsp", "NSP"),
        ("update.nsp --base game.nsp", "h.ncz", "NCZ"),
    ] {
        sandbox.run(0, &format!("repack {input} romfs --from changes -o {output} --level 1"));
        assert_eq!(sandbox.run(0, &format!("verify {output} --json")).column("format"), [format]);
        sandbox.run(0, &format!("cat {output} romfs/text/en.txt")).mentions("better");
    }
    sandbox.run(2, "repack game.nsp --mod missing -o out.xci").mentions("cannot be written as XCI");
}
