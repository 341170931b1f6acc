//! SMDH, TMD, tickets and extended headers, as files of their own. Only the first has a magic number.

use crate::title;
use karuta_ctr_title::internal::read_smdh;
use karuta_io::internal::attempt;
use karuta_io::{Assembler, Result, Source, error};
use karuta_layout::{Record, Value};
use karuta_meta::Smdh;
use karuta_ncch::ExHeader;
use karuta_ticket::{CtrTicket, Tmd, TmdContent};
use karuta_vfs::internal::{Detector, Document, Evidence};
use karuta_vfs::{Context, Format};

/// A TMD of 65,535 contents is smaller.
const LARGEST: u64 = 4 << 20;

pub(crate) fn detectors() -> [Detector; 4] {
    [
        Detector::new(Evidence::MagicAtStart, |file| file.holds_at(0, b"SMDH"), open_smdh),
        Detector::new(Evidence::Shape, is_tmd, open_tmd),
        Detector::new(Evidence::Shape, is_ticket, open_ticket),
        Detector::new(Evidence::Shape, ExHeader::detect, open_exheader),
    ]
}

fn open_smdh(file: &Source, context: &Context) -> Result<Document> {
    let smdh = read_smdh(file)?
        .ok_or_else(|| error!(Damaged, "cut short: the SMDH ends within its names"));
    let smdh = context.or_plain_file(smdh)?;
    let mut document = Document::new(Format::Smdh, names_in(&smdh), "smdh", &smdh);
    if file.size() > Smdh::PICTURES_OFFSET {
        document.icon = Some(title::icon(Some(smdh))?);
    }
    Ok(document)
}

pub(crate) fn names_in(smdh: &Smdh) -> Record {
    Record::new()
        .with("name", smdh.title().map(|title| title.name()))
        .with("publisher", smdh.title().map(|title| title.publisher()))
        .with("regions", regions_text(smdh))
}

pub(crate) fn regions_text(smdh: &Smdh) -> String {
    const ALL: usize = 7;
    let regions: Vec<_> = smdh.regions().names().collect();
    if regions.len() == ALL { "all".into() } else { regions.join(", ") }
}

fn is_signed(file: &Source) -> Result<bool> {
    Ok(file.size() <= LARGEST && file.holds_at(0, &[0, 1, 0])?)
}

/// A TMD is issued by a "CP" certificate, and a ticket by an "XS" one.
fn is_tmd(file: &Source) -> Result<bool> {
    let is_its_issuer = |tmd: Tmd| tmd.body().issuer().contains("-CP") || tmd.check().is_ok();
    Ok(is_signed(file)? && attempt(Tmd::open_unchecked(file))?.is_some_and(is_its_issuer))
}

fn open_tmd(file: &Source, _: &Context) -> Result<Document> {
    let tmd = Tmd::open_unchecked(file)?;
    let row = |content: &TmdContent| {
        Record::new()
            .with("id", format!("{:08x}", content.id()))
            .with("size", Value::Size(content.size()))
    };
    let summary = Record::new()
        .with("title_id", tmd.body().title_id())
        .with("version", format!("v{}", tmd.body().title_version()))
        .with("save_data", Value::Size(tmd.body().save_data_size().into()))
        .with("contents", Value::from_iter(tmd.contents().iter().map(row)));
    let mut document = Document::new(Format::Tmd, summary, "tmd", &tmd);
    document.hashes = Some(tmd.check());
    Ok(document)
}

fn is_ticket(file: &Source) -> Result<bool> {
    let is_its_issuer = |ticket: CtrTicket| ticket.body().issuer().contains("-XS");
    Ok(is_signed(file)? && attempt(CtrTicket::open(file))?.is_some_and(is_its_issuer))
}

fn open_ticket(file: &Source, _: &Context) -> Result<Document> {
    let ticket = CtrTicket::open(file)?;
    let body = ticket.body();
    let summary = Record::new()
        .with("title_id", body.title_id())
        .with("version", format!("v{}", body.title_version()))
        .with("kind", if body.console_id() == 0 { "Common" } else { "Personalised" })
        .with("common_key", body.common_key_index())
        .with("issuer", body.issuer());
    Ok(Document::new(Format::Ticket, summary, "ticket", body))
}

fn open_exheader(file: &Source, _: &Context) -> Result<Document> {
    let exheader = ExHeader::open(Assembler::new().push(file).pad_to(0x800).finish())?;
    let summary = Record::new()
        .with("program", exheader.name())
        .with("program_id", exheader.access_control().program_id())
        .with("compressed_code", exheader.flags().compressed_code())
        .with("room_for_code", Value::Size(exheader.code_room()))
        .with("save_data", Value::Size(exheader.save_data_size()));
    Ok(Document::new(Format::ExHeader, summary, "exheader", exheader.record()))
}
