//! Updates over their bases.

use crate::samples::{self, bare, nca, program, section, solid, title};
use crate::sandbox::{Sandbox, tree_of};
use karuta::io::Serial;
use karuta::meta::{Cnmt, ContentKind, TitleKind};
use karuta::nca::{ContentType, Nca};
use karuta::{OpenOptions, TitleId};
use karuta_demo::switch::{self, GAME, UPDATE};
use karuta_demo::{Files, ctr, game_files, keys, noise, updated_files};

#[test]
fn a_game_over_its_update_is_refused_by_the_command_and_the_library() {
    let sandbox = Sandbox::with_demo();
    for words in [
        "extract game.nsp romfs -o out",
        "verify game.xci",
        "repack game.nsp romfs --from changes -o out",
    ] {
        sandbox.run(2, &format!("{words} --base update.nsp")).mentions("is its update");
    }
    let mut options = OpenOptions::new();
    let update = options.keys(&keys::all()).open(sandbox.path("update.nsp")).unwrap();
    let game = options.base(&update).open(sandbox.path("game.nsp")).unwrap();
    assert_eq!(game.read("romfs/text/en.txt").unwrap_err().kind(), karuta::ErrorKind::WrongBase);
}

#[test]
fn a_sound_update_is_not_blamed_for_its_base() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("shelf/update.nsp", sandbox.read("update.nsp"));
    sandbox.run(0, "repack game.nsp romfs --remove data/music.bin -o shelf/game.nsp");
    sandbox.run(0, "verify -r shelf").mentions("update.nsp: partly checked");
    sandbox.run(2, "verify update.nsp --base shelf/game.nsp").mentions("wrong base");
    sandbox
        .run(2, "merge shelf/game.nsp update.nsp --base game.nsp -o a.nsp")
        .mentions("unchanged");

    sandbox.write("shelf/game.nsp", sandbox.read("game.nsp"));
    sandbox.flip("shelf/game.nsp", 150_000);
    sandbox.run(1, "verify -r shelf").mentions("update.nsp: partly checked");
}

#[test]
fn only_a_switch_update_is_built_into_its_game() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("hats.nsp", bare(TitleKind::AddOnContent, 0x0100_CA2D_0000_1001, 0));
    sandbox.run(2, "repack hats.nsp --base game.nsp --to nsp -o out").mentions("add-on");

    let id = TitleId::new(ctr::GAME.get() | 0xE << 32);
    let program = ctr::program(id, &Files::new()).unwrap().build(&keys::all(), &Serial).unwrap();
    sandbox.write("update.cia", ctr::package(id, &[program]).unwrap().build(&Serial).unwrap());
    sandbox.run(2, "repack update.cia --base game.cia -o out").mentions("3DS update");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_game_with_its_update_built_in_needs_the_system_that_the_update_needs() {
    const SYSTEM: u32 = 15 << 26;
    let sandbox = Sandbox::new();
    let old = samples::program(&samples::section(&Files::new()));
    let new = samples::program(&samples::patch(&samples::files(), &old));
    let mut cnmt = Cnmt::new(TitleKind::Patch, switch::UPDATE, 1 << 16);
    cnmt.require_system_version(SYSTEM);
    let mut files = switch::title(cnmt, &[(ContentKind::Program, 0, new)], &Serial).unwrap();
    files.extend(samples::title(TitleKind::Application, switch::GAME, &old));
    sandbox.write("both.nsp", switch::package(&files).unwrap());

    sandbox.run(0, "repack both.nsp --to nsp -o game.nsp");
    let game = samples::open(sandbox.read("game.nsp")).unwrap();
    let meta = game.read_dir("").unwrap().into_iter().find(|it| it.name().ends_with(".cnmt.nca"));
    let cnmt = meta.unwrap().read_dir("section0").unwrap()[0].data().unwrap();
    assert_eq!(Cnmt::open(cnmt).unwrap().required_system_version(), Some(SYSTEM));
}

