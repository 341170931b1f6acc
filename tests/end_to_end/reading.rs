//! `demo`, `info`, `ls`, `cat` and `verify`.

use crate::samples::{self, ALL};
use crate::sandbox::{PROGRAM, Sandbox, tree_of};
use karuta::Source;
use karuta_demo::{ctr, game_files, keys, switch, updated_files};
use serde_json::{Value, json};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[test]
fn the_demo_needs_no_keys_and_its_suggestions_work() {
    let sandbox = Sandbox::without_keys();
    let said = sandbox.run(0, "demo .");
    assert_eq!(sandbox.tree("extracted/switch"), tree_of(&game_files()));
    assert_eq!(sandbox.tree("extracted/switch-updated"), tree_of(&updated_files()));
    assert_eq!(sandbox.tree("extracted/3ds"), tree_of(&game_files()));
    let suggestions: Vec<_> =
        said.all.lines().filter_map(|line| line.split_once("karuta-under-test")).collect();
    assert_eq!(suggestions.len(), 9);
    for (_, words) in suggestions {
        sandbox.run(0, words.trim_start_matches(".exe").trim_start_matches('\''));
    }
    sandbox.run(2, "demo .").mentions("--force");
    sandbox.run(0, "demo . --force");
}

#[test]
fn every_format_is_told_by_content_and_gives_its_files() {
    let sandbox = Sandbox::new();
    for sample in ALL.iter() {
        sandbox.write("image", &sample.image);
        assert_eq!(
            sandbox.extracted(&format!("image {}", sample.path)),
            tree_of(&samples::files()),
            "{}",
            sample.name
        );
        assert_eq!(
            sandbox.run(0, &format!("cat image {}/d/e/f.bin", sample.path)).out,
            samples::files()["d/e/f.bin"].to_vec().unwrap()
        );
        assert_eq!(sandbox.run(0, "verify image --json").json()["verdict"], "intact");
        assert_eq!(sandbox.run(0, "info image --json").json()["errors"], json!([]));
        sandbox.run(0, "info image -v");
        sandbox.run(2, &format!("cat image {}/absent", sample.path));
    }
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

#[test]
fn each_kind_of_fault_has_its_status() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(5, "info absent.xci").mentions("absent.xci");
    sandbox.run(4, "info changes/text/en.txt");
    sandbox.run(2, "cat game.xci romfs/text").mentions("folder");
    sandbox.run(2, "ls game.xci --bogus");
    sandbox.flip("game.nsp", 200_000);
    sandbox.run(1, "verify changes/text/en.txt game.nsp game.xci").mentions("game.xci: intact");
    sandbox.run(5, "verify game.nsp absent");
}

#[test]
fn verify_names_the_files_that_damage_touches_and_no_others() {
    let sandbox = Sandbox::with_demo();
    sandbox.flip("game.3ds", 200_000);
    sandbox
        .run(1, "verify game.3ds")
        .mentions("touches: partition0/romfs/data/music.bin")
        .omits("levels.csv");
    let json = sandbox.run(1, "verify game.3ds --json").json();
    assert_eq!(
        (&json["verdict"], &json["errors"][0]["files"]),
        (&json!("damaged"), &json!(["partition0/romfs/data/music.bin"]))
    );
    sandbox.run(0, "cat game.3ds romfs/data/levels.csv");
}

#[test]
fn info_shows_what_it_can_of_a_cut_file_or_without_keys() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("cut.3ds", sandbox.read("game.3ds")[..0x9000].to_vec());
    sandbox.run(1, "info cut.3ds").mentions("かるたの庭").mentions("cut short");
    sandbox
        .run(3, "info game.3ds --keys switch.keys")
        .mentions("CTR-P-DEMO")
        .mentions("slot0x2CKeyX");
}

fn has_fields(json: &Value, names: &str) {
    names
        .split_whitespace()
        .for_each(|name| assert!(!json[name].is_null(), "{name} is not in {json}"));
}

