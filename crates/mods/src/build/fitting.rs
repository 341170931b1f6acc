//! What a patch is for, going by its checksum or its build ID.

use crate::files::{read, some_of};
use crate::game::Game;
use karuta_io::internal::attempt;
use karuta_io::{Error, Remedy, Result, Serial, Source, error, limits};
use karuta_layout::TitleId;
use karuta_nso::{BuildId, Nso};
use karuta_patch::{Bps, Patch};
use karuta_tree::Node;
use std::cell::OnceCell;

pub(super) const CODE: &str = "exefs/.code";
const IF_DAMAGED: &str = "download the patch again";

pub(super) struct Fitting<'a> {
    game: &'a Game,
    /// They are listed when a patch first asks.
    files: OnceCell<Result<Vec<File>>>,
}

struct File {
    path: String,
    data: Source,
    /// Nothing if it cannot be read.
    crc32: OnceCell<Result<Option<u32>>>,
}

impl<'a> Fitting<'a> {
    pub(super) fn new(game: &'a Game) -> Self {
        Self { game, files: OnceCell::new() }
    }

    /// The path of the one file that the BPS in `data` was made for. Among several, its own name decides.
    pub(super) fn file_for_bps(&self, data: &Source, stem: &str) -> Result<String> {
        let patch = Bps::parse(&read(data)?).map_err(|error| error.with_hint(IF_DAMAGED))?;
        let none = || {
            let (size, crc32, id) = (patch.source_size(), patch.source_crc32(), self.game.id);
            let error = error!(
                WrongBase,
                "it is for a file of {size} bytes with the CRC-32 {crc32:08x}, and {id} has none"
            );
            let hint = "use the version and the region of the game that it was made for";
            self.explain(error.with_hint(hint), &patch)
        };
        only(self.files_for(&patch)?, stem, "bps")?.ok_or_else(none)
    }

    /// Like [`file_for_bps`](Self::file_for_bps). An xdelta tells nothing of its source, so each file is tried.
    pub(super) fn file_for_xdelta(&self, data: &Source, stem: &str) -> Result<String> {
        let open = || Patch::open(data).and_then(|it| it.ensure_sound(&Serial).map(|()| it));
        let patch = open().map_err(|error| error.with_hint(IF_DAMAGED))?;
        let fits = |file: &&File| {
            let target = patch.target(&file.data, &Serial);
            target.and_then(|target| target.stream(&Serial, &mut |_| Ok(()))).is_ok()
        };
        let size = patch.target_size().unwrap_or(0);
        let mut paths = Vec::new();
        if limits::PATCH_BYTES.check(size).is_ok() {
            // Without checksums any file would do.
            let may_be_meant = |file: &&File| patch.has_checksums() || is_named(&file.path, stem);
            paths.extend(
                self.files()?.iter().filter(may_be_meant).filter(fits).map(|it| it.path.clone()),
            );
        }
        let none = || {
            let error = error!(WrongBase, "this xdelta is for no one file of {}", self.game.id);
            error.with_advice(Remedy::PatchImage)
        };
        only(paths, stem, "xdelta")?.ok_or_else(none)
    }

    fn files(&self) -> Result<&Vec<File>> {
        self.files.get_or_init(|| self.list()).as_ref().map_err(Error::clone)
    }

    /// The paths of the game's files that `patch` was made for.
    pub(super) fn files_for(&self, patch: &Bps) -> Result<Vec<String>> {
        if let Some(code) = self.game.file(CODE)?
            && fits_code(patch, &code)?
        {
            return Ok(vec![CODE.into()]);
        }
        let mut paths = Vec::new();
        for file in self.files()?.iter().filter(|file| file.data.size() == patch.source_size()) {
            let sum = || Ok(attempt(read(&file.data))?.map(|bytes| crc32fast::hash(&bytes)));
            if file.crc32.get_or_init(sum).clone()? == Some(patch.source_crc32()) {
                paths.push(file.path.clone());
            }
        }
        Ok(paths)
    }

    /// `error`, which says that `patch` does not fit, with what it would fit.
    pub(super) fn explain(&self, error: Error, patch: &Bps) -> Error {
        let is_for_image = Some(patch.source_size()) == self.game.image.size();
        match self.files_for(patch) {
            Ok(paths) if !paths.is_empty() => error.with_hint(format!(
                "it fits the game's own {}: give it by itself as a mod, before any other that changes that",
                some_of(&paths)
            )),
            _ if is_for_image => error.with_advice(Remedy::PatchImage),
            _ => error,
        }
    }

    /// Another program of the same image that has a module with one of these build IDs.
    pub(super) fn program_for(&self, ids: &[BuildId]) -> Option<TitleId> {
        // This only improves a message, so what cannot be read is passed over.
        let image = &self.game.image;
        let is_content =
            |path: &&str| [".nca", ".ncz"].iter().any(|it| path.to_ascii_lowercase().ends_with(it));
        let has_module = |program: &Node| {
            let files = program.read_dir("exefs").unwrap_or_default();
            let mut modules = files.iter().filter_map(|file| Nso::open(file.data().ok()?).ok());
            modules.any(|module| ids.contains(&module.build_id()))
        };
        let entries = image.walk().ok()?.flatten();
        let contents =
            entries.filter_map(|entry| image.get(Some(entry.path()).filter(is_content)?).ok());
        let mut titles =
            contents.filter(has_module).filter_map(|it| Some(it.titles().ok()?.first()?.id()));
        titles.find(|&id| id != self.game.id && !self.game.is_updated_by(id))
    }

    fn list(&self) -> Result<Vec<File>> {
        let mut files = Vec::new();
        for (folder, held) in [("exefs", self.game.exefs()?), ("romfs", self.game.romfs()?)] {
            for (name, data) in held {
                files.push(File { path: format!("{folder}/{name}"), data, crc32: OnceCell::new() });
            }
        }
        Ok(files)
    }
}

/// The one of the `paths` that a patch fits, or of those that it is named after.
fn only(mut paths: Vec<String>, stem: &str, extension: &str) -> Result<Option<String>> {
    if paths.iter().any(|path| is_named(path, stem)) {
        paths.retain(|path| is_named(path, stem));
    }
    if paths.len() > 1 {
        let error = error!(InvalidInput, "it fits each of {}", some_of(&paths));
        return Err(error.with_hint(format!(
            "put it into romfs_ext, under the path of the one that is meant and .{extension}"
        )));
    }
    Ok(paths.pop())
}

fn is_named(path: &str, name: &str) -> bool {
    let is_code = path == CODE && ["code", "code.bin"].contains(&name);
    is_code || path.rsplit('/').next().is_some_and(|own| own.eq_ignore_ascii_case(name))
}

/// The loaders give a patch as much of the code as it states, filled up with zeros.
pub(super) fn fits_code(patch: &Bps, code: &Source) -> Result<bool> {
    if patch.source_size() > limits::CODE_BYTES.max() {
        return Ok(false);
    }
    let mut bytes = read(code)?;
    bytes.resize(patch.source_size() as usize, 0);
    Ok(crc32fast::hash(&bytes) == patch.source_crc32())
}
