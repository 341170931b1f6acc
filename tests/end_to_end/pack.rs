//! `karuta pack`.

use crate::sandbox::Sandbox;
use karuta_demo::noise;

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
