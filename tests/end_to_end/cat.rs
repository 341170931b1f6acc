//! `karuta cat`.

use crate::samples;
use crate::sandbox::{Sandbox, tree_of};

#[test]
fn a_raw_file_system_opens_again_with_the_same_files() {
    let sandbox = Sandbox::new();
    let images = ["a.nca", "lz4.nca", "a.nsz", "a.xci", "updated.nsp", "a.cxi", "a.3ds", "a.cia"];
    for name in images {
        sandbox.write(name, samples::image(name));
        sandbox.run(2, &format!("cat {name} romfs")).mentions("--raw");
        sandbox.run(0, &format!("cat {name} romfs --raw -o romfs.bin -f")).omits("no effect");
        assert_eq!(sandbox.extracted("romfs.bin"), tree_of(&samples::files()), "{name}");

        sandbox.write("exefs.bin", sandbox.run(0, &format!("cat {name} exefs --raw")).out);
        let stored = sandbox.extracted(&format!("{name} exefs --raw"));
        assert_eq!(sandbox.extracted("exefs.bin"), stored, "{name}");
    }
    sandbox.run(2, "cat a.nca romfs/d --raw").mentions("this is a folder");
}

#[test]
fn a_raw_romfs_has_its_hash_tree_only_on_the_3ds() {
    let sandbox = Sandbox::new();
    for (image, path, expected) in [("a.nca", "section1", "a.romfs"), ("a.cxi", "romfs", "a.ivfc")]
    {
        sandbox.write(image, samples::image(image));
        let raw = sandbox.run(0, &format!("cat {image} {path} --raw")).out;
        assert_eq!(raw, samples::image(expected).to_vec().unwrap(), "{image}");
    }
}

#[test]
fn homebrew_gives_its_romfs_too() {
    let sandbox = Sandbox::with_demo();
    for name in ["tools.nro", "tools.3dsx"] {
        sandbox.run(0, &format!("cat {name} romfs --raw -o romfs.bin -f"));
        sandbox.run(0, "cat romfs.bin readme.txt").mentions("made up");
    }
}

#[test]
fn a_raw_file_system_is_checked() {
    use karuta::ncch::{Ncch, Region};
    let (sandbox, image) = (Sandbox::new(), samples::image("a.cxi"));
    let ncch = Ncch::open(&image, &karuta_demo::keys::all()).unwrap();
    for (region, path, within) in
        [(Region::RomFs, "romfs", 0x2000), (Region::ExeFs, "exefs", 0x210)]
    {
        sandbox.write("a.cxi", &image);
        sandbox.flip("a.cxi", ncch.header().range(region).unwrap().start as i64 + within);
        sandbox.run(1, &format!("cat a.cxi {path} --raw -o out"));
        assert!(!sandbox.path("out").exists());
        sandbox.run(0, &format!("cat a.cxi {path} --raw --no-verify"));
    }
}
