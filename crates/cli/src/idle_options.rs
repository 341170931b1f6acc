//! Options that would have no effect. Where the result would then not be what was asked for, that is
//! wrong use. Else it gets a note.

use crate::options::Opening;
use karuta::meta::TitleKind;
use karuta::tree::{Console, Format, Title};
use karuta::{Error, ErrorKind, Node, OpenOptions, Remedy, Result};

use std::path::Path;

/// What a command does with an image.
#[derive(Clone, Copy)]
pub(crate) enum Use<'a> {
    /// It writes out what lies at this path.
    Copies(&'a str),
    /// It writes out what lies at this path as one file.
    Streams(&'a str),
    /// It shows, checks or changes what lies at this path, which loses nothing if that is too much.
    Visits(&'a str),
    /// It reads all that lies at this path, also within containers.
    Searches(&'a str),
    /// It holds an edited copy against the game's files, and against those of its base.
    Compares,
    /// It picks the title by itself.
    PicksTitle,
}

impl<'a> Use<'a> {
    /// The path within the image that it is about.
    pub(crate) fn path(self) -> &'a str {
        match self {
            Self::Copies(path)
            | Self::Streams(path)
            | Self::Visits(path)
            | Self::Searches(path) => path,
            Self::Compares => "romfs",
            Self::PicksTitle => "",
        }
    }
}

/// The notes on `--base`, for a command that reads these images.
pub(crate) fn of_base(images: &[&Node], bases: &[Node], usage: Use<'_>) -> Result<Vec<String>> {
    if bases.is_empty() {
        return Ok(Vec::new());
    }
    // Titles that cannot be read are reported by whatever needs them.
    let Ok(titles) = images.iter().map(|image| image.titles()).collect::<Result<Vec<_>>>() else {
        return Ok(Vec::new());
    };
    let titles = titles.concat();
    if titles.is_empty() || titles.iter().any(|title| title.base_id().is_some()) {
        return Ok(Vec::new());
    }
    let offered: Vec<_> = bases.iter().flat_map(|base| base.titles().unwrap_or_default()).collect();
    for game in titles.iter().filter(|title| title.kind() != Some(TitleKind::Patch)) {
        let has_game = offered.iter().any(|title| title.id() == game.id());
        if !has_game && offered.iter().any(|title| title.is_update_of(game.id())) {
            let error = Error::new(
                ErrorKind::WrongBase,
                format!(
                    "this is the game {}, and what was named as its base is its update",
                    game.id()
                ),
            );
            return Err(error.at(images[0].location()).with_advice(Remedy::SwapWithBase));
        }
    }
    let has_3ds_update = titles.iter().any(|title| title.kind() == Some(TitleKind::Patch));
    let reads_romfs = matches!(usage, Use::Searches(_)) || usage.path().contains("romfs");
    Ok(match has_3ds_update {
        true if reads_romfs => Vec::new(),
        true => vec![
            "--base has no effect, since only the romfs of a 3DS update lies over its game's"
                .into(),
        ],
        false => vec!["--base has no effect, since this is no update".into()],
    })
}

/// The note on `--title`.
pub(crate) fn of_title(image: &Node, opening: &Opening, usage: Use<'_>) -> Result<Option<String>> {
    let (Some(id), Ok(titles)) = (opening.title, image.titles()) else { return Ok(None) };
    if image.format().is_ok_and(|format| format == Format::SdCard3ds) {
        let error = Error::new(ErrorKind::InvalidInput, "--title picks nothing on a 3DS's card");
        return Err(error
            .at(image.location())
            .with_hint("name the title's content folder, which `karuta info -r` shows"));
    }
    let path = usage.path();
    let is_shortcut = |step: &str| image.shortcuts().contains(&step);
    let first_step = path.split(['/', '\\']).find(|step| !["", ".", "secure"].contains(step));
    if first_step.is_some_and(is_shortcut) || titles.is_empty() && !path.is_empty() {
        return Ok(None);
    }

    // A further program has the ID of its title plus a small number.
    let is_held = |title: &Title| {
        title.id() == id || title.base_id().unwrap_or(title.id()) == id.first_program()
    };
    if !titles.iter().any(is_held) {
        // It may be one that a key keeps shut.
        if let Some(error) = image.program().err().filter(|error| error.kind().is_about_keys()) {
            return Err(error);
        }
        return Err(Error::new(ErrorKind::NotFound, format!("it holds no title {id}"))
            .at(image.location())
            .with_hint("`karuta info` lists its titles"));
    }
    match usage {
        _ if titles.len() == 1 => Ok(None),
        Use::PicksTitle => Ok(None),
        Use::Copies(_) | Use::Streams(_) if first_step.is_none() => {
            let error = Error::new(
                ErrorKind::InvalidInput,
                "--title would have no effect: this takes all of its titles",
            );
            Err(error.at(image.location()).with_hint("name romfs or exefs, or make a package of that title with `karuta convert --title`"))
        }
        _ => Ok(Some(
            "--title only says where romfs and exefs lead, and hides no other title".into(),
        )),
    }
}

/// The note on `--raw`.
pub(crate) fn of_raw(image: &Node, usage: Use<'_>) -> Option<String> {
    let can_hold_program = |format: Format| {
        format.is_dump() && format != Format::Cfa && !format.uncompressed().is_document()
    };
    let is_of_3ds_program = image
        .format()
        .is_ok_and(|format| format.console() == Some(Console::ThreeDs) && can_hold_program(format));
    let has_effect = match usage {
        // A path that leads nowhere gets its error, and no note.
        Use::Streams(path) if image.get(path).map_or(true, |node| node.is_dir()) => true,
        Use::PicksTitle => false,
        _ => is_of_3ds_program,
    };
    (!has_effect).then(|| "--raw has no effect, since no 3DS program's .code is read".into())
}

/// The note on an output that is named like an image of another format. The name changes nothing in it.
pub(crate) fn of_extension(output: &Path) -> Option<String> {
    let extension = output.extension()?.to_str()?.to_ascii_lowercase();
    let promised = Format::of_extension(&extension)?;
    let fits = match OpenOptions::new().open(output).and_then(|image| image.format()) {
        // Other extensions are also those of unrelated files, so only a dump under one of them is told.
        Ok(format) if !promised.is_dump() && !format.is_dump() => true,
        Ok(format) => format.extensions().contains(&extension.as_str()),
        Err(_) if !promised.is_dump() => true,
        // Without keys, an NCA is noise.
        Err(error) => !error.kind().is_about_keys() || promised == Format::Nca,
    };
    (!fits).then(|| {
        format!("{} is no {}, whatever its name says", output.display(), extension.to_uppercase())
    })
}
