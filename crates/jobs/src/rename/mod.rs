//! Names files after their titles, and loses nothing by it.

mod pattern;
mod renamed;

pub use pattern::Pattern;
pub use renamed::Renamed;

use crate::{Job, names};
use karuta_dat::Catalogue;
use karuta_disk as disk;
use karuta_disk::write_error;
use karuta_io::{Error, ErrorKind, Heap, Remedy, Result, error, whole_name};
use karuta_layout::{ContentId, TitleId};
use karuta_shelf::Shelf;
use karuta_shelf::internal::Scope;
use karuta_tree::meta::TitleKind;
use karuta_tree::vfs::internal::{folded, promises_dump};
use karuta_tree::{Format, Node, OpenOptions, Title};
use pattern::{Facts, without_final_dot};
use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// Renames images, within their folders unless the pattern makes others. It never replaces a file, the parts of a split one move all or not
/// at all, and a second run changes nothing. Of several that want one name, a sound one gets it.
#[derive(Debug)]
pub struct Renamer<'a> {
    options: &'a OpenOptions,
    pattern: Option<Pattern>,
    catalogue: Option<&'a Catalogue>,
    is_dry_run: bool,
    is_ascii: bool,
    roots: Vec<PathBuf>,
    /// The games that add-ons may be named after.
    games: HashMap<TitleId, Title>,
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
            is_ascii: false,
            roots: Vec::new(),
            games: HashMap::new(),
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

    /// Whether names have only ASCII, which is all that a console sees on its card.
    pub fn ascii(&mut self, is_ascii: bool) -> &mut Self {
        self.is_ascii = is_ascii;
        self
    }

    /// The folders below which a pattern makes its own. For an image under none of them, that is the one it lies in.
    pub fn below(&mut self, folders: &[impl AsRef<Path>]) -> &mut Self {
        self.roots = folders.iter().map(|folder| folder.as_ref().into()).collect();
        self
    }

    /// The images at `paths`, or if `is_recursive` under them. Unless this is a dry run, the parts that a killed
    /// run has left under two names are first put back.
    pub fn find(&self, paths: &[impl AsRef<Path>], is_recursive: bool) -> Shelf {
        Shelf::search(
            &Heap::disk(),
            paths,
            Scope {
                is_recursive,
                clears_up: !self.is_dry_run,
                enters_archives: false,
                takes_storage: false,
            },
            self.options,
        )
    }

    /// For each of `paths`, the old and the new path of each of its files that has moved. `Unsupported`
    /// means that a file has no title to be named after, or must keep its name.
    pub fn rename(&mut self, paths: &[PathBuf], job: &Job) -> Vec<Result<Vec<(PathBuf, PathBuf)>>> {
        self.learn_games(paths, job);
        // All are read before any moves, since one name may stand for another part of the same file.
        let mut plans: Vec<_> = paths
            .iter()
            .map(|path| self.plan(path, job).map_err(|error| error.at(path.display())))
            .collect();
        let mut seen = HashSet::new();
        for moves in plans.iter_mut().flatten() {
            moves.retain(|(from, _)| seen.insert(in_real_folder(from)));
        }

        // A name may come free when another file gets its own.
        let mut results = plans.clone();
        let mut waiting = self.best_first(paths, &plans, &seen, job);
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

    fn learn_games(&mut self, paths: &[PathBuf], job: &Job) {
        for path in paths.iter().take_while(|_| job.advance(0).is_ok()) {
            // What is wrong with an image is told when it is planned.
            let titles = self.options.open(path).and_then(|it| it.titles()).unwrap_or_default();
            for title in titles.into_iter().filter(|title| title.name().is_some()) {
                match title.kind() {
                    Some(TitleKind::Application) => drop(self.games.insert(title.id(), title)),
                    Some(TitleKind::Patch) => {
                        self.games.entry(title.game_id()).or_insert(title);
                    }
                    _ => {}
                }
            }
        }
    }

    /// The folder that the image at `whole` belongs in, if the pattern makes `folders`.
    fn folder_for(&self, whole: &Path, folders: &[String]) -> Result<PathBuf> {
        let own = whole.parent().unwrap_or(Path::new(""));
        let root =
            self.roots.iter().find(|root| own.starts_with(root)).map_or(own, PathBuf::as_path);
        let below = PathBuf::from_iter(folders);
        let wanted = root.join(&below);
        let is_there = |other: &Path| disk::is_within(other, own) && disk::is_within(own, other);
        // Who names the very folder that the pattern has made does not want another in it.
        if folders.is_empty()
            || root == own && disk::real_path(own).ends_with(&below)
            || wanted.is_dir() && is_there(&wanted)
        {
            return Ok(own.into());
        }
        let mut steps = wanted.ancestors().take(folders.len());
        match steps.find(|step| step.symlink_metadata().is_ok_and(|it| !it.is_dir())) {
            Some(other) => {
                let error =
                    error!(AlreadyExists, "this is a file or a link, where a folder belongs");
                Err(error.at(other.display()).with_hint("move it away, or use another pattern"))
            }
            None => Ok(wanted),
        }
    }

    /// The order in which the images get their turn. Only those that want one name are verified for it.
    /// `moving` are the paths that may come free.
    fn best_first(
        &self,
        paths: &[PathBuf],
        plans: &[Result<Moves>],
        moving: &HashSet<PathBuf>,
        job: &Job,
    ) -> Vec<usize> {
        let wanted_name = |index: usize| {
            let (_, to) = plans[index].as_ref().ok()?.first()?;
            let can_be_had = to.symlink_metadata().is_err() || moving.contains(&in_real_folder(to));
            can_be_had.then(|| folded(&in_real_folder(to).to_string_lossy()))
        };
        let wanted = Vec::from_iter((0..plans.len()).map(wanted_name));
        let mut rivals: HashMap<_, usize> = HashMap::new();
        for name in wanted.iter().flatten() {
            *rivals.entry(name).or_default() += 1;
        }
        let mut order = Vec::from_iter(0..plans.len());
        order.sort_by_cached_key(|&index| {
            let has_rival = wanted[index].as_ref().is_some_and(|name| rivals[name] > 1);
            if has_rival { self.standing(&paths[index], job) } else { Standing::Signed }
        });
        order
    }

    fn standing(&self, path: &Path, job: &Job) -> Standing {
        match self.options.open(path).map(|image| image.verify(job)) {
            Ok(report) if report.errors().any(|error| error.kind().exit_status() == 1) => {
                Standing::Damaged
            }
            Ok(report) if report.gravest().is_none() && report.is_signed() => Standing::Signed,
            Ok(report) if report.gravest().is_none() => Standing::Sound,
            _ => Standing::Unknown,
        }
    }

    fn plan(&self, path: &Path, job: &Job) -> Result<Moves> {
        job.advance(0)?;
        let (image, whole) = (self.options.open(path)?, whole_name(path));
        let old_stem = stem_before_extensions(&whole).to_string_lossy();
        if image.is_read_only() {
            return Err(error!(Unsupported, "a console's card, backup or save is only read"));
        }
        if old_stem.is_empty() || is_found_by_name(&whole, image.format()?) {
            return Err(error!(Unsupported, "its title finds it by the name that it has")
                .with_hint("convert its folder to an NSP or a CIA"));
        }
        let whole_file_name = whole.file_name().unwrap_or_default().to_string_lossy();
        let (folders, new_stem) = self.new_names(&image, &whole_file_name, &old_stem, job)?;
        let folder = self.folder_for(&whole, &folders)?;

        let mut moves = Moves::new();
        for from in if whole.is_dir() { vec![whole.clone()] } else { Heap::disk().parts(path)? } {
            let old_name = from.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let name =
                format!("{new_stem}{}", old_name.strip_prefix(&*old_stem).unwrap_or_default());
            let to = folder.join(without_final_dot(&name));
            let is_relative_link = from.read_link().is_ok_and(|target| target.is_relative());
            if is_relative_link && to.parent() != from.parent() {
                let error = error!(Unsupported, "this link would lead nowhere from another folder");
                return Err(error.with_hint("rename the file that it leads to, or make no folders"));
            }
            if to != from.with_file_name(old_name) {
                moves.push((from, to));
            }
        }
        Ok(moves)
    }

    /// The folders that the pattern makes, and what is to stand in the place of `old_stem`, which starts `old_name`.
    fn new_names(
        &self,
        image: &Node,
        old_name: &str,
        old_stem: &str,
        job: &Job,
    ) -> Result<(Vec<String>, String)> {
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
        let is_add_on = |title: &&Title| {
            matches!(title.kind(), Some(TitleKind::AddOnContent | TitleKind::DataPatch))
        };
        let add_on = game.filter(is_add_on).filter(|_| listed.is_none());
        let owner = add_on.and_then(|add_on| self.games.get(&add_on.game_id()));
        let facts = Facts { name, game, newest, owner, is_ascii: self.is_ascii };
        let folders = pattern.folders(&facts, old_stem);
        // What looks like an extension may be the end of the very name that the pattern gives.
        let mut ends = old_name.match_indices('.').map(|(dot, _)| dot).chain([old_name.len()]);
        let is_right = |end: usize| {
            let (stem, old) = (pattern.stem(&facts, &old_name[..end]), &old_name[..end]);
            stem == old || end == old_name.len() && without_final_dot(&stem) == old
        };
        if ends.any(|end| end >= old_stem.len() && is_right(end)) {
            return Ok((folders, old_stem.into()));
        }
        Ok((folders, pattern.stem(&facts, old_stem)))
    }

    fn make(&mut self, moves: &Moves) -> Result<()> {
        let Some((first, first_to)) = moves.first() else { return Ok(()) };
        let shared = first.ancestors().skip(1).find(|folder| first_to.starts_with(folder));
        let shared = shared.unwrap_or(Path::new(""));
        let name_of =
            |path: &Path| path.strip_prefix(shared).unwrap_or(path).as_os_str().to_owned();
        let mut steps = Vec::new();
        for (from, to) in moves {
            let exists = to.symlink_metadata().is_ok() && !self.freed.contains(to);
            let is_itself = exists && answers_to(from, to);
            if self.given.contains(to) || exists && !is_itself {
                let error = error!(AlreadyExists, "its new name is taken: {}", to.display());
                return Err(error.at(from.display()).with_advice(Remedy::CompareOrRename));
            }
            if is_itself {
                let by_way_of = name_of(&to.with_added_extension("renaming"));
                steps.extend([(name_of(from), by_way_of.clone()), (by_way_of, name_of(to))]);
            } else {
                steps.push((name_of(from), name_of(to)));
            }
        }
        if self.is_dry_run {
            self.freed.extend(moves.iter().map(|(from, _)| from.clone()));
            self.given.extend(moves.iter().map(|(_, to)| to.clone()));
            return Ok(());
        }
        let here = if shared.as_os_str().is_empty() { Path::new(".") } else { shared };
        std::fs::create_dir_all(disk::parent(first_to))
            .map_err(|cause| write_error(cause).at(first_to.display()))?;
        disk::rename_all(here, &steps).map_err(|cause| {
            match cause.kind() {
                std::io::ErrorKind::AlreadyExists => {
                    error!(AlreadyExists, "its new name was taken during the run")
                }
                _ => write_error(cause),
            }
            .at(first.display())
        })
    }
}

