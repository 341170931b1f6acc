//! The description of a card.

use super::partitions::Partitions;
use crate::card::{Card, SECURE};
use karuta_io::Result;
use karuta_layout::{Record, Value};
use karuta_vfs::internal::signature_text;
use karuta_vfs::{Describer, Folder};

/// The lines of the secure partition's summary that the card shows too.
const QUOTED: &[&str] = &["key_generation", "sdk", "signature", "content_key", "files"];

pub(super) fn describe(partitions: &Partitions, out: &mut Describer) -> Result<()> {
    let card = &partitions.card;
    describe_header(card, out)?;

    let mut rows = Vec::new();
    let mut details = Vec::new();
    for name in card.partition_names()? {
        let mut file_count = None;
        let described = out.child(&name, |out| {
            let package = partitions.open(&name)?;
            file_count = Some(package.table().entries().len());
            if name == SECURE {
                return package.describe(out);
            }
            // The headers of a system update's NCAs would be too much to read.
            package.table().describe(out);
            Ok(())
        });
        out.quote(&described, QUOTED);
        details.push(described.details);
        let size = Value::Size(card.xci.partition(&name)?.size());
        let files = file_count.map(files_text);
        rows.push(Record::new().with("name", &name).with("size", size).with("files", files));
    }
    out.summary("partitions", Value::from_iter(rows));
    out.detail("partitions", Value::from_iter(details));
    Ok(())
}

fn describe_header(card: &Card, out: &mut Describer) -> Result<()> {
    /// What a dump of the smallest chip holds.
    const ONE_GB: u64 = 952 << 20;
    let xci = &card.xci;
    let chip = match xci.header().card_size().capacity() {
        Some(capacity) => format!("{} GB", capacity / ONE_GB),
        None => "unknown".into(),
    };
    // A root that cannot be read is reported below.
    let state = if card.is_padded().unwrap_or(false) { "padded" } else { "trimmed" };
    out.summary("card", format!("{chip}, {state}")).detail("xci", xci);
    if let Some(info) = out.optional("the card info", xci.card_info()) {
        let version = system_version_text(info.cup_version());
        out.summary("system_update", format!("{version} ({})", info.cup_id()));
    }
    let certificate = out.or_report(xci.certificate()).flatten();
    let initial_data = out.or_report(xci.initial_data()).flatten();
    out.detail("certificate", certificate).detail("initial_data", initial_data);
    out.summary("card_signature", signature_text(xci.signer()));
    out.or_report(xci.ensure_whole());
    out.detail("root", xci.root()?);
    Ok(())
}

fn system_version_text(version: u32) -> String {
    let (major, minor, micro) = (version >> 26, version >> 20 & 0x3F, version >> 16 & 0xF);
    // Before 3.0.0 the number was only a count.
    if major < 3 { format!("v{version}") } else { format!("{major}.{minor}.{micro}") }
}

fn files_text(count: usize) -> String {
    if count == 1 { "1 file".into() } else { format!("{count} files") }
}
