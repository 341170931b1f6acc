//! One run of a batch: what becomes of each image in turn.

use super::earlier::{Earlier, Obstacle};
use super::inputs::{Input, Inputs};
use super::keeping::Keeping;
use super::operation::Step;
use super::removal::Removal;
use super::renamed::OutputFolder;
use super::result::{Fate, Processed};
use super::settings::{Settings, Turn, key_of};
use crate::output::Place;
use crate::site::Site;
use karuta_disk::{self as disk, FileSet, write_error};
use karuta_io::{Error, Heap, Remedy, Result, Source, error};
use karuta_shelf::{Shelf, internal::ensure_outside};
use karuta_tree::Node;
use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub(super) struct Run<'a> {
    settings: Settings<'a>,
    heap: Heap,
    inputs: &'a [Input],
    /// What is never replaced: the inputs with all their parts, their tickets, and the bases and keys.
    protected: FileSet,
    /// The images that the search has come upon in the output folder.
    in_output_folder: FileSet,
    /// For a place that is taken at the start, the inputs whose output belongs there.
    makers: HashMap<OsString, Vec<usize>>,
    /// For an input, how the file in the place of its output has turned out.
    findings: HashMap<usize, Finding>,
    /// The places that have been given out, each with its input.
    claims: HashMap<OsString, usize>,
    /// This run's outputs, and those that it has found done.
    finished: FileSet,
    cleared_folders: HashSet<PathBuf>,
    output_folder: OnceCell<OutputFolder>,
    /// The inputs that are to be replaced, and may still be. An archive stands for its images.
    removals: HashMap<PathBuf, Removal>,
    /// The places that outputs have moved on from.
    vacated: HashSet<OsString>,
}

#[derive(Clone)]
struct Finding {
    /// Nothing if it is the very output.
    obstacle: Option<Obstacle>,
    notes: Vec<String>,
}

impl<'a> Run<'a> {
    /// Reads the headers of every input, and writes nothing.
    pub(super) fn plan(settings: Settings<'a>, inputs: &'a Inputs) -> Self {
        let Settings { options, job, .. } = settings;
        let to_go = inputs.images.iter().filter(|_| settings.replaces).map(Input::outer_path);
        let removals = to_go.map(|path| (path.into(), Removal::of(path))).collect();
        let heap = options.with_archives(&Heap::disk());
        let (mut makers, mut companions) = (HashMap::<_, Vec<_>>::new(), options.protected_files());
        for (index, input) in inputs.images.iter().enumerate() {
            // Whatever is wrong with an image is told when its turn comes.
            if input.is_in_output_folder || job.advance(0).is_err() {
                continue;
            }
            let Ok(image) = Shelf::open_one(&heap, &input.path, options) else { continue };
            companions.extend(image.protected_files());
            for opens_at in settings.possible_places(input, &image).iter().map(Place::opens_at) {
                if opens_at.exists() {
                    makers.entry(key_of(&opens_at)).or_default().push(index);
                }
            }
        }
        companions.sort();
        companions.dedup();
        Self {
            settings,
            inputs: &inputs.images,
            protected: inputs.file_set(|input| !input.is_in_output_folder, companions),
            in_output_folder: inputs.file_set(|input| input.is_in_output_folder, Vec::new()),
            makers,
            findings: HashMap::new(),
            claims: HashMap::new(),
            finished: FileSet::default(),
            cleared_folders: HashSet::new(),
            output_folder: OnceCell::new(),
            removals,
            vacated: HashSet::new(),
            heap,
        }
    }

