//! `karuta hash`.

use crate::sandbox::Sandbox;

#[test]
fn hash_gives_the_known_answers() {
    let sandbox = Sandbox::without_keys();
    sandbox.write("abc", b"abc".to_vec());
    let sums = sandbox.run(0, "hash abc --json").json();
    assert_eq!(sums["crc32"], "352441c2");
    assert_eq!(sums["md5"], "900150983cd24fb0d6963f7d28e17f72");
    assert_eq!(sums["sha1"], "a9993e364706816aba3e25717850c26c9cd0d89d");
    assert_eq!(sums["sha256"], "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}
