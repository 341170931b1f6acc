//! One job for many images.

mod earlier;
mod operation;
mod result;

pub use operation::Operation;
pub use result::{Fate, Processed};

use crate::search::search;
use crate::{Job, Output};
use earlier::Earlier;
use karuta_disk::write_error;
use karuta_io::internal::whole_name;
use karuta_io::{Error, Result, Source, error, split_parts};
use karuta_tree::OpenOptions;
use operation::Step;
use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// Images that are all to be converted, decrypted or trimmed. No input is ever removed or replaced.
///
/// An output gets its name only when it is whole, so a run that is repeated goes on where the last one stopped.
#[derive(Debug)]
pub struct Batch {
    options: OpenOptions,
    inputs: Vec<Input>,
    folder: Option<PathBuf>,
    is_dry_run: bool,
    notes: Vec<String>,
    errors: Vec<Error>,
    /// All inputs, with all their parts.
    protected: Vec<PathBuf>,
    /// The outputs so far, in lower case, since the disk may not tell capitals apart.
    taken: HashSet<OsString>,
}

#[derive(Clone, Debug)]
struct Input {
    path: PathBuf,
    size: u64,
    /// For one that a search has found, the subfolder that it lies in.
    subfolder: Option<PathBuf>,
}

impl Batch {
    /// These images. If `is_recursive`, a folder stands for the images under it.
    pub fn new(paths: &[impl AsRef<Path>], is_recursive: bool, options: &OpenOptions) -> Self {
        let (mut inputs, mut notes, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        let input = |path: PathBuf, subfolder| Input {
            size: Source::open(&path).map_or(0, |file| file.size()),
            path,
            subfolder,
        };
        for root in paths.iter().map(AsRef::as_ref) {
            if !is_recursive || !root.is_dir() {
                inputs.push(input(root.into(), None));
                continue;
            }
            let found = search(&[root], options);
            notes.extend(loose_contents_note(&found.images));
            for path in found.images {
                let subfolder = whole_name(&path)
                    .strip_prefix(root)
                    .ok()
                    .and_then(Path::parent)
                    .map(Path::to_owned);
                inputs.push(input(path, Some(subfolder.unwrap_or_default())));
            }
            notes.extend(found.notes);
            errors.extend(found.errors);
        }

        Self {
            options: options.clone(),
            inputs,
            folder: None,
            is_dry_run: false,
            notes,
            errors,
            protected: Vec::new(),
            taken: HashSet::new(),
        }
    }

    /// Writes into this folder, in which the inputs' subfolders recur, and not beside each input.
    pub fn folder(&mut self, folder: impl AsRef<Path>) -> &mut Self {
        // What a search has found within it is the output of an earlier run, unless all that it has found is.
        let real = folder.as_ref().canonicalize().ok();
        let is_output = |input: &Input| {
            input.subfolder.is_some()
                && real.as_ref().is_some_and(|real| {
                    input.path.canonicalize().is_ok_and(|path| path.starts_with(real))
                })
        };
        if !self.inputs.iter().all(is_output) {
            self.inputs.retain(|input| !is_output(input));
        }
        self.folder = Some(folder.as_ref().into());
        self
    }

    /// Whether it only plans, and writes nothing.
    pub fn dry_run(&mut self, is_dry_run: bool) -> &mut Self {
        self.is_dry_run = is_dry_run;
        self
    }

    /// The size of each input, in the order in which they are processed.
    pub fn sizes(&self) -> Vec<u64> {
        self.inputs.iter().map(|input| input.size).collect()
    }

    /// What the search has passed over that a person may miss.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Why folders could not be searched.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// Processes one image each time that it is asked. One that fails does not stop the others.
    pub fn run<'a>(
        &'a mut self,
        operation: &'a Operation,
        job: &'a Job,
    ) -> impl Iterator<Item = Processed> + 'a {
        self.taken.clear();
        self.protected = self
            .inputs
            .iter()
            .flat_map(|input| split_parts(&input.path).unwrap_or_default())
            .collect();
        self.inputs.clone().into_iter().map(move |input| {
            let mut result = Processed::new(&input.path, input.size);
            result.fate = self
                .process(&input, operation, job, &mut result)
                .map_err(|error| error.at(input.path.display()));
            result
        })
    }

    fn process(
        &mut self,
        input: &Input,
        operation: &Operation,
        job: &Job,
        result: &mut Processed,
    ) -> Result<Fate> {
        job.advance(0)?;
        let image = self.options.open(&input.path)?;
        result.old_size = image.size().unwrap_or(0);
        let is_loose = input.path.is_dir() && split_parts(&input.path).is_err();
        let (step, format) = match operation.plan(&image, is_loose, job)? {
            (Step::Needless, _) => return Ok(Fate::InThatForm),
            (Step::Impossible(_), _) if input.subfolder.is_some() => {
                return Ok(Fate::OfAnotherKind);
            }
            (Step::Impossible(error), _) => return Err(error),
            planned => planned,
        };

        let path = self.place_for(input, operation.extension(&image, format).as_deref());
        let part_size = operation.part_size_for(format);
        let opens_at =
            if part_size.is_some() { Output::path_of_parts(&path, format) } else { path.clone() };
        result.output = Some(opens_at.clone());
        if !self.taken.insert(opens_at.as_os_str().to_ascii_lowercase()) {
            let error =
                error!(AlreadyExists, "another input has the same output, {}", opens_at.display());
            return Err(error.with_hint("rename one of them"));
        }
        let fate = if opens_at.exists() && !job.overwrite {
            let opened = self.options.open(&opens_at).ok();
            let earlier = Earlier { path: &opens_at, opened, image: &image, format };
            self.ensure_made_by(&earlier, operation, &step, job)?;
            Fate::DoneBefore
        } else if self.is_dry_run {
            step.foresee(&image)?;
            return Ok(Fate::Planned);
        } else {
            std::fs::create_dir_all(karuta_disk::parent(&path))
                .map_err(|cause| write_error(cause).at(path.display()))?;
            let output = match part_size {
                Some(size) => job.create_split(&path, format, size, &self.protected)?,
                None => job.create(&path, &self.protected)?,
            };
            result.notes = step.write(&image, output, job)?;
            result.notes.extend(image.take_notes());
            if part_size != operation.part_size {
                result
                    .notes
                    .push("only the Switch reads images in parts, so this one is whole".into());
            }
            Fate::Written
        };
        result.new_size = Some(Source::open(&opens_at)?.size());
        Ok(fate)
    }

    fn place_for(&self, input: &Input, extension: Option<&str>) -> PathBuf {
        let beside = match extension {
            Some(extension) => crate::names::with_extension(&input.path, extension),
            None => whole_name(&input.path),
        };
        match &self.folder {
            Some(folder) => folder
                .join(input.subfolder.clone().unwrap_or_default())
                .join(beside.file_name().unwrap_or_default()),
            None => beside,
        }
    }

    /// Fails unless `earlier` is what `step` would write. A dry run reads only its headers.
    fn ensure_made_by(
        &self,
        earlier: &Earlier<'_>,
        operation: &Operation,
        step: &Step,
        job: &Job,
    ) -> Result<()> {
        let path = earlier.path;
        let mut obstacle = earlier.plain_obstacle(operation)?;
        if obstacle.is_none() && !self.is_dry_run {
            obstacle = earlier.difference(step, job)?;
        }
        let Some(obstacle) = obstacle else { return Ok(()) };
        let error = error!(AlreadyExists, "it exists already, and {obstacle}").at(path.display());
        let is_input = self.protected.iter().any(|input| input == path);
        Err(error.with_hint(if is_input {
            "write to another folder, with -o"
        } else {
            "add --force to replace it"
        }))
    }
}

/// Tells that the NCAs of an unpacked package will be no package afterwards.
fn loose_contents_note(images: &[PathBuf]) -> Option<String> {
    let is_meta = |path: &&PathBuf| path.to_string_lossy().to_lowercase().ends_with(".cnmt.nca");
    let folder = karuta_disk::parent(images.iter().find(is_meta)?).display();
    Some(format!(
        "loose NCAs are taken one by one, which leaves their tickets behind and their CNMT as it is: \
         to keep a title whole, name its folder without -r, such as {folder}"
    ))
}
