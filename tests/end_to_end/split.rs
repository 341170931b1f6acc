//! Images in parts.

use crate::samples;
use crate::sandbox::{Sandbox, tree_of};

#[test]
fn parts_join_up_to_the_image_and_replace_all_of_an_older_set() {
    let sandbox = Sandbox::with_demo();
    for (image, first) in [("game.nsp", "new.nsp/00"), ("game.xci", "new.xc0")] {
        let command = format!("convert {image} -o parts/new{} --split-size", &image[4..]);
        let _ = std::fs::remove_dir_all(sandbox.path("parts"));
        std::fs::create_dir(sandbox.path("parts")).unwrap();
        sandbox.run(0, &format!("{command} 65536"));
        sandbox.run(2, &format!("{command} 200000"));
        sandbox.run(2, &format!("{command} 100 --force")).mentions("100 parts");
        sandbox.run(0, &format!("{command} 200000 --force"));
        let parts = sandbox.tree("parts");
        assert_eq!((parts.len(), parts[first].len()), (3, 200_000));
        assert_eq!(Vec::from_iter(parts.into_values()).concat(), sandbox.read(image));
    }
    sandbox.run(0, "repack game.nsp --mod mod --split-size 100000 -o modded.nsp");
    sandbox.run(0, "verify modded.nsp");
    sandbox.run(2, "convert game.nsp -o modded.nsp/00 --split --force");
}

#[test]
fn a_repeated_download_is_no_part_of_the_first() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("web/a.nsp.1", sandbox.read("game.nsp"));
    sandbox.write("web/a.nsp.2", sandbox.read("update.nsp"));
    sandbox.run(0, "info -r web").mentions("NSP game").mentions("NSP update");
    sandbox.write("web/a.nsp.2", sandbox.read("game.nsp"));
    sandbox.flip("web/a.nsp.2", 100_000);
    sandbox.run(0, "verify web/a.nsp.1");
    sandbox.run(1, "verify web/a.nsp.2");
}

#[test]
fn the_part_at_fault_is_named() {
    let sandbox = Sandbox::with_demo();
    let card = sandbox.read("game.xci");
    for (number, part) in card.chunks(150_000).take(3).enumerate() {
        sandbox.write(&format!("a.xc{number}"), part.to_vec());
    }
    sandbox.run(1, "verify a.xc0").mentions("a part after a.xc2 may be missing");
    sandbox.write("a.xc1", card[150_000..200_000].to_vec());
    sandbox.run(1, "verify a.xc0").mentions("a.xc1 is shorter");
}

#[test]
fn split_files_open_by_their_first_part_or_their_folder() {
    let (sandbox, card) = (Sandbox::new(), samples::image("a.xci"));
    for names in [["a.xc0", "a.xc1"], ["b.xci.00", "b.xci.01"], ["c.xci/00", "c.xci/01"]] {
        sandbox.write(names[0], card.slice(0, 70_001));
        sandbox.write(names[1], card.skip(70_001));
        assert_eq!(
            sandbox.extracted(&format!("{} romfs", names[0].trim_end_matches("/00"))),
            tree_of(&samples::files())
        );
    }
}