#[test]
fn the_json_keeps_its_fields() {
    let sandbox = Sandbox::with_demo();
    let card = sandbox.run(0, "info game.xci --json").json();
    has_fields(&card, "file path format size verdict status titles details notes errors");
    let title = json!({ "name": "Paper Garden", "publisher": "The karuta demo", "id": "0100ca2d00000000", "kind": "Application",
        "version": 0, "display_version": "1.0.0", "base_id": null });
    assert_eq!(card["titles"], json!([title]));
    has_fields(
        &card["details"]["xci"],
        "signature card_size package_id title_key_dec_index hfs0_header_hash security_mode",
    );
    assert_eq!(card["details"]["xci"]["card_info"]["cup_id"], "0100000000000816");
    let contents = card["details"]["partitions"][2]["contents"].as_array().unwrap();
    let program = contents.iter().find(|it| it["nca"]["content_type"] == "Program").unwrap();
    has_fields(
        &program["nca"],
        "fixed_key_signature sdk_addon_version key_generation fs_entries fs_header_hashes encrypted_key_area",
    );
    has_fields(
        &program["nca"]["sections"][1]["fs_header"],
        "hash_type patch_indirect sparse_info compression_info secure_value",
    );
    assert_eq!(
        program["nca"]["sections"][1]["fs_header"]["hash_data"]["levels"][5]["block_size_log2"],
        14
    );
    has_fields(&program["npdm"], "acid aci0");

    let details = &sandbox.run(0, "info game.3ds --json").json()["details"];
    has_fields(details, "ncsd card_info initial_data development");
    has_fields(&details["partitions"][0], "ncch exheader exefs smdh ivfc romfs sdk_tags");
    has_fields(
        &sandbox.run(0, "verify game.cia --json").json(),
        "file format size verdict status titles signed errors checks",
    );
    assert_eq!(
        sandbox.run(0, "ls game.cia romfs/text --json").json()[0],
        json!({ "path": "en.txt", "type": "file", "size": 23 })
    );
}

#[test]
fn keys_show_only_when_asked_for() {
    let sandbox = Sandbox::with_demo();
    let content_key = hex::encode(
        keys::made_up::<0x40>(&format!("Program {}", switch::GAME)).part::<16>(0x20).expose(),
    );
    let secrets = [
        ("game.nsp", content_key),
        ("game.3ds", hex::encode(keys::made_up::<16>("card").expose())),
        ("game.cia", hex::encode(keys::made_up::<16>("title key").expose())),
    ];
    for (image, secret) in secrets {
        sandbox.run(0, &format!("info {image} --json --show-keys")).mentions(&secret);
        sandbox.run(0, &format!("info {image} --show-keys")).mentions(&secret);
        for words in ["info -v", "info --json", "verify -v", "verify --json"] {
            sandbox.run(0, &format!("{words} {image}")).omits(&secret);
        }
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
fn no_name_sends_control_codes_and_colour_needs_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a",
        switch::package(&[("\u{1B}[2J\u{9B}".into(), Source::filled(9, 0))].into())
            .unwrap()
            .slice(0, 0x44),
    );
    for (status, words) in [
        (0, "ls a"),
        (0, "ls a --json"),
        (1, "info a -v"),
        (1, "verify a -v"),
        (1, "extract a -o out"),
    ] {
        sandbox.run(status, words).omits("\u{1B}").omits("\u{9B}").mentions("[2J");
    }
    sandbox.run(1, "verify a --color always").mentions("\u{1B}[1m").omits("\u{1B}[2J");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::with_demo();
    for words in ["cat game.xci romfs/data/music.bin", "info game.xci -v"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = sandbox.command(PROGRAM).args(words.split(' ')).stdout(writer).output().unwrap();
        assert_eq!((run.status.code(), run.stderr), (Some(0), vec![]));
    }
}

#[test]
fn a_look_reads_little_and_verify_reads_each_byte_once() {
    let mut files = samples::files();
    files.insert("large".into(), karuta_demo::noise("large", 40 << 20));
    let program = samples::program(&switch::romfs_section(&files).unwrap());
    let card = switch::card(
        &switch::application(switch::GAME, "Large", &program, &karuta::Job::new()).unwrap(),
    )
    .unwrap();
    let (card, count) = (samples::solid(card.build()), Arc::new(AtomicU64::new(0)));
    let counter = count.clone();
    let counted = card.layered(move |below, buf, offset| {
        counter.fetch_add(buf.len() as u64, Relaxed);
        below.read_exact_at(buf, offset)
    });
    let image = samples::open(counted).unwrap();
    assert!(image.info().errors().is_empty() && image.read("romfs/d/かるた.txt").is_ok());
    assert!(count.swap(0, Relaxed) < 1 << 20);
    assert!(image.verify(karuta::Job::new().threads(4)).gravest().is_none());
    assert!((40 << 20..card.size() * 103 / 100).contains(&count.load(Relaxed)), "{count:?}");
}

#[test]
fn completions_and_man_pages_know_the_commands() {
    let sandbox = Sandbox::without_keys();
    sandbox.run(0, "completions bash").mentions("--require-signed");
    sandbox.run(0, "manual man");
    assert!(sandbox.tree("man").contains_key("karuta-apply-delta.1"));
}
