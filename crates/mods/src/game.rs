//! The program that a mod is for.

use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Result, Runner, Source, error};
use karuta_layout::TitleId;
use karuta_ncch::ExHeader;
use karuta_tree::meta::TitleKind;
use karuta_tree::vfs::internal::Spellings;
use karuta_tree::{Console, Format, Node};
use std::cell::OnceCell;
use std::collections::BTreeMap;

pub(crate) struct Game {
    pub(crate) image: Node,
    program: Node,
    pub(crate) console: Console,
    /// What its mods go under. For an update, that is the ID of its game.
    pub(crate) id: TitleId,
    pub(crate) is_add_on: bool,
    /// Whether it is an update of the 3DS by itself, which shows none of its game's files.
    pub(crate) lacks_its_base: bool,
    /// Those of its RomFS, which are read when a path is first not found there.
    spellings: OnceCell<Spellings>,
}

impl Game {
    pub(crate) fn of(image: &Node) -> Result<Self> {
        let program = image.program()?;
        let console = match program.format()?.uncompressed() {
            Format::Nca => Console::Switch,
            Format::Cxi | Format::Cfa => Console::ThreeDs,
            other => {
                let error = error!(Unsupported, "this {other} is no game, so no mod is for it");
                return Err(error
                    .at(image.location())
                    .with_hint("name a card, a package or a program"));
            }
        };
        let own = program
            .titles()?
            .into_iter()
            .next()
            .ok_or_else(|| error!(NotFound, "it holds no title"))?;
        let listed =
            image.titles()?.into_iter().find(|title| title.id() == own.id()).unwrap_or(own);
        let id = match listed.kind() {
            Some(TitleKind::Patch | TitleKind::DataPatch) => {
                listed.base_id().unwrap_or(listed.game_id())
            }
            _ => listed.id(),
        };
        let is_add_on = listed.kind() == Some(TitleKind::AddOnContent);
        Ok(Self {
            image: image.clone(),
            program,
            console,
            id,
            is_add_on,
            lacks_its_base: console == Console::ThreeDs && id != listed.id() && !image.has_bases(),
            spellings: OnceCell::new(),
        })
    }

    /// Whether `id` is that of its update.
    pub(crate) fn is_updated_by(&self, id: TitleId) -> bool {
        id != self.id && id == self.id.update()
    }

    /// A path in the RomFS as the game spells it, as far as the game has it.
    pub(crate) fn respelt(&self, path: &str) -> String {
        if self.program.get(&format!("romfs/{path}")).is_ok() {
            return path.into();
        }
        let spellings = self.spellings.get_or_init(|| {
            // What cannot be read is reported by the repacking.
            let walk = self.program.get("romfs").and_then(|romfs| romfs.walk());
            let mut spellings = Spellings::default();
            walk.into_iter().flatten().flatten().for_each(|entry| spellings.add(entry.path()));
            spellings
        });
        spellings.respelt(path)
    }

    /// What lies at `path`, such as `romfs/a.txt`, if anything does.
    pub(crate) fn find(&self, path: &str) -> Result<Option<Node>> {
        match self.program.get(path) {
            // The second is a path that goes on through a file.
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::InvalidInput) => {
                Ok(None)
            }
            found => found.map(Some),
        }
    }

    pub(crate) fn file(&self, path: &str) -> Result<Option<Source>> {
        Ok(self.find(path)?.and_then(|node| node.data().ok()))
    }

    /// Whether it has just these bytes at `path`. To replace a file that cannot be read is a way to mend it.
    pub(crate) fn has(&self, path: &str, data: &Source, runner: &dyn Runner) -> Result<bool> {
        let compare = || self.file(path)?.map_or(Ok(false), |own| runner.are_equal(&own, data));
        Ok(attempt(compare())? == Some(true))
    }

    /// The files of the RomFS, by their paths in it.
    pub(crate) fn romfs(&self) -> Result<BTreeMap<String, Source>> {
        let (Some(romfs), mut files) = (self.find("romfs")?, BTreeMap::new()) else {
            return Ok(BTreeMap::new());
        };
        for entry in romfs.walk()? {
            let entry = entry?;
            files.extend(entry.stream().map(|data| (entry.path().to_owned(), data)));
        }
        Ok(files)
    }

    /// The files of the ExeFS, by name.
    pub(crate) fn exefs(&self) -> Result<BTreeMap<String, Source>> {
        let Some(exefs) = self.find("exefs")? else { return Ok(BTreeMap::new()) };
        exefs.read_dir("")?.iter().map(|file| Ok((file.name().into(), file.data()?))).collect()
    }

    /// The game's extended header with the first half of `new`, as Luma3DS takes it: the program's ID stays.
    pub(crate) fn exheader_with(&self, new: Option<&Source>) -> Result<ExHeader> {
        const HALF: u64 = 0x400;
        const PROGRAM_ID: u64 = 0x200;
        let old = self
            .file("exheader.bin")?
            .ok_or_else(|| error!(InvalidInput, "{} has no code", self.id))?;
        match new {
            None => ExHeader::open(old),
            Some(new) if [HALF, 2 * HALF].contains(&new.size()) => {
                ExHeader::given(new, None)?;
                let with_new = old.overlaid(0, new.slice(0, HALF));
                ExHeader::open(with_new.overlaid(PROGRAM_ID, old.slice(PROGRAM_ID, 8)))
            }
            Some(new) => Err(error!(
                Damaged,
                "an extended header has 0x400 or 0x800 bytes, not {:#x}",
                new.size()
            )
            .with_hint("download the mod again")),
        }
    }
}

/// A 3DS program's code, which other tools extract as it is stored.
pub(crate) fn plain_code(given: Vec<u8>) -> Vec<u8> {
    let plain = karuta_exefs::code::decompress(&given).ok();
    plain.filter(|plain| plain.len() > given.len()).unwrap_or(given)
}
