//! What other tools have made of a dump is not called damaged.

use crate::samples::{self, program, section, solid, title};
use crate::sandbox::{Sandbox, tree_of};
use karuta::crypto::AesXts;
use karuta::hfs0::Hfs0;
use karuta::io::Serial;
use karuta::meta::{Cnmt, ContentKind, TitleKind};
use karuta::nca::{ContentType, Nca};
use karuta::xci::Xci;
use karuta::{Keys, Source};
use karuta_demo::switch::{self, GAME, UPDATE};
use karuta_demo::{Files, ctr, game_files, keys, noise, updated_files};

fn with_header_changed(nca: &Source, change: impl Fn(&mut [u8])) -> Source {
    let (xts, mut header) =
        (AesXts::new(&keys::made_up("header_key")), nca.read_vec(0, 0x400).unwrap());
    xts.decrypt(0, &mut header);
    change(&mut header);
    xts.encrypt(0, &mut header);
    nca.overlaid(0, header)
}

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

#[test]
fn a_rewritten_header_is_called_that_and_stops_no_other_command() {
    let (sandbox, nca) = (Sandbox::new(), samples::image("a.nca"));
    let files = title(TitleKind::Application, GAME, &nca);
    let name = files.keys().find(|name| !name.contains("cnmt")).unwrap();
    let write = |nca: Source| {
        let mut files = files.clone();
        files.insert(name.clone(), nca);
        sandbox.write("a.nsp", switch::package(&files).unwrap());
    };
    let from_card = with_header_changed(&nca, |header| header[0x204] ^= 1);
    let key_moved = with_header_changed(&nca, |header| {
        [0x300, 0x310, 0x330].iter().for_each(|&slot| header.copy_within(0x320..0x330, slot));
    });
    for altered in [from_card, key_moved] {
        write(altered.clone());
        sandbox.run(1, "verify a.nsp").mentions("altered").mentions("header").omits("damaged");
        for words in [
            "extract a.nsp",
            "decrypt a.nsp",
            "convert a.nsp --to nsz --level 1",
            "repack a.nsp romfs --remove a.bin",
        ] {
            let output = words.split(' ').next().unwrap();
            sandbox
                .run(0, &format!("{words} -o {output} --force"))
                .mentions("rewritten its header");
        }
        let data =
            Nca::open(&altered, &keys::all()).unwrap().section(0).unwrap().range().end - 0x1000;
        write(altered.overlaid(data, noise("damage", 16)));
        sandbox.run(1, "verify a.nsp").mentions("damaged");
        sandbox.run(1, "extract a.nsp -o out --force");
    }
    write(nca.overlaid(0x20, noise("damage", 16)));
    sandbox.run(1, "verify a.nsp").mentions("damaged");
}

#[test]
fn a_base_that_does_not_fit_is_wrong_if_it_was_named_and_else_as_good_as_none() {
    let (sandbox, base) = (Sandbox::new(), program(&section(&game_files())));
    let mut later_files = updated_files();
    later_files.remove("data/music.bin");
    let [earlier, later] =
        [updated_files(), later_files].map(|files| program(&samples::patch(&files, &base)));
    let sparse = program(
        section(&game_files())
            .sparse_for(&Nca::open(later, &keys::all()).unwrap().section(1).unwrap()),
    );
    sandbox.write("all/update.nca", earlier);
    sandbox.write("all/sparse.nca", sparse);
    sandbox
        .run(2, "verify all/update.nca --base all/sparse.nca")
        .mentions("sparse for another update");
    sandbox.run(0, "verify -r all").mentions("partly checked");
}

#[test]
fn the_patch_of_a_manual_finds_its_own_among_two() {
    let manual = |section| {
        solid(
            switch::nca(ContentType::Manual, GAME)
                .section(0, &section)
                .build(&keys::all(), &Serial),
        )
    };
    let pages = |seed: &str| Files::from([("a".into(), noise(seed, 9000))]);
    let [html, legal] = ["html", "legal"].map(|seed| manual(section(&pages(seed))));
    let contents =
        [(ContentKind::HtmlDocument, 0, html), (ContentKind::LegalInformation, 0, legal)];
    let sandbox = Sandbox::new();
    let game =
        switch::title(Cnmt::new(TitleKind::Application, GAME, 0), &contents, &Serial).unwrap();
    sandbox.write("game.nsp", switch::package(&game).unwrap());
    for ((_, _, old), seed) in contents.iter().zip(["html", "legal"]) {
        let mut files = pages(seed);
        files.insert(UPDATE.to_string(), noise("new page", 100));
        let old = Nca::open(old, &keys::all()).unwrap().section(0).unwrap();
        sandbox.write("update.nca", manual(section(&files).patch_over(&old).clone()));
        assert_eq!(sandbox.extracted("update.nca romfs --base game.nsp"), tree_of(&files));
    }
}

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

#[test]
fn a_cia_may_flag_a_plain_content_as_encrypted() {
    let (sandbox, program) = (Sandbox::new(), samples::image("a.cxi"));
    let cia =
        solid(ctr::package(ctr::GAME, std::slice::from_ref(&program)).unwrap().build(&Serial));
    sandbox.write("a.cia", cia.overlaid(cia.size() - program.size(), program));
    sandbox.run(0, "verify a.cia").mentions("although the TMD says so");
    sandbox.run(0, "decrypt a.cia -o b.cia");
    assert_eq!(sandbox.extracted("b.cia romfs"), tree_of(&samples::files()));
}

#[test]
fn regions_that_overlap_are_read_and_decrypted_but_not_repacked() {
    let (sandbox, cxi) = (Sandbox::new(), samples::image("a.cxi"));
    // The plain region claims a unit of the ExeFS.
    sandbox.write("a.cxi", cxi.overlaid(0x194, vec![2]));
    sandbox.run(0, "verify a.cxi");
    sandbox.run(0, "decrypt a.cxi -o b.cxi");
    sandbox.run(0, "verify b.cxi");
    sandbox.run(2, "repack a.cxi romfs --remove a.bin -o c.cxi").mentions("overlaps");
}
