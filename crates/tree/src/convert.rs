//! Between the Switch's packages and their compressed forms.

use crate::folder::{Context, downcast};
use crate::rebuilt::{between, copy};
use crate::switch::{NcaFolder, Package, Shelf, Swap, XciFolder};
use crate::{Format, Node};
use karuta_crypto::AesCtrRange;
use karuta_io::internal::length;
use karuta_io::{Assembler, Result, Runner, Source, error};
use karuta_nca::{ContentType, Nca};
use karuta_ncz::{Compression, Ncz};
use karuta_pfs0::Pfs0Builder;
use std::io::{Seek, SeekFrom, Write};

/// An NCZ starts as its NCA does for this long, so a card's hash over that much holds for both.
const SHARED_FRONT: u64 = 0x4000;

/// What to convert to.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// From an NSZ, or from the titles of a card.
    Nsp,
    /// From an NSP, or from the titles of a card.
    Nsz,
    /// From an XCZ.
    Xci,
    /// From an XCI.
    Xcz,
    /// From an NCZ.
    Nca,
    /// From an NCA.
    Ncz,
}

impl Target {
    /// How nsz compresses it, or nothing if it is not compressed.
    pub fn usual_compression(self) -> Option<Compression> {
        match self {
            Self::Nsz | Self::Ncz => Some(Compression::solid()),
            Self::Xcz => Some(Compression::blocks()),
            Self::Nsp | Self::Xci | Self::Nca => None,
        }
    }
}

/// A conversion that is planned, and has found no obstacle.
#[derive(Debug)]
pub struct Conversion {
    image: Node,
    /// The result, with nothing compressed yet.
    plain: Source,
    shelf: Option<Shelf>,
    compression: Compression,
    to_compress: Vec<Packed>,
    notes: Vec<String>,
}

#[derive(Debug)]
struct Packed {
    name: String,
    nca: Source,
    encrypted: Vec<AesCtrRange>,
}

impl Packed {
    fn of(name: &str, source: &Source, nca: &Nca) -> Result<Self> {
        Ok(Self { name: name.into(), nca: source.clone(), encrypted: nca.ctr_ranges()? })
    }

    fn new_name(&self) -> String {
        with_last_letter(&self.name, 'z')
    }

    /// Stands in for the NCZ while the tables are laid out.
    fn stand_in(&self, size: u64) -> Swap {
        let data = Assembler::new().push(self.nca.slice(0, SHARED_FRONT)).pad_to(size).finish();
        Swap { from: self.name.clone(), to: self.new_name(), data }
    }
}

fn with_last_letter(name: &str, letter: char) -> String {
    let mut name = name.to_owned();
    let was_capital = name.pop().is_some_and(|last| last.is_ascii_uppercase());
    name.push(if was_capital { letter.to_ascii_uppercase() } else { letter });
    name
}

impl Node {
    /// Plans a conversion. Converting back gives the original byte for byte, unless one of the plan's
    /// [notes](Conversion::notes) says otherwise.
    pub fn conversion(&self, target: Target) -> Result<Conversion> {
        self.plan(target).map_err(|error| self.locate(error))
    }

    fn plan(&self, target: Target) -> Result<Conversion> {
        let (folder, source, context) = (self.folder()?, self.data()?, self.context());
        let mut plan = Conversion {
            image: self.clone(),
            plain: source.clone(),
            shelf: None,
            compression: target.usual_compression().unwrap_or_else(Compression::solid),
            to_compress: Vec::new(),
            notes: Vec::new(),
        };
        let shelf = match (
            target,
            folder.format(),
            downcast::<NcaFolder>(&folder),
            downcast::<XciFolder>(&folder),
        ) {
            (Target::Nca | Target::Ncz, _, Some(it), _) => {
                plan.plain = it.restored.clone();
                if target == Target::Ncz {
                    karuta_io::ensure!(
                        Compression::suits(&plan.plain),
                        Unsupported,
                        "an NCA this small cannot be an NCZ"
                    );
                    plan.to_compress.push(Packed::of(self.name(), &plan.plain, &it.nca)?);
                }
                return Ok(plan);
            }
            (Target::Nsp | Target::Nsz, Format::Pfs0 | Format::Nsp | Format::Nsz, ..) => {
                Shelf::Package
            }
            (Target::Nsp | Target::Nsz, _, _, Some(card)) => {
                let mut package = Pfs0Builder::new();
                for entry in card.secure()?.entries() {
                    package.insert(entry.name(), entry.data());
                }
                plan.plain = package.build()?;
                plan.notes.push(
                    "only the card's titles are kept, so the card cannot be made from this again"
                        .into(),
                );
                Shelf::Package
            }
            (Target::Xci | Target::Xcz, _, _, Some(card)) => {
                if card.xci.is_rewritten_by_nsz()? {
                    plan.plain = card.xci.edit()?.build_on_same_chip()?;
                    plan.notes.push("nsz drops a card's certificate and hashes, and often its other partitions: the titles come back exactly, but not the card".into());
                } else if target == Target::Xcz && card.xci.used_size()? < source.size() {
                    plan.notes.push("the padding is kept, so that the card comes back exactly; trim it first for a smaller file".into());
                }
                if target == Target::Xcz && card.xci.signer().is_some() {
                    plan.notes.push("the card's signature will hold again only once karuta has converted it back".into());
                }
                Shelf::Card
            }
            (_, format, ..) => {
                return Err(error!(Unsupported, "this {format} cannot become an {}", format!("{target:?}").to_uppercase())
                    .with_hint("NSP and NSZ, XCI and XCZ, and NCA and NCZ become each other, and a card becomes an NSP or NSZ"));
            }
        };
        plan.restore(shelf, context)?;
        if target.usual_compression().is_some() {
            plan.choose(shelf, context)?;
        }
        Ok(plan)
    }
}