    /// Nothing for an image in the output folder that another's line has named as its output.
    pub(super) fn take_turn(&mut self, index: usize) -> Option<Processed> {
        let input = &self.inputs[index];
        let mut result = Processed::new(Site::of(&self.heap, &input.path), Some(input.size));
        if self.vacated.contains(&key_of(&input.path)) && !input.path.exists() {
            return None;
        }
        if input.is_unread {
            result.fate = Ok(Fate::OfAnotherKind);
            let error = self.settings.options.open(&input.path).err();
            result.notes.extend(error.map(|it| format!("passed over, since {}", it.message())));
            return Some(result);
        }
        if input.is_in_output_folder {
            result.fate = Ok(Fate::InOutputFolder);
            let is_named = self.finished.may_hold(&input.path)
                || self.settings.is_dry_run && self.claims.contains_key(&key_of(&input.path));
            return (!is_named).then_some(result);
        }
        result.fate = self.process(index, &mut result).map_err(|it| it.at(input.path.display()));
        Some(result)
    }

    fn process(&mut self, index: usize, result: &mut Processed) -> Result<Fate> {
        let input = &self.inputs[index];
        // Only an image that is kept puts it back, so one that fails spares its whole archive.
        let removal = self.removals.remove(input.outer_path());
        self.settings.job.advance(0)?;
        let turn = self.settings.turn_for(&self.heap, input)?;
        if input.archive.is_none() {
            result.old_size = Some(turn.image.size().unwrap_or(0));
        }
        let (image, last_path) = (turn.image.clone(), turn.last_path.clone());
        let fate = self.bring_about(index, turn, result)?;

        let has_output = matches!(fate, Fate::Written | Fate::Planned | Fate::DoneBefore)
            && result.output.as_ref() != Some(&input.path);
        match removal {
            Some(removal) if has_output => {
                let replaced = self.replace(index, image, removal, last_path, result);
                result.stays = replaced.err().map(|error| error.at(input.path.display()));
            }
            None if has_output && self.settings.replaces => {
                result
                    .notes
                    .push("its archive stays, since another image in it is not kept".into());
            }
            _ => {}
        }
        Ok(fate)
    }

    /// Removes the input, or its archive if this is the last image in that.
    fn replace(
        &mut self,
        index: usize,
        image: Node,
        mut removal: Removal,
        last_path: Option<PathBuf>,
        result: &mut Processed,
    ) -> Result<()> {
        let Settings { options, operation, job, is_dry_run, .. } = self.settings;
        let (input, output) = (&self.inputs[index], result.output.clone().unwrap_or_default());
        let keeping = Keeping { input: &image, operation, job };
        let proven_output = if is_dry_run { None } else { Some(keeping.prove(&output, options)?) };
        removal.hear(&image, proven_output);

        let shares_archive =
            |other: &Input| other.archive.is_some() && other.archive == input.archive;
        if self.inputs[index + 1..].iter().any(shares_archive) {
            self.removals.insert(input.outer_path().into(), removal);
            return Ok(());
        }
        if input.archive.is_some() {
            removal.ensure_all_is_kept(options)?;
        }
        if !is_dry_run {
            job.advance(0)?;
            // Windows does not let go of a file that is open, and a heap keeps its latest archive so.
            drop(image);
            self.heap = options.with_archives(&Heap::disk());
            removal.carry_out(last_path.as_deref().map(|last| (output.as_path(), last)))?;
        }
        if last_path.is_some() {
            self.vacated.insert(key_of(&output));
            result.output = last_path;
        }
        result.is_removed = true;
        Ok(())
    }

