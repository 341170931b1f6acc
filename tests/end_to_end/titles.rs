//! Updates, their bases, packages of several titles, and deltas.

use crate::samples::{self, program, section, title};
use crate::sandbox::{Sandbox, tree_of};
use karuta::io::Serial;
use karuta::meta::{Cnmt, ContentKind, TitleKind};
use karuta::nca::{ContentType, Nca, SectionBuilder};
use karuta::{Source, TitleId};
use karuta_demo::switch::{self, GAME, UPDATE};
use karuta_demo::{Files, game_files, keys, noise, updated_files};

fn one_file(name: &str) -> Files {
    [(name.into(), noise(name, 3000))].into()
}

fn nca(kind: ContentType, id: TitleId, name: &str) -> Source {
    switch::nca(kind, id)
        .section(usize::from(kind == ContentType::Program), &section(&one_file(name)))
        .build(&keys::all(), &Serial)
        .unwrap()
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
fn title_picks_a_game_a_program_or_an_add_on() {
    let id = |offset| TitleId::new(GAME.get() + offset);
    let programs = [(2, "third"), (0, "main")].map(|(at, name)| {
        (ContentKind::Program, at, nca(ContentType::Program, id(at.into()), name))
    });
    let add_on = [(ContentKind::Data, 0, nca(ContentType::PublicData, id(0x1001), "add-on"))];
    let mut files =
        switch::title(Cnmt::new(TitleKind::Application, GAME, 0), &programs, &Serial).unwrap();
    files.extend(
        switch::title(Cnmt::new(TitleKind::AddOnContent, id(0x1001), 0), &add_on, &Serial).unwrap(),
    );
    let sandbox = Sandbox::new();
    sandbox.write("one.nsp", switch::package(&files).unwrap());
    assert_eq!(sandbox.extracted("one.nsp romfs"), tree_of(&one_file("main")));

    files.extend(title(
        TitleKind::Application,
        id(0x2000),
        &nca(ContentType::Program, id(0x2000), "other"),
    ));
    sandbox.write("two.nsp", switch::package(&files).unwrap());
    sandbox
        .run(2, "ls two.nsp romfs")
        .mentions(&format!("{GAME}, {}", id(0x2000)))
        .mentions("--title");
    for (offset, name) in [(0, "main"), (2, "third"), (0x1001, "add-on"), (0x2000, "other")] {
        assert_eq!(
            sandbox.extracted(&format!("two.nsp romfs --title {}", id(offset))),
            tree_of(&one_file(name))
        );
    }
    sandbox.run(2, &format!("ls two.nsp romfs --title {UPDATE}"));
}

#[test]
fn verify_holds_a_package_against_its_list_whatever_that_is_named() {
    let sandbox = Sandbox::new();
    let mut files = title(TitleKind::Application, GAME, &samples::image("a.nca"));
    let (program, _) = files.clone().into_iter().find(|(name, _)| !name.contains("cnmt")).unwrap();
    files.remove(&program);
    for name in [files.keys().next().unwrap().as_str(), "meta.nca"] {
        sandbox.write(
            "a.nsp",
            switch::package(&[(name.into(), files.values().next().unwrap().clone())].into())
                .unwrap(),
        );
        sandbox.run(1, "verify a.nsp").mentions(&program).mentions("missing");
    }
}

#[test]
fn a_delta_applies_from_files_or_from_ncas() {
    let (sandbox, old) = (Sandbox::new(), noise("old", 90_000));
    let new = old.overlaid(89_000, noise("new", 5000));
    let delta = karuta::delta::Delta::between(&old, &new, &Serial).unwrap();
    for (name, fragment) in [("0", delta.slice(0, 1000)), ("1", delta.skip(1000))] {
        let section = SectionBuilder::pfs0(
            switch::package(&[("fragment".into(), fragment.clone())].into()).unwrap(),
        );
        sandbox.write(
            &format!("{name}.nca"),
            switch::nca(ContentType::Data, UPDATE)
                .section(0, &section)
                .build(&keys::all(), &Serial)
                .unwrap(),
        );
        sandbox.write(name, fragment);
    }
    sandbox.write("old", old);
    for fragments in ["0 1", "0.nca 1.nca"] {
        sandbox.run(0, &format!("apply-delta old {fragments} -o new --force"));
        assert_eq!(sandbox.read("new"), new.to_vec().unwrap());
        assert_eq!(
            sandbox.run(0, &format!("info {} --json", fragments.split(' ').next().unwrap())).json()
                ["details"]["delta"]["new_size"],
            94_000
        );
    }
    sandbox.run(1, "apply-delta old 0 -o other").mentions("fragments");
    sandbox.run(2, "apply-delta new 0 1 -o other").mentions("90000 bytes");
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
