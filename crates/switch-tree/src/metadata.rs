//! NPDM, NACP, CNMT and tickets, as files of their own. Only the first has a magic number.

use karuta_io::internal::{attempt, until_nul};
use karuta_io::{Result, Source, ensure};
use karuta_layout::{ContentId, Record, RightsId, Value};
use karuta_meta::{Cnmt, ContentRecord, Nacp, Npdm, TitleKind};
use karuta_ticket::SwitchTicket;
use karuta_vfs::internal::{Detector, Document, Evidence};
use karuta_vfs::{Context, Format};

/// No real one of these files is larger.
const LARGEST: u64 = 4 << 20;

pub(crate) fn detectors() -> [Detector; 4] {
    [
        Detector::new(Evidence::Shape, is_npdm, |file, _| Ok(npdm(&Npdm::open(file)?))),
        Detector::new(Evidence::Shape, is_ticket, open_ticket),
        Detector::new(Evidence::Shape, is_cnmt, |file, _| Ok(cnmt(&Cnmt::open(file)?))),
        Detector::new(Evidence::None, |file| Ok(file.size() == 0x4000), open_nacp),
    ]
}

/// Text may well start with these letters.
fn is_npdm(file: &Source) -> Result<bool> {
    Ok(file.size() <= LARGEST && file.holds_at(0, b"META")? && attempt(Npdm::open(file))?.is_some())
}

fn npdm(npdm: &Npdm) -> Document {
    Document::new(Format::Npdm, program_in(npdm), "npdm", npdm)
}

/// What a modder wants to know of a program.
pub(crate) fn program_in(npdm: &Npdm) -> Record {
    let header = npdm.header();
    Record::new()
        .with("program", header.name())
        .with("program_id", npdm.program_id())
        .with(
            "architecture",
            if header.process_flags().is_64_bit() { "64-bit ARM" } else { "32-bit ARM" },
        )
        .with("stack", Value::Size(header.stack_size().into()))
}

fn is_ticket(file: &Source) -> Result<bool> {
    if file.size() > LARGEST || !file.holds_at(1, &[0, 1, 0])? {
        return Ok(false);
    }
    Ok(attempt(SwitchTicket::open(file))?
        .is_some_and(|ticket| ticket.body().issuer().starts_with("Root")))
}

fn open_ticket(file: &Source, _: &Context) -> Result<Document> {
    let ticket = SwitchTicket::open(file)?;
    let body = ticket.body();
    let summary = Record::new()
        .with("title_id", body.rights_id().map(RightsId::title_id))
        .with("rights_id", body.rights_id())
        .with("kind", body.title_key_type())
        .with("key_generation", body.key_generation().to_string())
        .with("issuer", body.issuer());
    Ok(Document::new(Format::Ticket, summary, "ticket", body))
}

/// Each of its records names a content after that content's hash.
fn is_cnmt(file: &Source) -> Result<bool> {
    // Every title's ID starts with a zero digit.
    if !(0x20..=LARGEST).contains(&file.present()) || !matches!(file.read_array(7)?, [1..=0x0F]) {
        return Ok(false);
    }
    let Some(cnmt) = attempt(Cnmt::open(file))? else { return Ok(false) };
    let is_named_after_hash =
        |record: &ContentRecord| record.id() == ContentId::of_hash(record.hash());
    Ok(!matches!(cnmt.header().kind(), TitleKind::Unknown(_))
        && (!cnmt.contents().is_empty()
            || cnmt.header().kind() == TitleKind::SystemUpdate && !cnmt.metas().is_empty())
        && cnmt.contents().iter().all(is_named_after_hash))
}

fn cnmt(cnmt: &Cnmt) -> Document {
    let row = |record: &ContentRecord| {
        Record::new()
            .with("id", record.id())
            .with("size", Value::Size(record.size()))
            .with("kind", record.kind())
    };
    let header = cnmt.header();
    let summary = Record::new()
        .with("title_id", header.title_id())
        .with("kind", header.kind())
        .with("version", format!("v{}", header.version()))
        .with("game", cnmt.application_id())
        .with("contents", Value::from_iter(cnmt.contents().iter().map(row)));
    Document::new(Format::Cnmt, summary, "cnmt", cnmt)
}

/// Only its name, or else a title and a version that are text between zeros, show that a file is one.
fn open_nacp(file: &Source, context: &Context) -> Result<Document> {
    let is_text = |offset, size| -> Result<bool> {
        let field = file.read_vec(offset, size)?;
        let text = until_nul(&field);
        let is_filled_up =
            field.last() == Some(&0) && field.iter().skip(text.len()).all(|&byte| byte == 0);
        Ok(is_filled_up && str::from_utf8(text).is_ok_and(|text| !text.contains(char::is_control)))
    };
    let nacp = attempt(Nacp::open(file))?;
    let is_named_so = context.file_name().to_ascii_lowercase().ends_with(".nacp");
    let has_title = nacp
        .as_ref()
        .is_some_and(|nacp| nacp.title().is_some() && !nacp.display_version().is_empty());
    ensure!(is_named_so || has_title && is_text(0x3060, 0x10)?, UnknownFormat, "it is not a NACP");
    let nacp = context.or_plain_file(Nacp::open(file))?;
    Ok(Document::new(Format::Nacp, names_in(&nacp), "nacp", &nacp))
}

pub(crate) fn names_in(nacp: &Nacp) -> Record {
    let languages: Vec<_> = nacp.supported_languages().collect();
    Record::new()
        .with("name", nacp.title().map(|title| title.name()))
        .with("publisher", nacp.title().map(|title| title.publisher()))
        .with("version", nacp.display_version())
        .with("languages", (!languages.is_empty()).then(|| languages.join(", ")))
}