    /// Sees to it that the image has its output.
    fn bring_about(&mut self, index: usize, turn: Turn, result: &mut Processed) -> Result<Fate> {
        let input = &self.inputs[index];
        match &turn.step {
            Step::Needless => return Ok(Fate::InThatForm),
            Step::Impossible(_) if input.subfolder.is_some() => return Ok(Fate::OfAnotherKind),
            Step::Impossible(error) => return Err(error.clone()),
            _ => {}
        }
        if self.is_finished_output(index)? {
            result.output = Some(input.path.clone());
            return Ok(Fate::DoneBefore);
        }

        // On a full disk, an output that cannot take the place of its input only does harm.
        if self.settings.replaces {
            let Settings { operation, job, .. } = self.settings;
            Keeping { input: &turn.image, operation, job }.foresee(turn.place.format)?;
        }

        let opens_at = turn.place.opens_at();
        result.output = Some(opens_at.clone());
        ensure_outside(&turn.image.card_folders(), &opens_at)?;
        self.prepare_folder(input, &turn.place)?;
        let is_repeat = self.claim(index, &opens_at)?;
        let old_files = turn.place.old_files();
        let is_protected = old_files.iter().any(|file| self.protected.may_hold(file));
        let is_an_image = old_files.iter().any(|file| self.in_output_folder.may_hold(file));
        // Nobody has named the place where an output waits for that of its input.
        let is_interim = turn.last_path.is_some();
        let may_replace = self.settings.job.overwrite && !is_protected && !is_repeat && !is_interim;

        if opens_at.exists() && (!may_replace || is_an_image) {
            let Finding { obstacle, notes } = self.finding(index, &turn)?;
            match obstacle {
                None if key_of(&opens_at) == key_of(&input.path) => {
                    result.output = None;
                    return Ok(Fate::InThatForm);
                }
                None => {
                    result.notes = notes;
                    return self.finish(&opens_at, result).map(|()| Fate::DoneBefore);
                }
                // Of all that the search has found, only a spoilt output of this very title may go.
                Some(Obstacle::Damaged) if may_replace => {}
                Some(obstacle) if is_interim => {
                    return Err(in_the_way(&opens_at, obstacle, false).with_hint("move it away"));
                }
                Some(obstacle) => {
                    let is_input = is_protected || is_an_image && obstacle != Obstacle::Damaged;
                    return Err(in_the_way(&opens_at, obstacle, is_input));
                }
            }
        }
        if !may_replace && let Some(renamed) = self.renamed_output(input, &turn)? {
            result.output = Some(renamed.clone());
            return self.finish(&renamed, result).map(|()| Fate::DoneBefore);
        }
        if self.settings.is_dry_run {
            return turn.step.foresee(&turn.image).map(|()| Fate::Planned);
        }
        result.notes = self.write(turn)?;
        self.finish(&opens_at, result).map(|()| Fate::Written)
    }

