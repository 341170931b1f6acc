//! The requests that only read.

use crate::request::Request;
use crate::{given, host, shown};
use karuta::jobs::Checks;
use karuta::layout::Value;
use karuta::tree::{Format, Outcome};
use karuta::{Error, Job, Node, Result, Shelf};
use serde_json::{Value as Json, json};

/// For the shelf. The icon is sent.
pub(crate) fn summary(image: &Node) -> Json {
    if let Ok(icon) = image.icon().and_then(|icon| icon.read_vec(0, icon.size().min(1 << 20))) {
        host::send(0, &icon);
    }
    let (info, format) = (image.info(), image.format().ok());
    let targets = [Format::Nsp, Format::Cci]
        .into_iter()
        .chain(format.into_iter().flat_map(|own| [own.uncompressed(), own.compressed()]));
    let is_possible = |target: &Format| {
        Some(*target) != format
            && karuta::tree::Target::of(*target)
                .is_some_and(|target| image.conversion(target).is_ok())
    };
    json!({
        "format": format.map(|format| format.to_string()),
        "titles": Json::from_iter(info.titles().iter().map(shown::title)),
        "fault": Error::gravest(info.errors()).map(shown::fault),
        "isSolid": image.uncompressed().and_then(|plain| plain.data()).is_ok_and(|data| data.prefers_order()),
        "shortcuts": image.shortcuts(),
        "targets": Json::from_iter(targets.filter(is_possible).map(|target| json!({ "name": target.to_string(), "isCompressed": target.is_compressed() }))),
    })
}

/// What a folder holds, or with `search` all below it that has that in its path.
pub(crate) fn list(folder: &Node, search: &str) -> Result<Json> {
    if search.is_empty() {
        return Ok(folder
            .read_dir("")?
            .iter()
            .map(|entry| json!([entry.name(), entry.size()]))
            .collect());
    }
    let (search, mut found) = (search.to_lowercase(), Vec::new());
    for entry in folder.walk()? {
        let entry = entry?;
        if entry.path().to_lowercase().contains(&search) {
            found.push(json!([entry.path(), entry.size()]));
        }
    }
    Ok(found.into())
}

/// Every field of a container. The start of a file is sent.
pub(crate) fn inspect(node: &Node) -> Result<Json> {
    const PREVIEW: u64 = 4 << 20;
    if !node.is_dir() && !node.path().is_empty() {
        let data = node.data()?;
        host::send(
            0,
            &data
                .read_vec(0, data.size().min(PREVIEW))
                .map_err(|error| error.at(node.location()))?,
        );
    }
    let info = node.info();
    Ok(json!({
        "format": info.format().map(|format| format.to_string()),
        "hasEntries": info.format().is_some_and(|format| !format.is_metadata()),
        "fields": shown::fields(&Value::Record(info.details().clone())),
    }))
}

pub(crate) fn verify(shelf: &Shelf, request: &Request) -> Result<Json> {
    let (catalogue, mut checks) = (given::catalogue(shelf.heap(), request)?, Checks::new());
    checks.catalogue(catalogue.as_ref()).share(request.share());
    let verification = Job::new().verify_image(shelf, request.image_path(), &checks)?;
    let faults = verification
        .errors()
        .map(|(error, files)| json!({ "fault": shown::fault(error), "files": files }));
    let mut notes = Vec::new();
    for check in verification.checks() {
        if let Outcome::Skipped(why) = check.outcome() {
            notes.push(format!("Not checked: {why}"));
        }
    }
    if let Some(listed) = verification.listed() {
        notes.push(format!("Listed as {} ({})", listed.games().join(", "), listed.form()));
    }
    Ok(json!({
                "verdict": verification.overview().verdict().to_string(),
                "faults": Json::from_iter(faults),
                "notes": notes,
    }))
}
