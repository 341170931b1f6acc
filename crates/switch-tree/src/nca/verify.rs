//! The checks of an NCA.

use super::{sections, solid_exefs};
use crate::exefs::NPDM;
use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Result};
use karuta_layout::internal::read_metadata;
use karuta_meta::Npdm;
use karuta_nca::{ContentType, Nca, Role, Section};
use karuta_title::Content;
use karuta_title::internal::CnmtFile;
use karuta_vfs::{Context, Outcome, Verifier};

pub(super) fn verify(content: &Content, context: &Context, out: &mut Verifier<'_>) -> Result<()> {
    let nca = content.nca();
    out.check("size", nca.ensure_whole());
    out.signature("header signature", nca.signer());
    // In a package, the hash of the whole NCA covers this.
    if content.stored().ncz.is_some() && !content.is_member() && nca.content_keys().is_ok() {
        out.require("key in the NCZ", check_key_in_ncz(content));
    }
    for section in nca.sections_by_offset() {
        out.child(&sections::name_of(nca, &section), |out| match section.role() {
            Role::ExeFs => verify_exefs(content, &section, context, out),
            _ => verify_section(content, &section, context, out),
        });
    }
    if nca.header().content_type() == ContentType::Meta && !out.has_failed() {
        out.check("CNMT", CnmtFile::read(nca));
    }
    Ok(())
}

/// An NCZ's copy of the key both makes the ciphertext and opens it, so damage to it would cancel out.
fn check_key_in_ncz(content: &Content) -> Result<()> {
    match content.without_ncz()?.nca().content_keys() {
        Ok(_) => Ok(()),
        Err(error) if error.kind() == ErrorKind::WrongKey => {
            Err(error.within("the key in the NCZ is damaged, or else"))
        }
        // The user has no key to hold it against.
        Err(error) if error.kind().is_about_keys() => Ok(()),
        Err(error) => Err(error),
    }
}

fn verify_exefs(
    content: &Content,
    section: &Section,
    context: &Context,
    out: &mut Verifier<'_>,
) -> Result<()> {
    // Damage that keeps this from working is the checks' to report.
    let keeping = attempt(solid_exefs::keeping_tables(content, section))?.flatten();
    let (content, section) = match &keeping {
        Some((content, section)) => (content, section),
        None => (content, section),
    };
    verify_section(content, section, context, out)?;
    verify_npdm(content.nca(), out)
}

fn verify_section(
    content: &Content,
    section: &Section,
    context: &Context,
    out: &mut Verifier<'_>,
) -> Result<()> {
    let Some(header) = out.check("FsHeader hash", section.header()) else { return Ok(()) };
    if header.is_patch() || header.is_sparse() {
        section.check_tables().map_err(|error| content.explain(error))?;
        out.record("tables", Outcome::Passed);
    }
    let contents = match content.open_section(section) {
        Err(error) if error.kind() == ErrorKind::Incomplete => {
            out.record("hash tree", Outcome::Skipped(error.message().into()));
            return Ok(());
        }
        opened => opened?,
    };
    if !contents.is_hashed() {
        out.note("hash tree", "this section has no hashes");
    }
    let subject = if contents.is_hashed() { "hash tree" } else { "data" };
    out.file_system(subject, &contents.extents()?, || {
        sections::file_system(content.nca(), section, &contents, context)
    })
}

/// The vendor signs the ACID in a program's NPDM, whose key then signs the NCA's header.
fn verify_npdm(nca: &Nca, out: &mut Verifier<'_>) -> Result<()> {
    let file = match sections::npdm_file(nca) {
        Ok(Some(file)) => file,
        Ok(None) => return Ok(()),
        // The checks of the section have met this fault, and said more of it.
        Err(error) if out.has_failed() && !error.is_external() => return Ok(()),
        Err(error) => return Err(error),
    };
    match Npdm::given(&file, Some(sections::program_id_of(nca))) {
        Err(error) if error.kind() == ErrorKind::InvalidInput => {
            out.note("program", error.within(NPDM).message())
        }
        // Any other fault is met again below.
        _ => {}
    }
    let npdm = match read_metadata(&file).and_then(Npdm::open) {
        Err(error) if error.is_external() => return Err(error),
        // Damage in this file has been reported, and a sound one that is no NPDM signs nothing.
        npdm => npdm.ok(),
    };
    let acid_signer = npdm.as_ref().and_then(|npdm| nca.acid_signer(npdm));
    let is_header_signed = npdm.is_some_and(|npdm| nca.is_signed_by(&npdm));
    out.signature("ACID signature", acid_signer);
    out.signature("program signature", acid_signer.filter(|_| is_header_signed));
    Ok(())
}
