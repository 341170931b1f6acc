//! The description of a card or a NAND.

use super::partitions::{Partition, Partitions};
use crate::ncch::QUOTED;
use karuta_io::Result;
use karuta_layout::{Record, Value};
use karuta_ncsd::{Development, InitialData};
use karuta_vfs::internal::signature_text;
use karuta_vfs::{Describer, Folder};

pub(super) fn describe(partitions: &Partitions, out: &mut Describer) {
    let ncsd = &partitions.ncsd;
    out.detail("ncsd", ncsd);
    out.or_report(ncsd.ensure_whole());
    if let Some(card) = ncsd.header().card() {
        let state = if partitions.image.size() > ncsd.used_size() { "padded" } else { "trimmed" };
        out.summary("card", format!("{:?}, {state}", card.media_type()));
        out.summary("save_crypto", format!("{:?}", card.save_crypto()));
        if let Err(error) = describe_card_info(partitions, out) {
            out.error(error);
        }
        out.summary("card_signature", signature_text(ncsd.signer()));
    } else {
        out.summary("signature", signature_text(ncsd.signer()));
    }

    let mut rows = Vec::new();
    let mut details = Vec::new();
    for Partition { index, name, data } in partitions.present() {
        let row = Record::new().with("name", &name).with("size", Value::Size(data.size()));
        if !partitions.is_card() {
            rows.push(row.with("use", ncsd.header().partition_fs_types().get(index)));
            continue;
        }
        let described = out.child(&name, |out| partitions.open(&data)?.describe(out));
        if index == 0 {
            out.quote(&described, QUOTED);
        }
        details.push(described.details);
        rows.push(row.with("use", usual_use(index)));
    }
    out.summary("partitions", Value::from_iter(rows));
    out.detail("partitions", Value::from_iter(details));
}

fn usual_use(index: usize) -> Option<&'static str> {
    match index {
        0 => Some("program"),
        1 => Some("manual"),
        2 => Some("Download Play child"),
        6 => Some("New 3DS update"),
        7 => Some("system update"),
        _ => None,
    }
}

fn describe_card_info(partitions: &Partitions, out: &mut Describer) -> Result<()> {
    let ncsd = &partitions.ncsd;
    out.detail("card_info", ncsd.card_info()?);
    let initial_data = ncsd.initial_data()?.map(|data| initial_data_fields(&data, partitions, out));
    let development = ncsd.development()?.map(|data| development_fields(&data, partitions));
    out.detail("initial_data", initial_data).detail("development", development);
    out.detail("has_private_header", ncsd.has_private_header()?);
    Ok(())
}

fn initial_data_fields(data: &InitialData, partitions: &Partitions, out: &mut Describer) -> Record {
    let title_key = out.optional("the card's title key", partitions.title_key(data)).flatten();
    let mut fields = Record::new()
        .with_all(data)
        .with("mac_is_checked", title_key.is_some())
        .with("ncch_header", data.ncch_header());
    if let Some(key) = title_key
        && partitions.context.shows_keys()
    {
        out.summary("title_key", key.expose());
        fields.set("title_key", key.expose());
    }
    fields
}

fn development_fields(data: &Development, partitions: &Partitions) -> Record {
    let mut fields =
        Record::new().with_all(data).with("test_data_matches", data.test_data_matches());
    if partitions.context.shows_keys() {
        fields.set("title_key", data.title_key().expose());
    }
    fields
}
