//! The requests that only read.

use crate::request::{Request, file, files};
use crate::{host, shown};
use karuta::dat::Catalogue;
use karuta::io::limits;
use karuta::layout::Value;
use karuta::tree::{Format, Outcome};
use karuta::{Error, Job, Keys, Node, Result};
use serde_json::{Value as Json, json};

/// What a dropped file is.
pub(crate) fn identify(request: &Request) -> Result<Json> {
    let (name, data) = file(&request.0["source"]["image"]);
    let opened = request.open().and_then(|image| image.format());
    if opened.as_ref().is_ok_and(|format| *format != Format::Ticket) {
        return Ok(json!("image"));
    }
    let is_named_catalogue =
        [".dat", ".xml"].iter().any(|extension| name.to_lowercase().ends_with(extension));
    if is_named_catalogue && data.size() <= limits::CATALOGUE_BYTES.max() {
        Catalogue::new().add_bytes(&data.to_vec()?).map_err(|error| error.at(name))?;
        return Ok(json!("catalogue"));
    }
    if data.size() <= limits::KEY_FILE_BYTES.max()
        && Keys::new().add_bytes(name, &data.to_vec()?).is_ok()
    {
        return Ok(json!("keys"));
    }
    opened.map(|_| json!("image"))
}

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
        "targets": Json::from_iter(targets.filter(is_possible).map(|target| json!({ "name": target.to_string(), "isCompressed": target != target.uncompressed() }))),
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

pub(crate) fn verify(image: &Node, request: &Request) -> Result<Json> {
    let mut catalogue = None;
    for (_, data) in files(&request.0["catalogues"]) {
        catalogue.get_or_insert_with(Catalogue::new).add_bytes(&data.to_vec()?)?;
    }
    let mut job = Job::new();
    job.take_share(request.share());
    let (mut report, listed) = match &catalogue {
        Some(catalogue) => job.verify_listed(image, catalogue),
        None => (image.verify(&job), None),
    };
    report.excuse_wrong_base();
    let (mut faults, mut notes) = (Vec::new(), Vec::new());
    for check in report.all_checks() {
        match check.outcome() {
            Outcome::Failed(error) => {
                faults.push(json!({ "fault": shown::fault(error), "files": check.files() }))
            }
            Outcome::Skipped(why) => notes.push(format!("Not checked: {why}")),
            _ => {}
        }
    }
    notes.extend(
        listed.map(|listed| format!("Listed as {} ({})", listed.games().join(", "), listed.form())),
    );
    let sound = if report.is_complete() { "intact" } else { "partly checked" };
    Ok(
        json!({ "verdict": report.gravest().map_or(sound, |error| error.kind().verdict()), "faults": faults, "notes": notes }),
    )
}
