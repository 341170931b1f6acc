//! The requests that make files. Each verifies an image before it makes another of it.

use crate::host;
use crate::request::Request;
use karuta::io::portable_name;
use karuta::jobs::{Recipe, Repack};
use karuta::mods::{Files, build_in};
use karuta::tree::{Compression, Target};
use karuta::{Heap, Job, Node, Result, Source};
use serde_json::Value as Json;

/// A file, or all that a folder holds, under names that every system takes.
pub(crate) fn files(node: &Node) -> Result<Vec<(String, Source)>> {
    if !node.is_dir() && !node.path().is_empty() {
        return Ok(vec![(portable_name(node.name()), node.stream()?)]);
    }
    let mut files = Vec::new();
    for entry in node.walk()? {
        let entry = entry?;
        entry.ensure_plain_name()?;
        let steps: Vec<_> = entry.path().split('/').map(portable_name).collect();
        files.extend(entry.stream().map(|data| (steps.join("/"), data)));
    }
    Ok(files)
}

/// An image that is made as it is read.
pub(crate) fn image(image: &Node, heap: &Heap, request: &Request) -> Result<Source> {
    let job = Job::new();
    Ok(match request.text("ask") {
        "decrypt" => job.rewritten(&image.uncompressed()?, Recipe::Decrypt)?,
        "convert" => {
            let target = match request.text("to") {
                "NSP" => Target::Nsp,
                "CCI" => Target::Cci,
                _ => Target::Uncompressed,
            };
            job.rewritten(image, Recipe::Convert(&image.conversion(target)?))?
        }
        _ => with_mod(&image.uncompressed()?, Files::from_heap(heap, request.text("mod"))?, &job)?,
    })
}

fn with_mod(image: &Node, files: Files, job: &Job) -> Result<Source> {
    let built = build_in(image, &[files])?;
    job.rewritten(image, Repack::new(image, "", built.changes())?.of_mod().recipe())
}

/// The result is sent as it comes. One core takes hours at the usual level, so this takes a quick one.
pub(crate) fn compress(image: &Node) -> Result<Json> {
    let (job, mut conversion) = (Job::new(), image.conversion(Target::Compressed)?);
    let usual = Target::of(conversion.format()).and_then(Target::usual_compression);
    conversion.compression(usual.unwrap_or_else(Compression::solid).level(3));
    job.rewrite(image, Recipe::Convert(&conversion), &mut host::Output::default())?;
    Ok(Json::Null)
}
