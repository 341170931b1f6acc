//! The card of the 3DS.

use crate::samples;
use crate::sandbox::Sandbox;
use karuta_demo::noise;

#[test]
fn a_card_from_an_old_makerom_is_sound_and_a_differing_copy_is_remarked_on() {
    let (sandbox, card) = (Sandbox::new(), samples::image("a.3ds"));
    for bitmask in [0, 0xC0] {
        sandbox.write(
            "a.3ds",
            card.overlaid(0x207, vec![bitmask]).overlaid(0x1010, noise("filler", 0x2C)),
        );
        sandbox.run(0, "verify a.3ds").mentions("makerom");
    }
    sandbox.write("a.3ds", card.overlaid(0x1150, vec![b'?']));
    sandbox.run(0, "verify a.3ds").mentions("copy of its program's header");
}