impl Conversion {
    /// How to compress, in place of the [usual way](Target::usual_compression).
    pub fn compression(&mut self, compression: &Compression) -> &mut Self {
        self.compression = compression.clone();
        self
    }

    /// What is converted.
    pub fn image(&self) -> &Node {
        &self.image
    }

    /// What the user should know before anything is written.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The size of the result, if nothing is to be compressed.
    pub fn size(&self) -> Option<u64> {
        self.to_compress.is_empty().then(|| self.plain.size())
    }

    /// Writes the result from the start of `output`, which must be empty.
    pub fn write(
        &self,
        output: &mut (impl Write + Seek + Send),
        runner: &dyn Runner,
    ) -> Result<()> {
        runner.expect(self.plain.size());
        let Some(shelf) = self.shelf else {
            return match self.to_compress.first() {
                Some(it) => self.compression.write(&it.nca, &it.encrypted, output, runner),
                None => copy(&self.plain, 0..self.plain.size(), output, runner),
            };
        };
        // Where an NCZ lies depends on the sizes of those before it, and the tables on all of them. So
        // each is written at its place first, and all the rest afterwards.
        let mut swaps: Vec<_> =
            self.to_compress.iter().map(|it| it.stand_in(it.nca.size())).collect();
        let mut draft = shelf.swap(&self.plain, &swaps)?;
        let mut order = self
            .to_compress
            .iter()
            .enumerate()
            .map(|(index, it)| Ok((shelf.locate(&draft, &it.new_name())?.start, index, it)))
            .collect::<Result<Vec<_>>>()?;
        order.sort_by_key(|it| it.0);
        let mut written = Vec::new();
        for (_, index, packed) in order {
            let start =
                output.seek(SeekFrom::Start(shelf.locate(&draft, &packed.new_name())?.start))?;
            self.compression.write(&packed.nca, &packed.encrypted, output, runner)?;
            let range = start..output.stream_position()?;
            swaps
                .iter_mut()
                .skip(index)
                .take(1)
                .for_each(|swap| *swap = packed.stand_in(length(&range)));
            draft = shelf.swap(&self.plain, &swaps)?;
            written.push(range);
        }
        between(&written, draft.size()).try_for_each(|range| copy(&draft, range, output, runner))
    }

    fn restore(&mut self, shelf: Shelf, context: &Context) -> Result<()> {
        let mut swaps = Vec::new();
        for package in shelf.packages(&self.plain, context)? {
            for entry in package.entries().iter().filter(|it| Package::is_named(it, "ncz")) {
                let data =
                    Ncz::open(entry.data()).map_err(|error| error.within(entry.name()))?.nca();
                swaps.push(Swap {
                    from: entry.name().into(),
                    to: with_last_letter(entry.name(), 'a'),
                    data,
                });
            }
        }
        if !swaps.is_empty() {
            self.plain = shelf.swap(&self.plain, &swaps)?;
        }
        Ok(())
    }

    /// Takes the NCAs that nsz would: programs and the data of add-ons. The others stay as they are, so
    /// that installers can read them.
    fn choose(&mut self, shelf: Shelf, context: &Context) -> Result<()> {
        let package = shelf.titles(&self.plain, context)?;
        for (entry, hashed) in package.entries().iter().zip(package.hashed_ranges()) {
            let data = entry.data();
            let suits = Compression::suits(&data)
                && data.size().is_multiple_of(0x200)
                && hashed.end <= SHARED_FRONT;
            if suits && Package::is_named(entry, "nca") {
                let nca = package.open_nca(entry)?.nca.clone();
                if matches!(
                    nca.header().content_type(),
                    ContentType::Program | ContentType::PublicData
                ) {
                    self.to_compress.push(
                        Packed::of(entry.name(), &data, &nca)
                            .map_err(|it| it.within(entry.name()))?,
                    );
                }
            }
        }
        if self.to_compress.is_empty() {
            self.notes.push("it holds no program or add-on to compress, so it is copied".into());
        } else {
            self.shelf = Some(shelf);
            if !self.comes_back(shelf)? {
                self.notes.push("its layout is irregular: converting back will give the same files, but not the same bytes around them".into());
            }
        }
        Ok(())
    }

    /// Tries the way there and back on the tables.
    fn comes_back(&self, shelf: Shelf) -> Result<bool> {
        /// Of what lies between the files, only the start can have moved.
        const COMPARED: u64 = 1 << 20;
        let there: Vec<_> =
            self.to_compress.iter().map(|it| it.stand_in(SHARED_FRONT + 0x123)).collect();
        let back: Vec<_> = self
            .to_compress
            .iter()
            .map(|it| Swap { from: it.new_name(), to: it.name.clone(), data: it.nca.clone() })
            .collect();
        let again = shelf.swap(&shelf.swap(&self.plain, &there)?, &back)?;
        let mut files = self
            .to_compress
            .iter()
            .map(|it| shelf.locate(&self.plain, &it.name))
            .collect::<Result<Vec<_>>>()?;
        files.sort_by_key(|range| range.start);
        for gap in between(&files, self.plain.size()) {
            if !again
                .holds_at(gap.start, &self.plain.read_vec(gap.start, length(&gap).min(COMPARED))?)?
            {
                return Ok(false);
            }
        }
        Ok(again.size() == self.plain.size())
    }
}
