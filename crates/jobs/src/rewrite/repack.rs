//! Which kind of image a repack makes, and what a person must know of it.

use super::engine::Rewriter;
use super::prepared::Prepared;
use super::recipe::{Onward, Recipe};
use crate::{Job, Output};
use karuta_io::{Advice, ErrorKind, Remedy, Result, error};
use karuta_tree::{Changes, Compression, Console, Format, Node, Rebuilt, Target};
use std::path::Path;

/// A copy of an image with changes, a mod or its update built in.
#[derive(Clone, Debug)]
pub struct Repack<'a> {
    image: &'a Node,
    path: &'a str,
    changes: &'a Changes,
    is_update_over_base: bool,
    makes_game: bool,
    wanted: Option<Format>,
    compression: Option<Compression>,
}

/// How a repack gets from its image to the format that is wanted.
struct Route {
    /// The image and the path, or their uncompressed forms.
    image: Node,
    path: String,
    makes_game: bool,
    onward: Option<Onward>,
    format: Format,
    /// Those on the conversion.
    notes: Vec<String>,
}

impl<'a> Repack<'a> {
    /// `image` with `changes` made under `path`.
    pub fn new(image: &'a Node, path: &'a str, changes: &'a Changes) -> Result<Self> {
        let is_update_over_base = image.is_update_over_base()?;
        Ok(Self {
            image,
            path,
            changes,
            is_update_over_base,
            makes_game: false,
            wanted: None,
            compression: None,
        })
    }

    /// Makes one NSP of a Switch game with its update built in, which needs neither base nor ticket.
    pub fn as_game(&mut self) -> &mut Self {
        self.makes_game = true;
        self
    }

    /// Says that the changes are a mod's. A modded update is of use only [as a whole game](Self::as_game).
    pub fn of_mod(&mut self) -> &mut Self {
        self.makes_game |= self.is_update_over_base && self.is_package();
        self
    }

    /// Makes this format, in the place of the image's own.
    pub fn as_format(&mut self, format: Format) -> &mut Self {
        self.wanted = Some(format);
        self
    }

    /// Makes the [format](Self::as_format) that the extension of `output` stands for, if that is one of games.
    pub fn named(&mut self, output: &Path) -> &mut Self {
        let extension = output.extension().unwrap_or_default().to_string_lossy();
        self.wanted = Format::of_extension(&extension).filter(|format| format.is_dump());
        self
    }

    /// How to compress, in the place of the [usual way](Target::usual_compression).
    pub fn compression(&mut self, compression: &Compression) -> &mut Self {
        self.compression = Some(compression.clone());
        self
    }

    /// What it makes. It reads only headers, and fails for a format that it cannot make.
    pub fn format(&self) -> Result<Format> {
        Ok(self.route()?.format)
    }

    /// Writes it, unless the image is damaged.
    pub fn run(&self, output: Output, job: &Job) -> Result<Repacked> {
        let route = self.route()?;
        let done = self.rewriter(&route, job)?.save(output)?;
        let done = done.ok_or_else(|| error!(InvalidInput, "nothing was rebuilt"))?;
        Ok(Repacked {
            replaced: done.replaced(),
            added: done.added(),
            removed: done.removed(),
            notes: self.notes(&done, &route),
        })
    }

    /// Verifies the image and works the result out, for a caller that writes it by itself.
    pub fn prepare(&self, job: &Job) -> Result<Prepared> {
        let route = self.route()?;
        let notes =
            |done: Option<&Rebuilt>| done.map(|done| self.notes(done, &route)).unwrap_or_default();
        self.rewriter(&route, job)?.prepare(route.format, notes)
    }

