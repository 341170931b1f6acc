//! The requests that make files. Each verifies an image before it makes another of it.

use crate::host;
use crate::request::{self, Request};
use karuta::io::internal::escape_name;
use karuta::jobs::Recipe;
use karuta::mods::{Files, build_in};
use karuta::tree::{Compression, Target};
use karuta::{Job, Node, Result, Source};
use serde_json::Value as Json;

/// A file, or all that a folder holds, under names that every system takes.
pub(crate) fn files(node: &Node) -> Result<Vec<(String, Source)>> {
    if !node.is_dir() && !node.path().is_empty() {
        return Ok(vec![(escape_name(node.name(), false), node.stream()?)]);
    }
    let mut files = Vec::new();
    for entry in node.walk()? {
        let entry = entry?;
        entry.ensure_plain_name()?;
        let steps: Vec<_> = entry.path().split('/').map(|step| escape_name(step, false)).collect();
        files.extend(entry.stream().map(|data| (steps.join("/"), data)));
    }
    Ok(files)
}

/// An image that is made as it is read, with its format for a name.
pub(crate) fn image(image: &Node, request: &Request) -> Result<(String, Source)> {
    let job = Job::new();
    let data = match request.text("ask") {
        "decrypt" => job.rewritten(&image.uncompressed()?, Recipe::Decrypt)?,
        "convert" => {
            let target = match request.text("to") {
                "NSP" => Target::Nsp,
                "CCI" => Target::Cci,
                _ => Target::Uncompressed,
            };
            job.rewritten(image, Recipe::Convert(&image.conversion(target)?))?
        }
        _ => with_mod(&image.uncompressed()?, request, &job)?,
    };
    Ok((image.reopened(data.clone())?.format()?.to_string(), data))
}

fn with_mod(image: &Node, request: &Request, job: &Job) -> Result<Source> {
    let mut files = Files::new(request.text("name"));
    for (path, data) in request::files(&request.0["files"]) {
        files.insert(path, data)?;
    }
    let built = build_in(image, &[files])?;
    let is_update = image.titles()?.iter().any(|title| title.base_id().is_some());
    let changes = built.changes();
    job.rewritten(
        image,
        if is_update { Recipe::Flatten("", changes) } else { Recipe::Repack("", changes) },
    )
}

/// The result is sent as it comes. One core takes hours at the usual level, so this takes a quick one.
pub(crate) fn compress(image: &Node) -> Result<Json> {
    let (job, mut conversion) = (Job::new(), image.conversion(Target::Compressed)?);
    let usual = Target::of(conversion.format()).and_then(Target::usual_compression);
    conversion.compression(usual.unwrap_or_else(Compression::solid).level(3));
    job.rewrite(image, Recipe::Convert(&conversion), &mut host::Output::default())?;
    Ok(Json::Null)
}
