//! Starts the repacking or decrypting of a node.

use super::depth;
use super::edits::{Edit, Edits};
use super::plan::Plan;
use super::planner;
use super::rebuilt::Rebuilt;
use super::repacker::{Pass, Repacker};
use crate::changes::{Change, Changes, litter_note};
use crate::format::{Console, Format};
use crate::node::Node;
use crate::place::join;
use crate::title::Title;
use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Remedy, Result, Runner, error};
use karuta_meta::TitleKind;

impl Node {
    /// A copy of this container in which `changes` are made under `path`, with all above them renewed:
    /// tables, hashes, sizes, content IDs and names. If nothing changes, it equals the original.
    ///
    /// An update that was opened with a [base](crate::OpenOptions::base) gives the updated program alone,
    /// which needs neither base nor ticket.
    ///
    /// It checks only what it must read, and the whole of each content that it replaces. So
    /// [verify](Self::verify) first: damage elsewhere would come to lie under new hashes.
    pub fn repacked(&self, path: &str, changes: &Changes, runner: &dyn Runner) -> Result<Rebuilt> {
        let has_changes = !changes.by_path.is_empty();
        self.ensure_base_can_join(!has_changes)?;
        let trail = self.trail(path)?;
        self.rebuilt(&trail, self.update_among(&trail)?, (path, changes), runner)
    }

    /// Like [`repacked`](Self::repacked), but the result is one NSP of the game with its newest update built
    /// in: every program, its names and icon, and its manual. It needs neither base nor ticket.
    pub fn flattened(&self, path: &str, changes: &Changes, runner: &dyn Runner) -> Result<Rebuilt> {
        self.ensure_base_can_join(true)?;
        if !matches!(self.format()?.uncompressed(), Format::Nsp | Format::Xci) {
            let error =
                error!(Unsupported, "this {} cannot become a game's NSP", self.format_name()?);
            return Err(
                self.locate(error.with_hint("name the NSP or the card of a Switch game or update"))
            );
        }
        self.rebuilt(&self.trail(path)?, Some(self), (path, changes), runner)
    }

    /// Fails if it was given a base as if it were an update that can be built into its game. An add-on can
    /// still be changed by itself, unless the caller `wants_game`.
    fn ensure_base_can_join(&self, wants_game: bool) -> Result<()> {
        if self.context().bases().is_empty() {
            return Ok(());
        }
        // Titles that cannot be read are reported by whatever needs them.
        let titles = attempt(self.titles())?.unwrap_or_default();
        let are_all = |kind| {
            let is_of_kind =
                |title: &Title| title.kind() == Some(kind) && title.base_id().is_none();
            !titles.is_empty() && titles.iter().all(is_of_kind)
        };
        let error =
            if are_all(TitleKind::Patch) && self.format()?.console() == Some(Console::ThreeDs) {
                error!(Unsupported, "a 3DS update cannot be built into its game")
                    .with_advice(Remedy::DropBase)
            } else if are_all(TitleKind::AddOnContent) && wants_game {
                error!(
                    InvalidInput,
                    "this is an add-on, and no update, so the result would hold no game"
                )
                .with_advice(Remedy::Merge)
            } else {
                return Ok(());
            };
        Err(self.locate(error))
    }

    /// `update` is what is to be flattened, and then is all that is written.
    fn rebuilt(
        &self,
        trail: &[Self],
        update: Option<&Self>,
        (path, changes): (&str, &Changes),
        runner: &dyn Runner,
    ) -> Result<Rebuilt> {
        let target = trail.last().unwrap_or(self);
        target.folder()?;
        let top = update.unwrap_or(self);
        let from_top =
            target.path().strip_prefix(top.path()).unwrap_or_default().trim_start_matches('/');
        let mut edits = Edits::default();
        let mut passed_over = Vec::new();
        for (path, change) in &changes.litter {
            let is_of_image = match target.get(path) {
                // The second is a path that goes on through a file.
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::InvalidInput) =>
                {
                    false
                }
                found => found.map(|_| true)?,
            };
            if is_of_image {
                edits.push(join(from_top, path), changes.steadied(path, change));
            } else if matches!(change, Change::File(_)) {
                passed_over.push(path.as_str());
            }
        }
        for Edit { path, change } in Edits::of(changes) {
            edits.push(join(from_top, &path), change);
        }

        let rebuilt = planner::plan(top, edits, runner).and_then(|mut plan| {
            if update.is_some() {
                plan.flatten();
            }
            Rebuilt::of_plan(top.data()?, plan, runner)
        });
        let advice = || depth::advice(target, path, changes);
        let mut rebuilt = rebuilt.map_err(|error| {
            let has_no_place =
                matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported);
            match has_no_place.then(advice) {
                Some(Some(advice)) => top.locate(error.with_hint(advice)),
                _ => top.locate(error),
            }
        })?;
        rebuilt.notes.extend(litter_note(&passed_over));
        if rebuilt.replaced() == 0
            && rebuilt.added() > 0
            && let Some(advice) = advice()
        {
            rebuilt.notes.push(format!("nothing was replaced, but {advice}"));
        }
        Ok(rebuilt)
    }

    /// A copy of this container without encryption, which opens with no key. It checks as little as
    /// [`repacked`](Self::repacked) does, so verify first.
    pub fn decrypted(&self, runner: &dyn Runner) -> Result<Rebuilt> {
        let mut repacker = Repacker::new(Pass::Draft, self.place(), runner);
        let folder = self.folder()?;
        let plain = folder.abilities().image.map_or(Ok(None), |image| image.decrypt(&mut repacker));
        Ok(match plain.map_err(|error| self.locate(error))? {
            Some(draft) => {
                Rebuilt::of_decryption(draft, Plan::decrypting(folder, self.place()), repacker)
            }
            None => Rebuilt::unchanged(self.data()?),
        })
    }

    /// Whether [decrypting](Self::decrypted) would change it. It reads only headers, and fails if a key is lacking.
    pub fn is_encrypted(&self) -> Result<bool> {
        let folder = self.folder()?;
        let is_encrypted = folder.abilities().image.map_or(Ok(false), |image| image.is_encrypted());
        is_encrypted.map_err(|error| self.locate(error))
    }

    /// The update on the way to the changes, if a base was given to flatten it with.
    fn update_among<'a>(&self, trail: &'a [Self]) -> Result<Option<&'a Self>> {
        if self.context().bases().is_empty() {
            return Ok(None);
        }
        for node in trail {
            if node.folder()?.abilities().update.is_some_and(|it| it.is_update()) {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }
}
