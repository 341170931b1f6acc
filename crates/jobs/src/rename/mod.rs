//! Names files after their titles, and loses nothing by it.

mod pattern;

pub use pattern::Pattern;

use crate::{Job, names};
use karuta_dat::Catalogue;
use karuta_disk as disk;
use karuta_disk::write_error;
use karuta_io::internal::whole_name;
use karuta_io::{Error, ErrorKind, Result, error, split_parts};
use karuta_layout::ContentId;
use karuta_tree::meta::TitleKind;
use karuta_tree::vfs::internal::IMAGE_EXTENSIONS;
use karuta_tree::{Node, OpenOptions};
use pattern::Facts;
use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// Renames images within their folders. It never replaces a file, the parts of a split one move all or not
/// at all, and a second run changes nothing.
#[derive(Debug)]
pub struct Renamer<'a> {
    options: &'a OpenOptions,
    pattern: Option<Pattern>,
    catalogue: Option<&'a Catalogue>,
    is_dry_run: bool,
    /// The names that a dry run has given and freed.
    given: HashSet<PathBuf>,
    freed: HashSet<PathBuf>,
}

/// Each old path with its new one. An image that has its name already has none.
type Moves = Vec<(PathBuf, PathBuf)>;

impl<'a> Renamer<'a> {
    /// By the default [`Pattern`].
    pub fn new(options: &'a OpenOptions) -> Self {
        Self {
            options,
            pattern: None,
            catalogue: None,
            is_dry_run: false,
            given: HashSet::new(),
            freed: HashSet::new(),
        }
    }

    /// Another form of name.
    pub fn pattern(&mut self, pattern: &Pattern) -> &mut Self {
        self.pattern = Some(pattern.clone());
        self
    }

    /// Takes each game's name from a catalogue. Without a pattern, that is then all of the file's name.
    pub fn catalogue(&mut self, catalogue: &'a Catalogue) -> &mut Self {
        self.catalogue = Some(catalogue);
        self
    }

    /// Whether it only plans, and moves nothing.
    pub fn dry_run(&mut self, is_dry_run: bool) -> &mut Self {
        self.is_dry_run = is_dry_run;
        self
    }

    /// For each of `paths`, the old and the new path of each of its files that has moved. `Unsupported`
    /// means that a file has no title to be named after, or must keep its name.
    pub fn rename(&mut self, paths: &[PathBuf], job: &Job) -> Vec<Result<Vec<(PathBuf, PathBuf)>>> {
        // All are read before any moves, since one name may stand for another part of the same file.
        let mut plans: Vec<_> = paths
            .iter()
            .map(|path| self.plan(path, job).map_err(|error| error.at(path.display())))
            .collect();
        let mut seen = HashSet::new();
        for moves in plans.iter_mut().flatten() {
            moves.retain(|(from, _)| seen.insert(from.clone()));
        }

        // A name may come free when another file gets its own.
        let mut results = plans.clone();
        let mut waiting: Vec<_> = (0..plans.len()).collect();
        loop {
            let count = waiting.len();
            waiting.retain(|&index| {
                let Ok(moves) = &plans[index] else { return false };
                results[index] =
                    job.advance(0).and_then(|()| self.make(moves)).map(|()| moves.clone());
                results[index].as_ref().is_err_and(|error| error.kind() == ErrorKind::AlreadyExists)
            });
            if waiting.len() == count {
                return results;
            }
        }
    }

    fn plan(&self, path: &Path, job: &Job) -> Result<Moves> {
        job.advance(0)?;
        let (image, whole) = (self.options.open(path)?, whole_name(path));
        let old_stem = stem_before_extensions(&whole).to_string_lossy();
        let is_named_by_hash =
            ContentId::of_file_name(&whole.file_name().unwrap_or_default().to_string_lossy())
                .is_some();
        if is_named_by_hash && image.format()?.uncompressed() == karuta_tree::Format::Nca
            || old_stem.is_empty()
        {
            return Err(error!(Unsupported, "its title finds it by the name that it has")
                .with_hint("convert its folder to an NSP"));
        }
        let new_stem = self.stem(&image, &old_stem, job)?;

        let mut moves = Moves::new();
        for from in if whole.is_dir() { vec![whole.clone()] } else { split_parts(path)? } {
            let old_name = from.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let name =
                format!("{new_stem}{}", old_name.strip_prefix(&*old_stem).unwrap_or_default());
            let name = name.strip_suffix('.').map_or(name.clone(), |rest| format!("{rest}_"));
            if name != old_name {
                moves.push((from.clone(), from.with_file_name(name)));
            }
        }
        Ok(moves)
    }

