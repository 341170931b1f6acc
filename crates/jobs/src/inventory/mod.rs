//! The titles of a shelf in order, with how each stands to the others.

mod copies;

use crate::site::Site;
use crate::{Checks, Job, Overview};
use copies::Likeness;
use karuta_io::{Result, Verdict};
use karuta_shelf::{Shelf, Shelved, shelve};
use karuta_tree::{Format, Title};
use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};

/// What is to be said of a title beside its verdict.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub enum Remark {
    /// A catalogue lists its image.
    Listed,
    /// Another file holds all the contents of its image. That one is sound, and is no duplicate itself.
    Duplicate,
    /// Its image is, or may be, the very file that another path leads to.
    SameFile,
    /// Another image holds this title in this version, but is not known to hold all the contents of this one.
    Variant,
    /// There is a newer version of it.
    Superseded,
    /// It is an update or add-on of a game that is not on the shelf.
    GameAbsent,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Listed => "listed",
            Self::Duplicate => "duplicate",
            Self::SameFile => "same file",
            Self::Variant => "variant",
            Self::Superseded => "superseded",
            Self::GameAbsent => "game absent",
        })
    }
}

/// All that a shelf holds.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Inventory {
    lines: Vec<Line>,
    notes: Vec<String>,
}

impl Inventory {
    /// Like [`Job::inventory`], but it reads nothing, and so has no remark on copies.
    pub fn of_titles(shelf: &Shelf, images: &[Overview]) -> Self {
        Self::arranged(shelf, images.iter().map(|image| (image, Likeness::Original)).collect())
    }

    fn arranged(shelf: &Shelf, mut images: Vec<(&Overview, Likeness)>) -> Self {
        images.sort_by_key(|(image, likeness)| {
            (*likeness != Likeness::Original, image.status() != 0)
        });

        let (mut titles, mut owners) = (Vec::new(), Vec::new());
        for &(image, likeness) in &images {
            titles.extend(image.titles());
            owners.resize(titles.len(), (image, likeness));
        }
        let mut lines = Vec::new();
        for place in shelve(&titles) {
            let (image, likeness) = owners[place.index];
            lines.push(Line::new(image, likeness, Some((titles[place.index], place))));
        }
        for (image, likeness) in images.into_iter().filter(|(image, _)| image.titles().is_empty()) {
            lines.push(Line::new(image, likeness, None));
        }
        Self { lines, notes: shelf.notes() }
    }

    /// One for each title, with updates and add-ons under their game, and the copy to keep above the others.
    /// The images without a title come last.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// What the search has passed over that a person may miss.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// One title of one image, or an image that has none.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Line {
    #[cfg_attr(feature = "serde", serde(flatten))]
    site: Site,
    format: Option<Format>,
    size: Option<u64>,
    verdict: Verdict,
    title: Option<Title>,
    #[cfg_attr(feature = "serde", serde(rename = "under_game"))]
    is_under_game: bool,
    remarks: Vec<Remark>,
}

impl Line {
    fn new(image: &Overview, likeness: Likeness, shelved: Option<(&Title, Shelved)>) -> Self {
        let (title, place) = shelved.unzip();
        let remarks = [
            (Remark::Listed, image.is_listed),
            (Remark::Duplicate, likeness == Likeness::Duplicate),
            (Remark::SameFile, likeness == Likeness::SameFile),
            (Remark::Variant, likeness == Likeness::Variant),
            (Remark::Superseded, place.is_some_and(|place| place.is_superseded)),
            (Remark::GameAbsent, place.is_some_and(|place| place.lacks_game)),
        ];
        Self {
            site: image.site.clone(),
            format: image.format(),
            size: image.size(),
            verdict: image.verdict(),
            title: title.cloned(),
            is_under_game: place.is_some_and(|place| place.is_under_game),
            remarks: remarks
                .into_iter()
                .filter_map(|(remark, holds)| holds.then_some(remark))
                .collect(),
        }
    }

    /// The image's file, or the archive that it lies in.
    pub fn file(&self) -> &Path {
        &self.site.file
    }

    /// Its path in that archive.
    pub fn member(&self) -> Option<&str> {
        self.site.member.as_deref()
    }

    /// Both together, as its shelf has them.
    pub fn path(&self) -> PathBuf {
        self.site.path()
    }

    /// What it is, if it opens.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// Its size, if it opens.
    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// What it is called.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The title, if the image has any.
    pub fn title(&self) -> Option<&Title> {
        self.title.as_ref()
    }

    /// Whether it is an update or add-on, and stands after its game.
    pub fn is_under_game(&self) -> bool {
        self.is_under_game
    }

    /// How it stands to the others.
    pub fn remarks(&self) -> &[Remark] {
        &self.remarks
    }
}

impl Job {
    /// Puts the titles of `images` in order. Those are of `shelf`, as they were described or verified.
    ///
    /// Images that hold the same title are compared, and verified if they have not been.
    pub fn inventory(&self, shelf: &Shelf, images: &[Overview]) -> Result<Inventory> {
        let soundness: HashMap<_, _> =
            images.iter().filter_map(|image| Some((image.path(), image.is_sound?))).collect();
        let is_sound =
            |path: &Path| match soundness.get(path) {
                Some(known) => Ok(*known),
                None => Ok(self.verify_image(shelf, path, &Checks::new())?.overview().is_sound
                    == Some(true)),
            };
        let likenesses = copies::compare(shelf, images, &is_sound, self)?;
        Ok(Inventory::arranged(shelf, images.iter().zip(likenesses).collect()))
    }
}
