use crate::forms::{Form, Forms, MAKERS, Part};
use crate::report::Patched;
use crate::trials::Trials;
use karuta_io::{Advice, Error, ErrorKind, Heap, Result, Source, error};
use karuta_jobs::{Job, Prepared, Repack};
use karuta_patch::{Patch, Target};
use karuta_shelf::Shelf;
use karuta_tree::{Changes, Format, Node, OpenOptions};
use std::io::Write;
use std::path::{Path, PathBuf};

/// A file, and a patch for some form of it.
#[derive(Clone, Debug)]
pub struct Patcher {
    patch: Patch,
    patch_name: String,
    patch_size: u64,
    file_name: String,
    /// That of the one image, if the file is an archive.
    bytes: Source,
    /// As it is opened usually, and raw. Any file can be patched as it is.
    images: Result<[Node; 2]>,
    options: OpenOptions,
    /// What no output may replace.
    inputs: Vec<PathBuf>,
    /// The file to patch, if it lies on the disk.
    on_disk: Option<PathBuf>,
}

/// What came of a patch and a form, or nothing if it has turned out not to fit.
type Outcome<T> = Result<Option<T>>;

impl Patcher {
    /// It reads only headers, and a BPS or an IPS. An archive stands for the one image, or the one patch, in it.
    pub fn new(
        heap: &Heap,
        file: impl AsRef<Path>,
        patch: impl AsRef<Path>,
        options: &OpenOptions,
    ) -> Result<Self> {
        let (heap, file) = (options.with_archives(heap), file.as_ref());
        let patch_path = only_patch_in(&heap, patch.as_ref())?;
        let open = |is_raw| Shelf::open_one(&heap, file, options.clone().raw(is_raw));
        let images = open(false).and_then(|usual| Ok([usual, open(true)?]));
        let bytes = match &images {
            Ok([image, _]) => image.data()?,
            Err(error) if error.is_external() || heap.is_archive(file)? => {
                return Err(error.clone());
            }
            Err(_) => heap.open(file)?,
        };

        let (patch_name, patch_file) =
            (patch_path.display().to_string(), heap.open_file(&patch_path)?);
        let are_swapped = !Patch::detect(&patch_file)? && Patch::detect(&bytes)?;
        let patch = Patch::open(&patch_file).map_err(|error| match are_swapped {
            true => error.with_hint("name the game first, and then the patch").at(&patch_name),
            false => of_patch(error, &patch_name),
        })?;

        let mut inputs = options.protected_files();
        if heap.is_disk() {
            inputs.extend(
                heap.outer_files(
                    &[heap.parts(file).unwrap_or_default(), vec![patch_path]].concat(),
                ),
            );
        }
        inputs.extend(images.iter().flat_map(|[image, _]| image.protected_files()));
        let (file_name, patch_size) = (file.display().to_string(), patch_file.size());
        Ok(Self {
            patch,
            patch_name,
            patch_size,
            file_name,
            bytes,
            images,
            options: options.clone(),
            inputs,
            on_disk: heap.is_disk().then(|| file.into()),
        })
    }

    /// Writes the result to `path`. A dump with a new part gets the format that `path` is named after. Nothing is left
    /// after an error, which is `WrongBase` if no form fits.
    pub fn run(&self, path: impl AsRef<Path>, job: &Job) -> Result<Patched> {
        if let Some(file) = &self.on_disk {
            karuta_shelf::ensure_off_card(file, &path)?;
        }
        let create = || job.create(&path, &self.inputs);
        // A place that is taken is refused before any work.
        drop(create()?);
        let (mut report, notes) = self.with_fitting_form(job, |form, target| {
            let Some(part) = &form.part else {
                let mut output = create()?;
                output.ensure_room(target.data().size())?;
                let written = target.stream(job, &mut |chunk| Ok(output.write_all(chunk)?));
                return self
                    .if_it_fits(written)?
                    .map(|()| output.commit().map(|()| Vec::new()))
                    .transpose();
            };
            self.repack(part, target, job, |repack| {
                Ok(repack.named(path.as_ref()).run(create()?, job)?.notes().to_vec())
            })
        })?;
        report.notes.extend(notes);
        Ok(report)
    }

    /// Checks all of the result and works it out, for a caller that writes it by itself. A dump of the Switch with a new part
    /// is uncompressed.
    pub fn prepare(&self, job: &Job) -> Result<(Patched, Prepared)> {
        self.with_fitting_form(job, |form, target| {
            let Some(part) = &form.part else {
                let checked = self.if_it_fits(target.stream(job, &mut |_| Ok(())))?;
                return Ok(checked
                    .map(|()| Prepared::of_bytes(target.data().clone(), self.format_of(target))));
            };
            self.repack(part, target, job, |repack| repack.prepare(job))
        })
    }

    fn format_of(&self, target: &Target) -> Format {
        let opened = self.options.open_source(&self.file_name, target.data());
        opened.and_then(|image| image.format()).unwrap_or(Format::Other)
    }