    fn stem(&self, image: &Node, old_stem: &str, job: &Job) -> Result<String> {
        let listed = match self.catalogue {
            Some(catalogue) => Some(job.find_listed(image, catalogue)?.ok_or_else(not_listed)?),
            None => None,
        };
        let usual = if listed.is_some() { Pattern::only_name() } else { Pattern::default() };
        let pattern = self.pattern.as_ref().unwrap_or(&usual);
        let titles =
            if listed.is_none() || pattern.needs_title() { image.titles()? } else { Vec::new() };
        if let Some(error) = titles.iter().find_map(|title| title.error()) {
            return Err(error.clone());
        }

        // A title that a key keeps shut may be the one to name it after.
        if let Err(error) = image.program()
            && error.kind().is_about_keys()
            && !titles.is_empty()
        {
            return Err(error);
        }

        let game = titles.iter().min_by_key(|title| title.kind() != Some(TitleKind::Application));
        if game.is_none() && (listed.is_none() || pattern.needs_title()) {
            return Err(error!(
                Unsupported,
                "this {} has no title to be named after",
                image.format_name()?
            ));
        }
        let versions = titles.iter().filter(|title| {
            game.is_some_and(|game| {
                title.base_id().unwrap_or(title.id()) == game.base_id().unwrap_or(game.id())
            })
        });
        let newest = versions.max_by_key(|title| title.version());
        let name = match &listed {
            Some(listed) => listed.games().first().map(String::as_str),
            None => game.and_then(|game| game.name()),
        };
        Ok(pattern.stem(&Facts { name, game, newest }, old_stem))
    }

    fn make(&mut self, moves: &Moves) -> Result<()> {
        let mut steps = Moves::new();
        for (from, to) in moves {
            let exists = to.symlink_metadata().is_ok() && !self.freed.contains(to);
            // Where the disk does not tell capitals apart, the file itself answers to its new name.
            let is_itself = exists
                && from.as_os_str().eq_ignore_ascii_case(to)
                && disk::identities(&[from]) == disk::identities(&[to]);
            if self.given.contains(to) || exists && !is_itself {
                let error = error!(AlreadyExists, "its new name is taken: {}", to.display());
                return Err(error
                    .at(from.display())
                    .with_hint("look whether both are the same, or give another --pattern"));
            }
            if is_itself {
                let by_way_of = to.with_added_extension("renaming");
                steps.extend([(from.clone(), by_way_of.clone()), (by_way_of, to.clone())]);
            } else {
                steps.push((from.clone(), to.clone()));
            }
        }
        if self.is_dry_run {
            self.freed.extend(moves.iter().map(|(from, _)| from.clone()));
            self.given.extend(moves.iter().map(|(_, to)| to.clone()));
            return Ok(());
        }
        disk::move_all(&steps).map_err(|cause| write_error(cause).at(steps[0].0.display()))
    }
}

/// The name before all that says what it is: `game` of `game.nsp.bak`.
fn stem_before_extensions(path: &Path) -> &OsStr {
    let stem = Path::new(names::stem(path));
    let inner = stem.extension().unwrap_or_default();
    let has_two = IMAGE_EXTENSIONS.iter().any(|known| inner.eq_ignore_ascii_case(known));
    if has_two { names::stem(stem) } else { stem.as_os_str() }
}

/// Renaming does not verify, so it cannot tell a damaged image from one that is unknown.
fn not_listed() -> Error {
    crate::catalogue::not_listed()
        .with_hint("`karuta verify --dat` tells whether it is damaged, or the catalogue lacks it")
}
