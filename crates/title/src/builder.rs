//! Makes a game of its file systems.

use crate::built::{BuiltTitle, MetaBuilder};
use karuta_crypto::{Key, sha256};
use karuta_io::internal::array;
use karuta_io::{Result, Runner, Source, ensure, error};
use karuta_keys::{KeyArea, KeyGeneration, Keys};
use karuta_layout::TitleId;
use karuta_meta::{Cnmt, ContentKind, Nacp, Npdm, TitleKind};
use karuta_nca::{ContentType, EncryptionType, NcaBuilder, SectionBuilder};
use karuta_pfs0::Pfs0;
use karuta_romfs::{RomFs, Variant};
use std::ops::RangeInclusive;

const NPDM: &str = "main.npdm";
const NACP: &str = "control.nacp";

/// The IDs that a console takes for a Switch title's.
const IDS: RangeInclusive<u64> = 0x0100_0000_0000_0000..=0x0FFF_FFFF_FFFF_FFFF;
/// The vendor's block size for the small file systems.
const SMALL_BLOCK: u64 = 0x1000;

/// Builds a whole game as an NSP: its Program, Control and Meta NCAs, each named after its hash. It has no
/// ticket, and no signature that an unmodified console would take.
///
/// The same file systems and keys always give the same bytes.
///
/// ```
/// use karuta_title::io::Serial;
/// use karuta_title::meta::Nacp;
/// use karuta_title::pfs0::Pfs0Builder;
/// use karuta_title::romfs::{RomFsBuilder, Variant};
/// use karuta_title::{PackageOptions, TitleBuilder};
/// # let keys = karuta_demo::keys::all();
/// # let demo = PackageOptions::new(&keys).open_nsp(&karuta_demo::files()?["game.nsp"])?;
/// # let old = demo.main_content(None)?.exefs()?;
/// # let [main, npdm] = ["main", "main.npdm"].map(|name| old.entry(name).unwrap().data());
///
/// let exefs = Pfs0Builder::new().insert("main", main).insert("main.npdm", npdm).build()?;
/// let nacp = Nacp::new("My Game", "Me", "1.0.0").to_source();
/// let control = RomFsBuilder::new(Variant::Switch).insert("control.nacp", nacp)?.build()?;
/// let nsp = TitleBuilder::new(exefs, control).build(&keys, &Serial)?.data(&Serial)?;
///
/// let game = PackageOptions::new(&keys).open_nsp(nsp)?;
/// assert_eq!(game.main_control(None)?.nacp()?.title().unwrap().name(), "My Game");
/// # Ok::<(), karuta_title::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TitleBuilder {
    exefs: Source,
    control: Source,
    romfs: Option<Source>,
    logo: Option<Source>,
    new_id: Option<TitleId>,
}

impl TitleBuilder {
    /// `exefs` is a PFS0 with `main` and `main.npdm`, and `control` a RomFS with `control.nacp` and its icons.
    pub fn new(exefs: impl Into<Source>, control: impl Into<Source>) -> Self {
        Self { exefs: exefs.into(), control: control.into(), romfs: None, logo: None, new_id: None }
    }

    /// Sets the RomFS with the game's data.
    pub fn romfs(&mut self, romfs: impl Into<Source>) -> &mut Self {
        self.romfs = Some(romfs.into());
        self
    }

    /// Sets the PFS0 with the pictures that are shown while it starts.
    pub fn logo(&mut self, logo: impl Into<Source>) -> &mut Self {
        self.logo = Some(logo.into());
        self
    }

    /// Gives it another ID than its NPDM has, there and in its NACP too.
    pub fn id(&mut self, id: TitleId) -> &mut Self {
        self.new_id = Some(id);
        self
    }

