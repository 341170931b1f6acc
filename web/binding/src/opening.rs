//! Opens an image as the viewer's choosers say.

use crate::Engine;
use crate::given::Shelved;
use karuta::jobs::{Operation, Task};
use karuta::tree::{Format, Target, Title};
use karuta::{Node, OpenOptions, Remedy, Result, TitleId};
use std::cmp::Reverse;

messages! {
    #[derive(Eq, PartialEq)]
    pub(crate) struct Choice {
        pub(crate) image: String,
        /// The image that an update is applied to.
        base: Option<String>,
        /// The title of a package that `romfs` and `exefs` lead to.
        title: Option<TitleId>,
    }

    pub(crate) struct Candidates {
        image: String,
        /// The likeliest first.
        bases: Vec<String>,
    }

    /// What can be done with an image.
    pub(crate) struct Abilities {
        /// The folders of its game that no listing has.
        shortcuts: Vec<String>,
        /// Those that can be chosen, each in its newest version.
        titles: Vec<Title>,
        /// What it can be converted to.
        targets: Vec<Format>,
        is_encrypted: bool,
        /// Whether it has a program, into which a mod could go.
        takes_mods: bool,
    }
}

impl Shelved {
    pub(crate) fn open(&mut self, choice: &Choice) -> Result<Node> {
        if let Some((_, image)) = self.opened.as_ref().filter(|(known, _)| known == choice) {
            return Ok(image.clone());
        }
        let image = self.shelf.open_with(&choice.image, &self.options_for(choice)?)?;
        self.opened = Some((choice.clone(), image.clone()));
        Ok(image)
    }

    pub(crate) fn options_for(&self, choice: &Choice) -> Result<OpenOptions> {
        let mut options = self.options.clone();
        if let Some(base) = &choice.base {
            options.base(&self.shelf.open_alone(base)?);
        }
        if let Some(title) = choice.title {
            options.title(title);
        }
        Ok(options)
    }
}

/// What the viewer starts with: a base that seems to fit, and a title if one must be picked.
pub(crate) fn first_choice(
    engine: &mut Engine,
    Candidates { image, bases }: Candidates,
) -> Result<Choice> {
    let shelved = engine.given.shelved()?;
    let refusal = shelved.shelf.open_alone(&image)?.program().err();
    let title = refusal.iter().flat_map(|error| error.remedies()).find_map(|remedy| match remedy {
        Remedy::PickTitle { among } => among.first().copied(),
        _ => None,
    });
    let over = |base: Option<&String>| Choice { image: image.clone(), base: base.cloned(), title };
    let mut fits =
        |base: &&String| shelved.open(&over(Some(base))).and_then(|it| sample_files(&it)).is_ok();
    let fitting = if bases.len() > 1 { bases.iter().find(&mut fits) } else { None };
    Ok(over(fitting.or(bases.first())))
}

/// A base that does not fit shows only where a block of it is read.
fn sample_files(update: &Node) -> Result<()> {
    const MOST: usize = 64;
    for entry in update.get("romfs")?.walk()?.take(MOST) {
        if let Some(file) = entry?.stream() {
            for offset in [0, file.size() / 2, file.size().saturating_sub(1)] {
                file.read_vec(offset, file.size().min(1))?;
            }
        }
    }
    Ok(())
}

pub(crate) fn abilities(engine: &mut Engine, choice: Choice) -> Result<Abilities> {
    let shelved = engine.given.shelved()?;
    let (image, alone) = (shelved.open(&choice)?, shelved.shelf.open_alone(&choice.image)?);
    let is_loose = shelved.shelf.heap().is_folder(&choice.image)
        && shelved.shelf.heap().parts(&choice.image).is_err();
    let can_become = |format: &Format| {
        let task = Target::of(*format)
            .map(|target| Task::new(&Operation::convert(target), choice.image.as_ref(), &alone));
        let is_other = is_loose || alone.format().is_ok_and(|own| own != *format);
        is_other && task.is_some_and(|task| task.is_ok_and(|task| task.format() == *format))
    };
    Ok(Abilities {
        shortcuts: image.shortcuts().iter().map(|&name| name.into()).collect(),
        titles: newest_titles(&alone),
        targets: Format::all().filter(can_become).collect(),
        // A key that is lacking is told when the person asks for a decryption.
        is_encrypted: alone.is_encrypted().unwrap_or_else(|error| error.kind().is_about_keys()),
        takes_mods: image.format().is_ok_and(Format::is_dump),
    })
}

/// A title is always shown with the newest update that its package has.
fn newest_titles(image: &Node) -> Vec<Title> {
    let mut titles = image.titles().unwrap_or_default();
    let original = |title: &Title| title.base_id().unwrap_or(title.id());
    titles.sort_by_key(|title| {
        (original(title), Reverse((title.base_id().is_some(), title.version())))
    });
    titles.dedup_by_key(|title| original(title));
    titles
}
