//! The JSON Schema of what the command prints, made from the library's reports.

use crate::workspace::Workspace;
use anyhow::Result;
use karuta::jobs::{
    Description, Difference, Hashed, KeySurvey, Listed, Processed, Renamed, Verification,
};
use schemars::generate::SchemaSettings;
use serde_json::json;

const FILE: &str = "docs/karuta.schema.json";

pub(crate) fn write(workspace: &Workspace) -> Result<()> {
    Ok(workspace.sh.write_file(FILE, text())?)
}

fn text() -> String {
    let mut generator = SchemaSettings::draft2020_12().for_serialize().into_generator();
    let reports = [
        generator.subschema_for::<Description>(),
        generator.subschema_for::<Verification>(),
        generator.subschema_for::<Processed>(),
        generator.subschema_for::<Renamed>(),
        generator.subschema_for::<Hashed>(),
        generator.subschema_for::<KeySurvey>(),
        generator.subschema_for::<karuta::search::Place>(),
        generator.subschema_for::<karuta::saves::Listed>(),
        generator.subschema_for::<Vec<Listed>>(),
        generator.subschema_for::<Vec<Difference>>(),
    ];
    let schema = json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "What karuta prints with --json",
        "anyOf": reports,
        "$defs": generator.take_definitions(true),
    });
    format!("{schema:#}\n")
}

#[test]
fn the_published_schema_is_current() {
    let published = std::fs::read_to_string(format!("{}/../{FILE}", env!("CARGO_MANIFEST_DIR")));
    assert!(published.unwrap() == text(), "run `cargo xtask schema`");
}
