//! The XCI.

use crate::samples::{self, solid};
use crate::sandbox::{Sandbox, tree_of};
use karuta::Keys;
use karuta::hfs0::Hfs0;
use karuta::xci::Xci;
use karuta_demo::switch;

#[test]
fn a_card_by_an_old_nsz_has_sizes_but_no_hashes() {
    let (sandbox, mut card) = (Sandbox::new(), samples::image("a.xcz"));
    let xci = Xci::open(&card, &Keys::new()).unwrap();
    for table in [0xF000, xci.partition_offset("secure").unwrap()] {
        for row in 0..Hfs0::open(card.skip(table)).unwrap().entries().len() as u64 {
            card = card.overlaid(table + 0x30 + row * 0x40, vec![0; 0x20]);
        }
    }
    sandbox.write("old.xcz", card);
    sandbox.run(0, "verify old.xcz");
    sandbox.run(0, "convert old.xcz --to xci -o a.xci");
    sandbox.run(0, "verify a.xci").omits("no hashes");
    assert_eq!(sandbox.extracted("a.xci romfs"), tree_of(&samples::files()));
}

#[test]
fn a_card_may_end_within_its_last_page_but_not_within_a_partition() {
    let (sandbox, card) = (Sandbox::new(), samples::image("a.xci"));
    let pages = u32::from_le_bytes(card.read_array(0x118).unwrap());
    let longer =
        [card.overlaid(0x118, (pages + 1).to_le_bytes().to_vec()).to_vec().unwrap(), vec![0xFF; 9]]
            .concat();
    sandbox.write("sound.xci", longer);
    sandbox.run(0, "verify sound.xci");
    sandbox.write("cut.xci", card.slice(0, card.size() - 9));
    sandbox.run(1, "verify cut.xci").mentions("cut short");
}

#[test]
fn a_t2_card_has_no_hash_of_its_initial_data_and_its_second_header_follows_a_change() {
    let (sandbox, (game, _)) = (Sandbox::with_demo(), switch::game_and_update().unwrap());
    let t1 =
        solid(switch::card(&game).unwrap().key_area(true).build()).overlaid(0x1160, vec![0; 0x20]);
    let t2 = t1.overlaid(0x1180, vec![2]);
    sandbox.write("t1.xci", t1);
    sandbox.write("t2.xci", t2.overlaid(0x1200, t2.slice(0x1000, 0x200)));
    sandbox.run(1, "verify t1.xci");
    sandbox.run(0, "verify t2.xci").mentions("second header");
    sandbox.run(0, "repack t2.xci romfs --from changes -o new.xci");
    let new = Xci::open(sandbox.read("new.xci"), &Keys::new()).unwrap();
    assert_eq!(
        new.second_header().unwrap().unwrap().hfs0_header_hash(),
        new.header().hfs0_header_hash()
    );
    assert_eq!(new.header().certificate_range(), 0x7000..0x7400);
}
