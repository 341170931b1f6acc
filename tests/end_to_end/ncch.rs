//! The NCCH, and the code in it.

use crate::samples::{self, exheader_with, solid};
use crate::sandbox::Sandbox;
use karuta::Source;
use karuta::exefs::{ExeFsBuilder, code};
use karuta::io::Serial;
use karuta::ncch::{ExHeader, Ncch, Region};
use karuta_demo::{ctr, game_files, keys, noise};

/// One whose code is `pages` pages of text.
fn exheader_of_pages(pages: u32) -> ExHeader {
    exheader_with(0x14, &[pages.to_le_bytes(), (pages * 0x1000).to_le_bytes()].concat())
}

#[test]
fn code_arrives_under_any_usual_name_and_in_either_form() {
    let (sandbox, plain) = (Sandbox::with_demo(), b"new code; ".repeat(500));
    sandbox.write("a/code.bin", plain.clone());
    sandbox.write("b/.code", code::compress(&plain).unwrap());
    for words in ["game.3ds exefs --from a", "game.cia --from a", "game.3ds exefs --from b"] {
        sandbox.run(0, &format!("repack {words} -o out --force"));
        let exefs = sandbox.extracted("out exefs");
        assert_eq!((exefs.len(), &exefs[".code"]), (2, &plain), "{words}");
    }
    sandbox.run(0, "pack exefs a -o packed");
    assert_eq!(sandbox.extracted("packed")[".code"], plain);

    sandbox.write("a/exheader.bin", exheader_of_pages(1).to_source());
    sandbox.run(0, "repack game.3ds --from a -o tight").mentions("room for 4096");
}

#[test]
fn plain_code_that_is_flagged_as_compressed_comes_out_whole() {
    let plain = [vec![7; 0x1800], vec![0; 0x800]].concat();
    let exefs = ExeFsBuilder::new().insert(".code", plain.clone()).build().unwrap();
    let mut program = ctr::program(ctr::GAME, &game_files()).unwrap();
    let cxi =
        program.exheader(&exheader_of_pages(2)).exefs(exefs).build(&keys::all(), &Serial).unwrap();
    assert_eq!(samples::open(cxi).unwrap().read("exefs/.code").unwrap(), plain);
}

#[test]
fn padding_after_the_code_decrypts_to_zeros_under_either_key() {
    let retail =
        solid(ctr::program(ctr::GAME, &game_files()).unwrap().build(&keys::all(), &Serial));
    let ncch = Ncch::open(&retail, &keys::all()).unwrap();
    let (region, code) =
        (ncch.header().range(Region::ExeFs).unwrap(), ncch.exefs().unwrap().entries()[0].clone());
    let position = code.offset() + code.data().size();
    let size = position.next_multiple_of(0x200) - position;
    let under = |key: karuta::crypto::Key| {
        let counter = u128::from(ctr::GAME.get()) << 64 | 2 << 56;
        karuta::crypto::AesCtr::new(&key)
            .applying(&Source::filled(size, 0), counter, position)
            .to_vec()
            .unwrap()
    };
    assert!(
        size > 0
            && retail
                .holds_at(region.start + position, &under(ncch.first_key().unwrap().unwrap()))
                .unwrap()
    );

    let by_makerom =
        retail.overlaid(region.start + position, under(ncch.second_key().unwrap().unwrap()));
    for image in [&retail, &by_makerom] {
        let plain = Ncch::open(image, &keys::all()).unwrap().decrypted().unwrap();
        assert!(plain.holds_at(region.start + position, &vec![0; size as usize]).unwrap());
        let again =
            Ncch::open(plain, &keys::all()).unwrap().encrypted(ncch.header().encryption()).unwrap();
        assert!(again.to_vec().unwrap() == retail.to_vec().unwrap());
    }
}

#[test]
fn code_comes_decompressed_unless_it_is_asked_for_raw() {
    let sandbox = Sandbox::with_demo();
    assert_eq!(sandbox.run(0, "cat game.cia exefs/.code").out, ctr::plain_code());
    assert_eq!(
        Some(sandbox.run(0, "cat game.cia exefs/.code --raw").out),
        karuta::exefs::code::compress(&ctr::plain_code())
    );
}

#[test]
fn code_is_compressed_again_and_its_flag_stays_true() {
    let sandbox = Sandbox::with_demo();
    let mut exheader = sandbox.run(0, "cat game.cia content0/exheader.bin").out;
    exheader[0x0D] = 0;
    sandbox.write("new/exheader.bin", exheader);
    for (code, is_compressed) in
        [(ctr::plain_code().repeat(2), true), (noise("code", 3000).to_vec().unwrap(), false)]
    {
        sandbox.write("new/exefs/.code", code.clone());
        sandbox.run(0, "repack game.cia content0 --from new -o out --force");
        sandbox.run(0, "verify out");
        assert_eq!(sandbox.run(0, "cat out exefs/.code").out, code);
        assert_eq!(
            sandbox.run(0, "cat out exefs/.code --raw").out.len() < code.len(),
            is_compressed
        );
    }
}

#[test]
fn code_that_was_extracted_raw_is_not_compressed_twice() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "extract game.3ds exefs --raw -o raw");
    sandbox.run(0, "repack game.3ds exefs --from raw -o out");
    assert_eq!(sandbox.run(0, "cat out exefs/.code").out, ctr::plain_code());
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
