//! The NSP.

use crate::samples::{self, nca, one_file, title};
use crate::sandbox::{Sandbox, tree_of};
use karuta::TitleId;
use karuta::io::Serial;
use karuta::meta::{Cnmt, ContentKind, TitleKind};
use karuta::nca::ContentType;
use karuta_demo::switch::{self, GAME, UPDATE};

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
