//! `karuta icon`.

use crate::sandbox::Sandbox;

#[test]
fn the_icon_is_a_picture() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "icon game.xci -o icon.jpg");
    assert!(
        sandbox.read("icon.jpg").starts_with(b"\xFF\xD8\xFF")
            && sandbox.read("icon.jpg").ends_with(b"\xFF\xD9")
    );
    for image in ["game.3ds", "game.cia"] {
        sandbox.run(0, &format!("icon {image} -o icon.png --force"));
        let (mut reader, mut pixels) = (
            png::Decoder::new(std::io::Cursor::new(sandbox.read("icon.png"))).read_info().unwrap(),
            [0; 48 * 48 * 3],
        );
        reader.next_frame(&mut pixels).unwrap();
        assert_eq!(pixels[3 * (16 * 48 + 20)..][..3], [222, 48, 41], "the sun is red");
    }
}
