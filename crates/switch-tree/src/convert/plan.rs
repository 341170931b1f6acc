//! Decides what a conversion has to do, before anything is written.

use super::container::Container;
use super::select::{files_for_nsp, nsp_of};
use super::to_compress::{SHARED_FRONT, ToCompress, restored};
use super::write::{comes_back, write_compressed};
use crate::card::{Card, SECURE};
use crate::table::Table;
use crate::titles::package_of;
use karuta_io::internal::{attempt, has_extension};
use karuta_io::{Result, Runner, Source, ensure};
use karuta_nca::ContentType;
use karuta_ncz::{Compression, Ncz};
use karuta_title::Content;
use karuta_vfs::internal::{Converter, Output, View, Zstd};
use karuta_vfs::{Context, Format};

#[derive(Debug)]
pub(crate) struct SwitchConverter {
    target: Format,
    work: Work,
    notes: Vec<String>,
    moves_files: bool,
}

#[derive(Debug)]
enum Work {
    CompressAlone(ToCompress),
    CompressWithin { plain: Container, ncas: Vec<ToCompress> },
}

type Planned = Result<Box<dyn Converter>>;

impl SwitchConverter {
    /// To an NCA or NCZ.
    pub(crate) fn of_nca(content: &Content, target: Format) -> Planned {
        let nca = &content.stored().bytes;
        if target == Format::Nca {
            return Ok(View::boxed(nca.clone(), Vec::new()));
        }
        ensure!(Compression::suits(nca), Unsupported, "an NCA this small cannot be an NCZ");
        let work = Work::CompressAlone(ToCompress::new("", content)?);
        Ok(Box::new(Self { target, work, notes: Vec::new(), moves_files: false }))
    }

    /// To an NSP or NSZ.
    pub(crate) fn of_nsp(table: &Table, target: Format, context: &Context) -> Planned {
        let is_whole = context.title().is_none() && !context.is_of_loose_contents();
        let nsp = if is_whole {
            table.source().clone()
        } else {
            nsp_of(&files_for_nsp(table, context)?)?
        };
        let notes = match context.title() {
            Some(_) => shortcomings(&Table::open_pfs0(&nsp)?, context)?,
            None => shortcomings(table, context)?,
        };
        Self::of_container(&Container::nsp(nsp), target, notes, context)
    }

    /// To an NSP or NSZ.
    pub(crate) fn of_card_titles(card: &Card, target: Format, context: &Context) -> Planned {
        let nsp = nsp_of(&files_for_nsp(&card.partition(SECURE)?, context)?)?;
        let note = "only the card's titles are kept, so the card cannot be made from this again";
        Self::of_container(&Container::nsp(nsp), target, vec![note.into()], context)
    }

    /// To an XCI or XCZ.
    pub(crate) fn of_card(card: &Card, target: Format, context: &Context) -> Planned {
        let mut image = card.image.clone();
        let mut notes = Vec::new();
        if card.xci.is_rewritten_by_nsz()? {
            image = card.xci.edit()?.build_on_same_chip()?;
            notes.push(
                "nsz drops a card's certificate and hashes, and often its other partitions: \
                 the titles come back exactly, but not the card",
            );
        } else if target == Format::Xcz && card.is_padded()? {
            notes.push(
                "the padding is kept, so that the card comes back exactly; \
                 trim it first for a smaller file",
            );
        }
        if target == Format::Xcz && card.xci.signer().is_some() {
            notes.push(
                "the card's signature will hold again only once karuta has converted it back",
            );
        }
        let container = Container::card(image, context.keys(), context.is_checked());
        Self::of_container(
            &container,
            target,
            notes.into_iter().map(String::from).collect(),
            context,
        )
    }