/// How well an image deserves a name that another wants too, the best first.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
enum Standing {
    Signed,
    Sound,
    Unknown,
    Damaged,
}

/// The same for all paths to one entry of a folder.
fn in_real_folder(path: &Path) -> PathBuf {
    disk::real_path(disk::parent(path)).join(path.file_name().unwrap_or_default())
}

/// Where the disk does not tell capitals apart, the file at `from` is itself what stands at `to`.
fn answers_to(from: &Path, to: &Path) -> bool {
    let name = to.file_name().unwrap_or_default();
    let is_listed = || {
        let mut entries = disk::parent(to).read_dir().into_iter().flatten().flatten();
        entries.any(|entry| entry.file_name() == name)
    };
    folded(&from.to_string_lossy()) == folded(&to.to_string_lossy()) && !is_listed()
}

/// Whether a console, an emulator or its own title looks for it under this name.
fn is_found_by_name(path: &Path, format: Format) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let is_3ds_content_id = |id: &str| id.len() == 8 && id.bytes().all(|it| it.is_ascii_hexdigit());
    match format.uncompressed() {
        Format::Nca => ContentId::of_file_name(&name).is_some(),
        Format::Cxi | Format::Cfa => is_3ds_content_id(name.strip_suffix(".app").unwrap_or(&name)),
        _ => path.is_dir() && ["content", "contents", "registered"].contains(&name.as_str()),
    }
}

/// The name before all that says what it is: `game` of `game.nsp.bak`.
fn stem_before_extensions(path: &Path) -> &OsStr {
    let stem = Path::new(names::stem(path));
    let inner = stem.extension().unwrap_or_default();
    let has_two = promises_dump(inner);
    if has_two { names::stem(stem) } else { stem.as_os_str() }
}

/// Renaming does not verify, so it cannot tell a damaged image from one that is unknown.
fn not_listed() -> Error {
    crate::catalogue::not_listed().with_advice(Remedy::VerifyListed)
}
