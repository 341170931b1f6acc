//! The JSON of the command, which is the reports of the library.

use crate::sandbox::Sandbox;
use karuta::jobs::{
    Description, Difference, Hashed, KeySurvey, Listed, Processed, Renamed, Verification,
};
use karuta::{Remedy, Verdict};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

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
        "version": 0, "display_version": "1.0.0", "base_id": null,
        "names": { "en-US": { "name": "Paper Garden", "publisher": "The karuta demo" } }, "languages": ["en-US"],
        "ratings": {}, "regions": null, "required_system": "0.0.0", "product_code": null });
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

/// The published schema, narrowed to `Report`.
fn schema_of<Report>() -> jsonschema::Validator {
    let mut schema: Value =
        serde_json::from_str(include_str!("../../docs/karuta.schema.json")).unwrap();
    let name = std::any::type_name::<Report>().rsplit("::").next().unwrap();
    let reference = |name: &str| json!({ "$ref": format!("#/$defs/{name}") });
    let narrowed = match name.strip_suffix('>') {
        Some(item) => json!({ "type": "array", "items": reference(item) }),
        None => reference(name),
    };
    assert!(schema["anyOf"].as_array().unwrap().contains(&narrowed), "{name}");
    schema["anyOf"] = json!([narrowed]);
    let validator = jsonschema::validator_for(&schema).unwrap();
    assert!(!validator.is_valid(&json!({})) && !validator.is_valid(&json!([{}])));
    validator
}

/// Each report that the command prints, after it has been held to the schema, read back as a `Report`, and printed
/// again unchanged.
fn reports<Report: Serialize + DeserializeOwned>(
    sandbox: &Sandbox,
    status: i32,
    words: &str,
) -> Vec<Report> {
    let printed = sandbox.run(status, &format!("{words} --json")).out;
    let (mut reports, schema) = (Vec::new(), schema_of::<Report>());
    for json in serde_json::Deserializer::from_slice(&printed).into_iter::<serde_json::Value>() {
        let json = json.unwrap();
        assert!(schema.is_valid(&json), "{words}: {json}");
        reports.push(serde_json::from_value(json.clone()).unwrap());
        assert_eq!(serde_json::to_value(reports.last()).unwrap(), json, "{words}");
    }
    assert!(!reports.is_empty(), "{words}");
    reports
}

#[test]
fn the_json_is_the_librarys_reports_and_they_come_back_from_it() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.xci", "damaged.xci");
    sandbox.flip("damaged.xci", 200_000);
    sandbox.write("cut.nsp", b"PFS0\x09".to_vec());
    let verified = reports::<Verification>(&sandbox, 1, "verify -r . --dat catalogue.dat");
    let of = |name: &str| verified.iter().find(|it| it.overview().file().ends_with(name)).unwrap();
    assert!(of("damaged.xci").errors().any(|(_, files)| !files.is_empty()));
    assert_eq!(of("cut.nsp").overview().verdict(), Verdict::Damaged);
    assert!(of("game.3ds").listed().is_some());
    reports::<Description>(&sandbox, 1, "info -r .");
    reports::<Processed>(&sandbox, 1, "trim game.3ds cut.nsp game.xci -o trimmed");
    reports::<Hashed>(&sandbox, 0, "hash --full game.nsp");
    reports::<Renamed>(&sandbox, 0, "rename game.nsp --dry-run");
    reports::<KeySurvey>(&sandbox, 0, "keys");
    reports::<Vec<Listed>>(&sandbox, 0, "ls game.nsp romfs -r");
    reports::<Vec<Difference>>(&sandbox, 0, "diff game.nsp update.nsp romfs");

    let refused = reports::<Processed>(&sandbox, 2, "decrypt game.nsp -o update.nsp");
    let mut error = refused[0].fate().unwrap_err().clone();
    assert_eq!(
        (error.remedies(), error.hint()),
        (&[Remedy::Overwrite][..], Some("add --force to replace it"))
    );
    error.reword(Remedy::to_string);
    assert_eq!(error.hint(), Some("allow it to be replaced"));
}

#[test]
fn the_notes_on_an_image_are_in_its_json() {
    let sandbox = Sandbox::with_demo();
    for (words, note) in [
        ("verify update.nsp", "needs its base game"),
        ("convert game.xci -o card.nsp", "only the card's titles are kept"),
        ("convert game.xci game.nsp --to nsp -o out", "only the card's titles are kept"),
        ("convert game.xci -o planned.nsp --dry-run", "only the card's titles are kept"),
        ("decrypt game.3ds -o plain.3ds", "signatures cannot be renewed"),
    ] {
        let notes = sandbox.run(0, &format!("{words} --json --quiet")).column("notes");
        assert!(notes[0].to_string().contains(note), "{words}: {notes:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_are_not_utf8_are_told_apart_and_come_back_exactly() {
    use std::os::unix::ffi::OsStrExt;
    let sandbox = Sandbox::with_demo();
    let names = [&b"%FE.3ds"[..], b"\xFE.3ds", b"\xFF.3ds"].map(std::ffi::OsStr::from_bytes);
    std::fs::create_dir(sandbox.path("in")).unwrap();
    for name in names {
        std::fs::copy(sandbox.path("game.3ds"), sandbox.path("in").join(name)).unwrap();
    }
    assert_eq!(
        sandbox.run(0, "info -r in --json").column("file")[1..],
        ["in/%FE.3ds", "in/%FF.3ds"]
    );
    let verified = reports::<Verification>(&sandbox, 0, "verify -r in");
    assert!(verified.iter().map(|it| it.overview().file().file_name().unwrap()).eq(names));
    let written = reports::<Processed>(&sandbox, 0, "decrypt -r in -o out");
    assert!(written.iter().map(|it| it.output().unwrap().file_name().unwrap()).eq(names));
}
