//! One run of a batch: what becomes of each image in turn.

use super::earlier::{Earlier, Obstacle};
use super::inputs::{Input, Inputs};
use super::operation::{Operation, Step};
use super::result::{Fate, Processed};
use crate::Job;
use crate::output::Place;
use karuta_disk::{self as disk, FileSet, write_error};
use karuta_io::{Error, Heap, Remedy, Result, Source, error};
use karuta_tree::{Node, OpenOptions};
use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy)]
pub(super) struct Settings<'a> {
    pub(super) options: &'a OpenOptions,
    pub(super) folder: Option<&'a Path>,
    pub(super) is_dry_run: bool,
    pub(super) operation: &'a Operation,
    pub(super) job: &'a Job,
}

pub(super) struct Run<'a> {
    settings: Settings<'a>,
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
}

/// One image with what is to be done to it.
struct Turn {
    image: Node,
    step: Step,
    place: Place,
}

#[derive(Clone)]
struct Finding {
    /// Nothing if it is the very output.
    obstacle: Option<Obstacle>,
    notes: Vec<String>,
}

/// The same for all ways to write a path, and in lower case, since the disk may not tell capitals apart.
fn key_of(path: &Path) -> OsString {
    let name = path.file_name().unwrap_or_default();
    disk::real_path(disk::parent(path)).join(name).into_os_string().to_ascii_lowercase()
}

impl<'a> Run<'a> {
    /// Reads the headers of every input, and writes nothing.
    pub(super) fn plan(settings: Settings<'a>, inputs: &'a Inputs) -> Self {
        let Settings { options, operation, job, .. } = settings;
        let (mut makers, mut companions) = (HashMap::<_, Vec<_>>::new(), options.protected_files());
        for (index, input) in inputs.images.iter().enumerate() {
            // Whatever is wrong with an image is told when its turn comes.
            if input.is_in_output_folder || job.advance(0).is_err() {
                continue;
            }
            let Ok(image) = options.open(&input.path) else { continue };
            companions.extend(image.protected_files());
            let Ok(format) = operation.format_of_result(&image) else { continue };
            let opens_at = settings.place_for(input, &image, format).opens_at();
            if opens_at.exists() {
                makers.entry(key_of(&opens_at)).or_default().push(index);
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
        }
    }

    /// Nothing for an image in the output folder that another's line has named as its output.
    pub(super) fn take_turn(&mut self, index: usize) -> Option<Processed> {
        let input = &self.inputs[index];
        let mut result = Processed::new(&input.path, Some(input.size));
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
        self.settings.job.advance(0)?;
        let turn = self.settings.turn_for(input)?;
        result.old_size = Some(turn.image.size().unwrap_or(0));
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

        let opens_at = turn.place.opens_at();
        result.output = Some(opens_at.clone());
        self.prepare_folder(input, &turn.place)?;
        let is_repeat = self.claim(index, &opens_at)?;
        let old_files = turn.place.old_files();
        let is_protected = old_files.iter().any(|file| self.protected.may_hold(file));
        let is_an_image = old_files.iter().any(|file| self.in_output_folder.may_hold(file));
        let may_replace = self.settings.job.overwrite && !is_protected && !is_repeat;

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
                Some(obstacle) => {
                    let is_input = is_protected || is_an_image && obstacle != Obstacle::Damaged;
                    return Err(in_the_way(&opens_at, obstacle, is_input));
                }
            }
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
            let is_its_output = self.settings.turn_for(&self.inputs[maker]).and_then(|turn| {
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
        let Settings { options, operation, job, is_dry_run, .. } = self.settings;
        let path = turn.place.opens_at();
        let earlier = Earlier {
            path: &path,
            opened: options.open(&path).ok(),
            image: &turn.image,
            step: &turn.step,
            format: turn.place.format,
        };
        let mut obstacle = earlier.plain_obstacle(operation)?;
        if obstacle.is_none() && !is_dry_run {
            obstacle = earlier.difference(job)?;
        }
        let finding = Finding { obstacle, notes: earlier.doubts() };
        self.findings.insert(index, finding.clone());
        Ok(finding)
    }

    /// It gives the notes on the output.
    fn write(&self, Turn { image, step, place }: Turn) -> Result<Vec<String>> {
        let Settings { job, operation, .. } = self.settings;
        std::fs::create_dir_all(disk::parent(&place.path))
            .map_err(|cause| write_error(cause).at(place.path.display()))?;
        // What opens at the place has been compared. Parts that do not open there are another image's.
        let is_compared = place.opens_at().exists();
        let is_input = |file: &Path| {
            self.protected.may_hold(file) || !is_compared && self.in_output_folder.may_hold(file)
        };
        let mut output = place.create(job.overwrite, &is_input)?;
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

impl Settings<'_> {
    fn turn_for(&self, input: &Input) -> Result<Turn> {
        let image = self.options.open(&input.path)?;
        let is_loose = input.path.is_dir() && Heap::disk().parts(&input.path).is_err();
        let (step, format) = self.operation.plan(&image, is_loose, self.job)?;
        Ok(Turn { place: self.place_for(input, &image, format), image, step })
    }

    fn place_for(&self, input: &Input, image: &Node, format: karuta_tree::Format) -> Place {
        let extension = self.operation.extension(image, format);
        let path = input.output_path(self.folder, extension);
        Place { path, format, part_size: self.operation.part_size_for(format) }
    }
}

fn in_the_way(path: &Path, obstacle: Obstacle, is_input: bool) -> Error {
    let error = error!(AlreadyExists, "it exists already, and {obstacle}").at(path.display());
    error.with_advice(if is_input { Remedy::SpareInput } else { Remedy::Overwrite })
}