    /// The game, unless it could not start. Its hash trees are made now.
    ///
    /// It takes `header_key`, and the oldest `key_area_key_application` in `keys`, which most consoles have.
    pub fn build(&self, keys: &Keys, runner: &dyn Runner) -> Result<BuiltTitle> {
        self.new_id.map_or(Ok(()), ensure_of_a_game)?;
        let (id, exefs) = self.checked_exefs().map_err(|error| error.within("exefs"))?;
        let control = self.checked_control().map_err(|error| error.within("control"))?;
        keys.header_key()?;
        let generation = oldest_generation(keys)?;

        let mut program = new_nca(ContentType::Program, id, generation);
        program.section(0, SectionBuilder::pfs0(exefs).counter(1, 0));
        if let Some(romfs) = &self.romfs {
            program.section(1, SectionBuilder::romfs(romfs).counter(2, 0));
        }
        if let Some(logo) = &self.logo {
            let mut section = SectionBuilder::pfs0(logo);
            program
                .section(2, section.block_sizes(&[SMALL_BLOCK]).encryption(EncryptionType::None));
        }
        let mut names = new_nca(ContentType::Control, id, generation);
        names.section(0, &SectionBuilder::romfs(control));

        let cnmt = Cnmt::new(TitleKind::Application, id, 0);
        let mut meta = MetaBuilder::new(cnmt, new_nca(ContentType::Meta, id, generation), keys);
        meta.push(ContentKind::Control, 0, &names.build(keys, runner)?, runner)?;
        BuiltTitle::new(program.build(keys, runner)?, meta, runner)
    }

    /// The game's ID, and the ExeFS that bears it.
    fn checked_exefs(&self) -> Result<(TitleId, Source)> {
        let files = Pfs0::open(&self.exefs)?;
        let file = |name| {
            let missing = || error!(InvalidInput, "it has no {name}, so the game could not start");
            files.entry(name).map(|entry| entry.data()).ok_or_else(missing)
        };
        if file("main")?.holds_at(0, b"\x7FELF")? {
            let error = error!(InvalidInput, "main is an ELF, which a Switch cannot start");
            return Err(error.with_hint("make an NSO of it with devkitPro's elf2nso"));
        }
        if file("main")?.holds_at(0x10, b"NRO0")? {
            let error = error!(InvalidInput, "main is an NRO, which only the homebrew menu starts");
            return Err(error.with_hint("make an NSO of its ELF with devkitPro's elf2nso"));
        }
        ensure!(
            file("main")?.size() > 0,
            InvalidInput,
            "main is empty, so the game could not start"
        );
        let mut npdm = Npdm::given(&file(NPDM)?, None).map_err(|error| error.within(NPDM))?;
        if let Some(id) = self.new_id {
            npdm = npdm.for_program(id)?;
        }
        let id = npdm.program_id();
        ensure_of_a_game(id).map_err(|error| error.within(NPDM))?;
        Ok((id, files.edit().insert(NPDM, npdm.to_source()).build()?))
    }

    fn checked_control(&self) -> Result<Source> {
        const NACP_SIZE: u64 = 0x4000;
        let files = RomFs::open(&self.control, Variant::Switch)?;
        let file = files.child(&files.root()?, NACP)?.and_then(|entry| entry.data());
        let file = file.ok_or_else(|| error!(InvalidInput, "it has no {NACP}"))?;
        let size = file.size();
        ensure!(size == NACP_SIZE, InvalidInput, "{NACP} has {size} bytes, and not {NACP_SIZE}");
        let nacp = Nacp::open(file)?;
        match self.new_id {
            Some(id) => files.edit()?.insert(NACP, nacp.for_application(id).to_source())?.build(),
            None => Ok(self.control.clone()),
        }
    }
}

fn ensure_of_a_game(id: TitleId) -> Result<()> {
    if IDS.contains(&id.get()) && id != id.game().update() {
        return Ok(());
    }
    let error = error!(InvalidInput, "{id} is no ID of a Switch game");
    Err(error.with_hint("give it one that starts with 01 and ends in 0000"))
}

fn oldest_generation(keys: &Keys) -> Result<KeyGeneration> {
    let has_key = |generation| keys.key_area_key(KeyArea::Application, generation);
    let found = (0..=u8::MAX).map(KeyGeneration::new).find(|&it| has_key(it).is_ok());
    // With none, the error names the key of the first.
    let generation = found.unwrap_or_default();
    has_key(generation).map(|_| generation)
}

/// Its own keys hide nothing from one who has the console's, so they may follow from its ID.
fn new_nca(kind: ContentType, id: TitleId, generation: KeyGeneration) -> NcaBuilder {
    let half = |which: &str| sha256(format!("karuta {kind:?} {id} {which}").as_bytes());
    let area = Key::new(array(&[half("XTS"), half("CTR")].concat()));
    let mut builder = NcaBuilder::new(kind, id);
    builder.key_generation(generation).key_area(KeyArea::Application, &area);
    builder
}