    fn of_container(
        container: &Container,
        target: Format,
        mut notes: Vec<String>,
        context: &Context,
    ) -> Planned {
        let plain = decompressed(container, context)?;
        if !matches!(target, Format::Nsz | Format::Xcz) {
            return Ok(View::boxed(plain.image, notes));
        }
        let ncas = worth_compressing(&plain, context)?;
        if ncas.is_empty() {
            notes.push(
                "none of its NCAs is large enough, or of a kind, to be compressed, so it is copied"
                    .into(),
            );
            return Ok(View::boxed(plain.image, notes));
        }
        let moves_files = !comes_back(&plain, &ncas)?;
        if moves_files {
            let note = "its layout is irregular: converting back will give the same files, \
                        but not the same bytes around them";
            notes.push(note.into());
        }
        Ok(Box::new(Self {
            target,
            work: Work::CompressWithin { plain, ncas },
            notes,
            moves_files,
        }))
    }

    /// As asked, or else as nsz does it.
    fn compression(&self, zstd: Option<Zstd>) -> Compression {
        let Some(Zstd { level, block_size_log2, is_long }) = zstd else {
            return if self.target == Format::Xcz {
                Compression::blocks()
            } else {
                Compression::solid()
            };
        };
        let mut compression = Compression::solid();
        compression.level(level).long(is_long);
        if let Some(log2) = block_size_log2 {
            compression.block_size_log2(log2);
        }
        compression
    }
}

impl Converter for SwitchConverter {
    fn notes(&self) -> &[String] {
        &self.notes
    }

    fn view(&self) -> Option<Source> {
        None
    }

    fn moves_files(&self) -> bool {
        self.moves_files
    }

    fn write(
        &self,
        zstd: Option<Zstd>,
        output: &mut dyn Output,
        runner: &dyn Runner,
    ) -> Result<()> {
        let compression = self.compression(zstd);
        match &self.work {
            Work::CompressAlone(content) => {
                runner.expect(content.nca.size());
                content.write(&compression, output, runner)
            }
            Work::CompressWithin { plain, ncas } => {
                runner.expect(plain.image.size());
                write_compressed(plain, ncas, &compression, output, runner)
            }
        }
    }
}

/// What the package lacks that an installer wants.
fn shortcomings(table: &Table, context: &Context) -> Result<Vec<String>> {
    let (package, mut notes) = (package_of(table, context), Vec::new());
    if attempt(package.lacks_meta())? == Some(true) {
        notes.push("it has no Meta NCA, so no installer will take it".into());
    }
    if let Some(id) = package.missing_tickets()?.first() {
        notes.push(format!(
            "it holds no ticket for rights ID {id}, so it opens only with that title key"
        ));
    }
    Ok(notes)
}

/// The container with an NCA in the place of each NCZ.
fn decompressed(container: &Container, context: &Context) -> Result<Container> {
    let mut ncas = Vec::new();
    for table in container.tables()? {
        for entry in table.entries().iter().filter(|entry| has_extension(entry.name(), "ncz")) {
            let ncz = Ncz::open_with(entry.data(), context.spill())
                .map_err(|error| error.within(entry.name()))?;
            ncas.push(restored(entry.name(), ncz.nca()));
        }
    }
    if ncas.is_empty() { Ok(container.clone()) } else { container.with_substitutes(&ncas) }
}

/// The NCAs that nsz would take: programs and the data of add-ons. The others stay as they are, so that
/// installers can read them.
fn worth_compressing(container: &Container, context: &Context) -> Result<Vec<ToCompress>> {
    let table = container.titles()?;
    let package = package_of(&table, context);
    let mut ncas = Vec::new();
    for (entry, hashed) in table.entries().iter().zip(table.hashed_ranges()) {
        let (name, data) = (entry.name(), entry.data());
        let can_be_ncz = has_extension(name, "nca")
            && Compression::suits(&data)
            && data.size().is_multiple_of(0x200)
            && hashed.end <= SHARED_FRONT;
        if !can_be_ncz {
            continue;
        }
        let content = package.open_member(name, &data)?;
        let content_type = content.nca().header().content_type();
        if matches!(content_type, ContentType::Program | ContentType::PublicData) {
            ncas.push(ToCompress::new(name, &content).map_err(|error| error.within(name))?);
        }
    }
    Ok(ncas)
}
