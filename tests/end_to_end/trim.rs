//! `karuta trim`.

use crate::sandbox::Sandbox;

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