    /// Gives the target for each form that seems to fit to `finish`, until that has one which does.
    fn with_fitting_form<T>(
        &self,
        job: &Job,
        mut finish: impl FnMut(&Form, &Target) -> Outcome<T>,
    ) -> Result<(Patched, T)> {
        let input_size = self.bytes.size().saturating_add(self.patch_size);
        let mut trials = Trials::default();
        let mut try_form = |form: Form, trials: &mut Trials| -> Outcome<(Patched, T)> {
            let target = match self.if_it_fits(self.patch.target(&self.located(&form), job)) {
                Err(error) if error.location() != Some(&self.patch_name) => {
                    return trials.hear_of(error).map(|()| None);
                }
                target => target?,
            };
            if let Some(target) = target {
                // A card's padding is in proportion to it.
                let proportion =
                    job.ensure_proportion(target.data().size(), input_size.max(form.data.size()));
                proportion.map_err(|error| error.at(&self.patch_name))?;
                if let Some(done) = finish(&form, &target)? {
                    return Ok(Some((self.report_on(form), done)));
                }
            }
            trials.rule_out(&form.name);
            Ok(None)
        };

        let as_it_is = Form::whole(&[], self.bytes.clone());
        let first_name = as_it_is.name.clone();
        if let Some(done) = try_form(as_it_is, &mut trials)? {
            return Ok(done);
        }
        match &self.images {
            _ if !self.patch.has_checksums() => {}
            // Any noise could be a dump under a key that is lacking.
            Err(error) if self.is_named_as_dump() => trials.hear_of(error.clone())?,
            Err(_) => {}
            Ok([image, raw]) => {
                let forms = Forms {
                    image: image.clone(),
                    raw: raw.clone(),
                    patch: self.patch.clone(),
                    job: job.clone(),
                };
                for make in MAKERS {
                    let made =
                        make(&forms).or_else(|error| trials.hear_of(error).map(|()| Vec::new()))?;
                    for form in made.into_iter().filter(|form| form.name != first_name) {
                        if let Some(done) = try_form(form, &mut trials)? {
                            return Ok(done);
                        }
                    }
                }
            }
        }
        // Damage in the patch can look like a wrong source.
        self.patch.ensure_sound(job).map_err(|error| of_patch(error, &self.patch_name))?;
        Err(trials.into_error(&self.file_name).at(&self.patch_name))
    }

    fn is_named_as_dump(&self) -> bool {
        let extension = self.file_name.rsplit('.').next().unwrap_or_default();
        Format::of_extension(extension).is_some_and(Format::is_dump)
    }

    /// Its bytes, whose errors cannot be taken for the patch's.
    fn located(&self, form: &Form) -> Source {
        let name = self.file_name.clone();
        form.data.located(move || name.clone())
    }

    fn if_it_fits<T>(&self, result: Result<T>) -> Outcome<T> {
        match result {
            Err(error) if error.kind() == ErrorKind::WrongBase && error.location().is_none() => {
                Ok(None)
            }
            Err(error) => Err(of_patch(error, &self.patch_name)),
            Ok(made) => Ok(Some(made)),
        }
    }

    /// Lets `finish` write the dump with `target` in the place of `part`.
    fn repack<T>(
        &self,
        part: &Part,
        target: &Target,
        job: &Job,
        finish: impl FnOnce(&mut Repack<'_>) -> Result<T>,
    ) -> Outcome<T> {
        // A repack takes several passes, and would seal whatever it is given.
        if self.if_it_fits(target.stream(job, &mut |_| Ok(())))?.is_none() {
            return Ok(None);
        }
        let mut changes = Changes::new();
        changes.insert(&part.path, part.stored_form_of(target.data())?);
        finish(Repack::new(&part.image, "", &changes)?.of_mod()).map(Some)
    }

    fn report_on(&self, form: Form) -> Patched {
        const UNCHECKED: &str = "the patch has no checksum, so nothing could be checked: it was applied to the file as it is, \
                                 and may be for another form or version";
        const UNUSED: &str =
            "the patch takes nothing from its source, so it makes the same of any file";
        let remarks = [(!self.patch.has_checksums(), UNCHECKED), (self.patch.reach() == 0, UNUSED)];
        let notes = remarks
            .into_iter()
            .filter(|(holds, _)| *holds)
            .map(|(_, it)| Advice::from(it))
            .collect();
        Patched { kind: self.patch.kind(), form: form.name, is_part: form.part.is_some(), notes }
    }
}

/// Lays an error to the patch, unless it lies elsewhere.
fn of_patch(error: Error, name: &str) -> Error {
    match error.kind() {
        ErrorKind::Cancelled => error,
        ErrorKind::Damaged if error.location().is_none() => {
            error.with_hint("download the patch again").at(name)
        }
        _ => error.at(name),
    }
}

/// `path`, or if that is an archive the one patch in it.
fn only_patch_in(heap: &Heap, path: &Path) -> Result<PathBuf> {
    if !heap.is_archive(path)? {
        return Ok(path.into());
    }
    let mut patches = Vec::new();
    heap.walk(path, &mut |_, item| {
        if item.is_file() && Patch::detect(&heap.open_file(item.path())?)? {
            patches.push(item.path().to_owned());
        }
        Ok(())
    })?;
    let error = match patches.as_slice() {
        [only] => return Ok(only.clone()),
        [] => error!(InvalidInput, "this archive holds no xdelta, BPS or IPS"),
        [first, ..] => error!(InvalidInput, "this archive holds {} patches", patches.len())
            .with_hint(format!("name one of them, such as {}", first.display())),
    };
    Err(error.at(path.display()))
}