    /// Whether this input is what the run would make of another.
    fn is_finished_output(&mut self, index: usize) -> Result<bool> {
        let key = key_of(&self.inputs[index].path);
        for maker in self.makers.get(&key).cloned().unwrap_or_default() {
            if maker == index {
                continue;
            }
            let is_its_output =
                self.settings.turn_for(&self.heap, &self.inputs[maker]).and_then(|turn| {
                    let writes = !matches!(turn.step, Step::Needless | Step::Impossible(_));
                    let is_there = disk::Identity::of(&turn.place.opens_at())
                        .zip(disk::Identity::of(&self.inputs[index].path))
                        .is_some_and(|(place, input)| place.may_be(&input));
                    Ok(writes && is_there && self.finding(maker, &turn)?.obstacle.is_none())
                });
            // The other's fault is told in its own turn.
            if karuta_io::internal::attempt(is_its_output)? == Some(true) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Refuses a link on the way, and clears what killed runs have left.
    fn prepare_folder(&mut self, input: &Input, place: &Place) -> Result<()> {
        if let (Some(folder), Some(subfolder)) = (self.settings.folder, &input.subfolder) {
            let mut steps = subfolder.ancestors().filter(|step| !step.as_os_str().is_empty());
            if let Some(link) = steps.find(|step| folder.join(step).is_symlink()) {
                let error = error!(AlreadyExists, "this is a link, which no output goes through");
                return Err(error.at(folder.join(link).display()).with_advice(Remedy::AvoidLink));
            }
        }
        let folder = disk::parent(&place.path);
        if !self.settings.is_dry_run && self.cleared_folders.insert(folder.into()) {
            disk::clear_leftovers(folder);
        }
        Ok(())
    }

    /// Takes a place for an input. It says whether that very file has had it under another of its names.
    fn claim(&mut self, index: usize, opens_at: &Path) -> Result<bool> {
        let owner = *self.claims.entry(key_of(opens_at)).or_insert(index);
        let real = |index: usize| disk::real_path(&self.inputs[index].path);
        if owner != index && real(owner) == real(index) {
            return Ok(true);
        }
        // The disk may take further names for one.
        if owner != index || self.finished.may_hold(opens_at) {
            let error =
                error!(AlreadyExists, "another input has the same output, {}", opens_at.display());
            return Err(error.with_hint("rename one of them"));
        }
        Ok(false)
    }

    /// Compares the file in the place of this input's output, once. A dry run reads only its headers.
    fn finding(&mut self, index: usize, turn: &Turn) -> Result<Finding> {
        if let Some(known) = self.findings.get(&index) {
            return Ok(known.clone());
        }
        let finding = self.compare(&turn.place.opens_at(), turn)?;
        self.findings.insert(index, finding.clone());
        Ok(finding)
    }

    /// The output of an earlier run that lies elsewhere in the output folder, and is no other input's.
    fn renamed_output(&self, input: &Input, turn: &Turn) -> Result<Option<PathBuf>> {
        let Some(folder) = self.settings.folder.filter(|it| it.is_dir()) else { return Ok(None) };
        let images =
            self.output_folder.get_or_init(|| OutputFolder::search(folder, self.settings.options));
        let own_files = FileSet::of(&input.files());
        for path in images.with_titles_of(&turn.image) {
            let is_free = !self.makers.contains_key(&key_of(path))
                && !self.finished.may_hold(path)
                && !own_files.may_hold(path);
            if is_free && path.exists() && self.compare(path, turn)?.obstacle.is_none() {
                return Ok(Some(path.clone()));
            }
        }
        Ok(None)
    }

    fn compare(&self, path: &Path, turn: &Turn) -> Result<Finding> {
        let Settings { options, operation, job, is_dry_run, .. } = self.settings;
        let earlier = Earlier {
            path,
            opened: options.open(path).ok(),
            image: &turn.image,
            step: &turn.step,
            format: turn.place.format,
        };
        let mut obstacle = earlier.plain_obstacle(operation)?;
        if obstacle.is_none() && !is_dry_run {
            obstacle = earlier.difference(job)?;
        }
        Ok(Finding { obstacle, notes: earlier.doubts() })
    }

    /// It gives the notes on the output.
    fn write(&self, Turn { image, step, place, last_path }: Turn) -> Result<Vec<String>> {
        let Settings { job, operation, .. } = self.settings;
        std::fs::create_dir_all(disk::parent(&place.path))
            .map_err(|cause| write_error(cause).at(place.path.display()))?;
        // What opens at the place has been compared. Parts that do not open there are another image's.
        let is_compared = place.opens_at().exists();
        let is_input = |file: &Path| {
            self.protected.may_hold(file) || !is_compared && self.in_output_folder.may_hold(file)
        };
        let mut output = place.create(job.overwrite && last_path.is_none(), &is_input)?;
        if !matches!(step, Step::Convert(_)) {
            output.stays_whole();
        }
        let mut notes = step.write(&image, output, job)?;
        notes.extend(image.take_notes());
        if place.part_size != operation.part_size {
            notes.push("only the Switch reads images in parts, so this one is whole".into());
        }
        Ok(notes)
    }

    fn finish(&mut self, opens_at: &Path, result: &mut Processed) -> Result<()> {
        self.finished.insert(opens_at);
        result.new_size = Some(Source::open(opens_at)?.size());
        Ok(())
    }
}

fn in_the_way(path: &Path, obstacle: Obstacle, is_input: bool) -> Error {
    let error = error!(AlreadyExists, "it exists already, and {obstacle}").at(path.display());
    error.with_advice(if is_input { Remedy::SpareInput } else { Remedy::Overwrite })
}