#[test]
fn an_update_beside_a_modded_copy_of_its_game_is_not_damaged() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("update.nsp", "shelf/update.nsp");
    sandbox.write("louder/data/music.bin", karuta_demo::noise("louder", 150_000));
    sandbox.run(0, "repack game.nsp romfs --from louder -o shelf/modded.nsp");
    let said = sandbox.run(0, "verify -r shelf --json");
    assert_eq!(said.column("verdict"), ["intact", "partly_checked"]);
    let said = sandbox.run(2, "verify update.nsp --base shelf/modded.nsp --json");
    assert_eq!(said.column("verdict"), ["wrong_base"]);
    sandbox.run(2, "merge shelf/modded.nsp update.nsp -o out.nsp").omits("dump it again");

    // Nor is it when a damaged copy is tried first.
    let game = karuta_demo::files().unwrap()["game.nsp"].overlaid(200_000, b"damage".to_vec());
    sandbox.write("shelf/damaged.nsp", game);
    let said = sandbox.run(1, "verify -r shelf --json");
    assert_eq!(said.column("verdict"), ["damaged", "intact", "partly_checked"]);
}

#[test]
fn a_base_on_the_same_line_is_used() {
    let sandbox = Sandbox::with_demo();
    let said = sandbox.run(0, "verify update.nsp game.nsp --json");
    assert_eq!(said.column("verdict"), ["intact", "intact"]);
    sandbox.run(0, "diff game.nsp update.nsp romfs").mentions("text/fr.txt");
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
fn a_base_that_does_not_fit_is_wrong_if_it_was_named_and_else_as_good_as_none() {
    let (sandbox, base) = (Sandbox::new(), program(&section(&game_files())));
    let mut later_files = updated_files();
    later_files.remove("data/music.bin");
    let [earlier, later] =
        [updated_files(), later_files].map(|files| program(&samples::patch(&files, &base)));
    let sparse = program(
        section(&game_files())
            .sparse_for(&Nca::open(later, &keys::all()).unwrap().section(1).unwrap()),
    );
    sandbox.write("all/update.nca", earlier);
    sandbox.write("all/sparse.nca", sparse);
    sandbox
        .run(2, "verify all/update.nca --base all/sparse.nca")
        .mentions("sparse for another update");
    sandbox.run(0, "verify -r all").mentions("partly checked");
}

#[test]
fn the_patch_of_a_manual_finds_its_own_among_two() {
    let manual = |section| {
        solid(
            switch::nca(ContentType::Manual, GAME)
                .section(0, &section)
                .build(&keys::all(), &Serial),
        )
    };
    let pages = |seed: &str| Files::from([("a".into(), noise(seed, 9000))]);
    let [html, legal] = ["html", "legal"].map(|seed| manual(section(&pages(seed))));
    let contents =
        [(ContentKind::HtmlDocument, 0, html), (ContentKind::LegalInformation, 0, legal)];
    let sandbox = Sandbox::new();
    let game =
        switch::title(Cnmt::new(TitleKind::Application, GAME, 0), &contents, &Serial).unwrap();
    sandbox.write("game.nsp", switch::package(&game).unwrap());
    for ((_, _, old), seed) in contents.iter().zip(["html", "legal"]) {
        let mut files = pages(seed);
        files.insert(UPDATE.to_string(), noise("new page", 100));
        let old = Nca::open(old, &keys::all()).unwrap().section(0).unwrap();
        sandbox.write("update.nca", manual(section(&files).patch_over(&old).clone()));
        assert_eq!(sandbox.extracted("update.nca romfs --base game.nsp"), tree_of(&files));
    }
}

#[test]
fn an_update_extracts_over_its_base_in_any_form() {
    let sandbox = Sandbox::with_demo();
    for words in [
        "game.nsp --to nsz -o game.nsz",
        "game.xci --to xcz -o game.xcz",
        "update.nsp --to nsz -o update.nsz",
    ] {
        sandbox.run(0, &format!("convert {words} --level 1"));
    }
    let (_, program) =
        sandbox.extracted("game.nsp").into_iter().max_by_key(|it| it.1.len()).unwrap();
    sandbox.write("game.nca", program);
    for update in ["update.nsp", "update.nsz"] {
        for base in ["game.xci", "game.nsp", "game.nsz", "game.xcz", "game.nca"] {
            assert_eq!(
                sandbox.extracted(&format!("{update} romfs --base {base}")),
                tree_of(&updated_files())
            );
            sandbox.run(0, &format!("verify {update} --base {base}")).mentions("intact");
        }
    }
}

#[test]
fn an_update_alone_gives_what_it_can_and_names_its_base() {
    let sandbox = Sandbox::with_demo();
    sandbox
        .run(2, "extract update.nsp romfs -o out")
        .mentions(&GAME.to_string())
        .mentions("--base");
    assert!(sandbox.extracted("update.nsp exefs").contains_key("main"));
    sandbox.run(0, "info update.nsp").mentions(&format!("needs the base {GAME}"));
    sandbox.run(0, "verify update.nsp").mentions("partly checked").mentions("not checked");
}

#[test]
fn a_wrong_base_is_called_that() {
    let (sandbox, other) = (Sandbox::with_demo(), TitleId::new(0x0100_0000_0001_0000));
    sandbox.write(
        "other.nsp",
        switch::package(&title(
            TitleKind::Application,
            other,
            &nca(ContentType::Program, other, "a"),
        ))
        .unwrap(),
    );
    let mut files = game_files();
    files.insert("data/music.bin".into(), noise("other music", 150_000));
    sandbox.write("twin.nca", program(&switch::romfs_section(&files).unwrap()));
    for base in ["other.nsp", "game.3ds", "update.nsp", "twin.nca"] {
        sandbox.run(2, &format!("verify update.nsp --base {base}")).mentions("wrong base");
    }
}

#[test]
fn a_sparse_base_is_read_only_through_its_update() {
    let sandbox = Sandbox::new();
    let update = program(&samples::patch(&updated_files(), &program(&section(&game_files()))));
    sandbox.write(
        "sparse.nca",
        program(
            section(&game_files())
                .sparse_for(&Nca::open(&update, &keys::all()).unwrap().section(1).unwrap()),
        ),
    );
    sandbox.write("update.nca", update);
    assert_eq!(sandbox.extracted("update.nca romfs --base sparse.nca"), tree_of(&updated_files()));
    sandbox.run(2, "extract sparse.nca romfs -o out").mentions("sparse");
    sandbox.run(2, "repack sparse.nca logo --remove logo.txt -o out").mentions("update");
}

#[test]
fn the_base_of_an_update_that_no_cnmt_lists_is_not_changed() {
    let (sandbox, (game, mut update)) = (Sandbox::with_demo(), switch::game_and_update().unwrap());
    update.retain(|name, _| !name.contains("cnmt"));
    let (program, _) = game.iter().max_by_key(|(_, data)| data.size()).unwrap();
    let words = format!("repack both.nsp {program}/romfs --from changes -o out");
    sandbox.write("both.nsp", switch::package(&game.into_iter().chain(update).collect()).unwrap());
    sandbox.run(2, &words).mentions("base of an update");
    sandbox.run(2, "cat both.nsp romfs/text/en.txt").mentions("no CNMT lists");
    sandbox.run(0, "verify both.nsp").mentions("no CNMT lists");
}

#[test]
fn an_update_is_found_although_its_meta_nca_is_not_named_as_one() {
    let (sandbox, (game, update)) = (Sandbox::new(), switch::game_and_update().unwrap());
    let renamed = update.into_iter().map(|(name, data)| (name.replace(".cnmt", ""), data));
    sandbox.write("both.nsp", switch::package(&game.into_iter().chain(renamed).collect()).unwrap());
    sandbox.run(0, "cat both.nsp romfs/text/en.txt").mentions("Welcome back");
}
