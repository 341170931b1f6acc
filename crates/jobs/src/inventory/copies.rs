//! Which images another one makes needless. People delete files on this word.

use crate::{Job, Overview};
use karuta_disk::FileSet;
use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Result, Runner, Source};
use karuta_layout::{ContentId, TitleId};
use karuta_shelf::Shelf;
use karuta_tree::{Format, Node};
use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

/// How an image stands to the others that hold one of its titles, in the same version.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(super) enum Likeness {
    /// It is the one to keep, or there are no others.
    #[default]
    Original,
    /// Another file holds all its contents. That one is sound, and is no duplicate itself.
    Duplicate,
    /// It is, or may be, the very file that another path leads to.
    SameFile,
    /// Another holds that title, but is not known to hold all its contents.
    Variant,
}

/// An image with a title that has a version. The loose NCAs of one title have none, and are no copies.
struct Candidate<'a> {
    index: usize,
    path: &'a Path,
    titles: Vec<(TitleId, u32)>,
    is_card: bool,
    is_link: bool,
    size: u64,
    /// For one in an archive, those of the archive.
    files: Vec<PathBuf>,
    member: Option<String>,
}

/// `is_sound` verifies an image.
pub(super) fn compare(
    shelf: &Shelf,
    images: &[Overview],
    is_sound: &dyn Fn(&Path) -> Result<bool>,
    job: &Job,
) -> Result<Vec<Likeness>> {
    let paths = Vec::from_iter(images.iter().map(Overview::path));
    let mut counts: HashMap<_, usize> = HashMap::new();
    for title in images.iter().flat_map(Overview::titles) {
        *counts.entry((title.id(), title.version())).or_default() += 1;
    }
    // Most images share no title, and need not be opened.
    let is_shared = |title: &karuta_tree::Title| counts[&(title.id(), title.version())] > 1;
    let shares_a_title = |(index, _): &(usize, _)| images[*index].titles().iter().any(is_shared);

    let mut candidates = Vec::new();
    for (index, path) in paths.iter().enumerate().filter(shares_a_title) {
        job.advance(0)?;
        candidates.extend(Candidate::of(index, path, shelf));
    }
    // The best to keep comes first.
    candidates.sort_by_key(|it| (Reverse((it.titles.len(), it.is_card, it.size)), it.is_link));
    let mut holders: HashMap<_, Vec<_>> = HashMap::new();
    for candidate in &candidates {
        for title in &candidate.titles {
            holders.entry(title).or_default().push(candidate);
        }
    }

    let mut likenesses = vec![Likeness::Original; paths.len()];
    let mut keepers = HashSet::new();
    for image in candidates.iter().rev() {
        let others = holders[&image.titles[0]].iter().filter(|other| other.index != image.index);
        let own_files = shelf.heap().is_disk().then(|| FileSet::of(&image.files));
        let is_own_file = |file: &PathBuf| match &own_files {
            Some(own_files) => own_files.may_hold(file),
            None => image.files.contains(file),
        };
        let is_same_file = |other: &Candidate<'_>| {
            other.member == image.member && other.files.iter().any(is_own_file)
        };
        // A file that is relied on must not be marked under another of its names.
        let is_relied_on = keepers.contains(&image.index)
            || others.clone().any(|other| keepers.contains(&other.index) && is_same_file(other));

        let mut keeper = None;
        for other in others.clone().filter(|_| !is_relied_on) {
            let is_free = likenesses[other.index] != Likeness::Duplicate && !is_same_file(other);
            if is_free && can_replace(other, image, shelf, is_sound, job)? {
                keeper = Some(other.index);
                break;
            }
        }
        let mut better =
            holders[&image.titles[0]].iter().take_while(|other| other.index != image.index);
        likenesses[image.index] = match keeper {
            Some(keeper) => {
                keepers.insert(keeper);
                Likeness::Duplicate
            }
            None if better.clone().any(|other| is_same_file(other)) => Likeness::SameFile,
            None if !is_relied_on && better.next().is_some() => Likeness::Variant,
            None => Likeness::Original,
        };
    }
    Ok(likenesses)
}

impl<'a> Candidate<'a> {
    fn of(index: usize, path: &'a Path, shelf: &Shelf) -> Option<Self> {
        // An image that cannot be read has a verdict that says so.
        let image = shelf.open_alone(path).ok()?;
        // What a console has installed is neither to be deleted, nor a reason to delete a dump.
        if image.is_read_only() {
            return None;
        }
        let with_version = |title: &karuta_tree::Title| Some((title.id(), title.version()?));
        let titles = Vec::from_iter(image.titles().ok()?.iter().filter_map(with_version));
        (!titles.is_empty()).then(|| Self {
            index,
            path,
            titles,
            is_card: is_card(&image),
            size: image.uncompressed().ok().and_then(|plain| plain.size()).unwrap_or(0),
            files: shelf.heap().outer_files(image.own_files()),
            member: shelf.heap().member_of(path).map(|(_, member)| member),
            is_link: shelf.heap().is_disk() && path.is_symlink(),
        })
    }
}

fn is_card(image: &Node) -> bool {
    image.format().is_ok_and(Format::is_card)
}

/// Whether `keeper` is sound, and holds all of `image`. What cannot be read is not known to.
fn can_replace(
    keeper: &Candidate<'_>,
    image: &Candidate<'_>,
    shelf: &Shelf,
    is_sound: &dyn Fn(&Path) -> Result<bool>,
    job: &Job,
) -> Result<bool> {
    let check = || {
        let [ours, theirs] = [keeper, image].map(|it| shelf.open_alone(it.path)?.uncompressed());
        Ok(holds_all(&ours?, &theirs?, job)? && is_sound(keeper.path)?)
    };
    check().or_else(|error: karuta_io::Error| match error.kind() {
        ErrorKind::Cancelled => Err(error),
        _ => Ok(false),
    })
}

/// Both are uncompressed. A card has more than its files: a header, perhaps a certificate or a save.
fn holds_all(keeper: &Node, image: &Node, job: &Job) -> Result<bool> {
    let (ours, theirs) = (keeper.format()?, image.format()?);
    if theirs == Format::Nsp && matches!(ours, Format::Nsp | Format::Xci) {
        return holds_all_files(keeper, image, job);
    }
    if ours != theirs {
        return Ok(false);
    }
    // A card with more than padding after its data is compared whole.
    let without_padding = |image: &Node| match is_card(image) {
        true => attempt(image.trimmed(job))?.map_or_else(|| image.data(), Ok),
        false => image.data(),
    };
    job.are_equal(&without_padding(keeper)?, &without_padding(image)?)
}

fn holds_all_files(keeper: &Node, package: &Node, job: &Job) -> Result<bool> {
    let folder = if keeper.format()? == Format::Xci { "secure" } else { "" };
    let mut held: HashMap<String, Source> = HashMap::new();
    for file in keeper.read_dir(folder)? {
        held.insert(file.name().to_ascii_lowercase(), file.data()?);
    }
    for file in package.read_dir("")? {
        let name = file.name().to_ascii_lowercase();
        let Some(twin) = held.get(&name) else { return Ok(false) };
        // The keeper's NCAs are held against the hashes that name them.
        let is_named_by_hash = name.ends_with(".nca") && ContentId::of_file_name(&name).is_some();
        if !is_named_by_hash && !job.are_equal(twin, &file.data()?)? {
            return Ok(false);
        }
    }
    Ok(true)
}