    fn rewriter<'b>(&'b self, route: &'b Route, job: &'b Job) -> Result<Rewriter<'b>> {
        let recipe = if route.makes_game { Recipe::Flatten } else { Recipe::Repack };
        let rewriter = Rewriter::new(job, &route.image, recipe(&route.path, self.changes))?;
        Ok(rewriter.then(route.onward.clone()))
    }

    fn route(&self) -> Result<Route> {
        let own = self.image.format()?;
        // An update whose program is changed over its base becomes that one program.
        let makes_program =
            self.is_update_over_base && !(self.path.is_empty() && self.is_package());
        let wants_package = self.wanted.is_some_and(|it| it.uncompressed() == Format::Nsp);
        let makes_game = self.makes_game || makes_program && self.is_package() && wants_package;
        let usual = match (makes_game, makes_program) {
            (true, _) => Format::Nsp,
            (false, true) => Format::Nca,
            (false, false) => own,
        };
        let is_usual =
            |wanted: &Format| usual.extensions().iter().any(|it| wanted.extensions().contains(it));
        let format = self.wanted.filter(|wanted| !is_usual(wanted)).unwrap_or(usual);
        let notes =
            if format == usual { Vec::new() } else { self.notes_on_conversion(usual, format)? };

        let unpacks = own.is_compressed() && !own.is_z3ds() && self.changes_a_content();
        let (image, path, rebuilt) = match unpacks {
            true => (
                self.image.uncompressed_with_title()?,
                self.path.replace(".ncz", ".nca"),
                usual.uncompressed(),
            ),
            false => (self.image.clone(), self.path.into(), usual),
        };
        // A Z3DS is compressed again in any case.
        let is_converted = format != rebuilt || format.is_z3ds() && self.compression.is_some();
        let target = Target::of(format).filter(|_| is_converted);
        let original = (unpacks && format == own).then(|| self.image.clone());
        let onward =
            target.map(|target| Onward { target, compression: self.compression.clone(), original });
        Ok(Route { image, path, makes_game, onward, format, notes })
    }

    /// Whether any change lies within an NCA, which cannot be changed while it is compressed.
    fn changes_a_content(&self) -> bool {
        let is_within = |path: &str| {
            let path = format!("{}/{path}", self.path).replace('\\', "/");
            let mut folders = path.split('/').rev().skip(1);
            folders.any(|name| self.image.shortcuts().contains(&name) || name.ends_with(".ncz"))
        };
        self.changes.paths().any(|path| !self.is_package() || is_within(path))
    }

    /// It fails if what is rebuilt as `rebuilt` cannot become `wanted`.
    fn notes_on_conversion(&self, rebuilt: Format, wanted: Format) -> Result<Vec<String>> {
        let cannot = || {
            let error = error!(Unsupported, "the new {rebuilt} cannot be written as {wanted}");
            let hint = match rebuilt.extensions().first() {
                Some(extension) => format!("give the output the extension .{extension}"),
                None => "give the output another extension".into(),
            };
            error.with_hint(hint).at(self.image.location())
        };
        if rebuilt != self.image.format()? {
            return if wanted == rebuilt.compressed() { Ok(Vec::new()) } else { Err(cannot()) };
        }
        match self.image.conversion(Target::of(wanted).ok_or_else(cannot)?) {
            Err(error) if error.kind() == ErrorKind::Unsupported => Err(cannot()),
            conversion => Ok(conversion?.notes().into()),
        }
    }

    fn notes(&self, done: &Rebuilt, route: &Route) -> Vec<Advice> {
        let format = route.format;
        let mut notes: Vec<Advice> = Vec::new();
        if done.is_changed() && !self.image.is_checked() {
            notes.push(Remedy::KeepChecksOn.into());
        }
        if done.is_flattened() && !route.makes_game {
            let lead = "this is one NCA of the updated program, which needs no base; ";
            notes.push(Advice::new(lead, [Remedy::MakeGameOfProgram]));
        }
        if self.is_update_over_base && !done.is_flattened() {
            notes.push(Advice::new(
                "this is still an update, which needs its base; ",
                [Remedy::MakeGameOfUpdate],
            ));
        }
        let is_installed_game =
            format.console() == Some(Console::Switch) && (format.is_card() || format.is_package());
        if done.is_changed() && self.is_package() && is_installed_game {
            notes.push("remove any update of this game from the emulator or console: it would lay its patch over the new bytes".into());
        }
        notes.extend(notes_on(done, "nothing differs, so the image was copied"));
        notes.extend(route.notes.iter().cloned().map(Advice::from));
        notes
    }

    fn is_package(&self) -> bool {
        !self.image.shortcuts().is_empty()
    }
}

/// What a person must know of any rebuilt image.
pub(crate) fn notes_on(done: &Rebuilt, if_unchanged: &str) -> Vec<Advice> {
    let mut notes = done.advice().to_vec();
    if !done.is_changed() {
        notes.push(if_unchanged.into());
    } else if done.breaks_signatures() {
        notes.push("the vendor's signatures cannot be renewed, so an unmodified console will refuse this copy".into());
    }
    notes
}

/// What a [`Repack`] has done.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Repacked {
    replaced: u64,
    added: u64,
    removed: u64,
    notes: Vec<Advice>,
}

impl Repacked {
    /// How many files got other bytes.
    pub fn replaced(&self) -> u64 {
        self.replaced
    }

    /// How many files are new.
    pub fn added(&self) -> u64 {
        self.added
    }

    /// How many files or whole folders were dropped.
    pub fn removed(&self) -> u64 {
        self.removed
    }

    /// What a person should know of the result.
    pub fn notes(&self) -> &[Advice] {
        &self.notes
    }
}
