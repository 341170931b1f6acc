//! The calls that take folders: of images, or a console's own.

use crate::errors::{invalid, outcome};
use crate::opening::Options;
use crate::remedies::wording;
use crate::work::Work;
use karuta::audit::Audit;
use karuta::dat::Catalogue;
use karuta::io::Runner;
use karuta::jobs::{Checks, Description, Verification};
use karuta::saves::{Layout, Saves};
use karuta::{Heap, OpenOptions, Result, Shelf, Source};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::time::Duration;

/// What a verification asks beside the hashes.
pub(crate) struct Demands {
    catalogue: Option<Catalogue>,
    requires_signed: bool,
}

impl Demands {
    pub(crate) fn new(catalogues: &[PathBuf], requires_signed: bool) -> Result<Self> {
        let (mut catalogue, heap) =
            (Catalogue::new(), OpenOptions::new().with_archives(&Heap::disk()));
        for path in catalogues {
            catalogue.add_all(&heap, path)?;
        }
        Ok(Self { catalogue: (!catalogues.is_empty()).then_some(catalogue), requires_signed })
    }

    pub(crate) fn checks(&self) -> Checks<'_> {
        *Checks::new().catalogue(self.catalogue.as_ref()).require_signed(self.requires_signed)
    }

    pub(crate) fn notes(&self) -> Vec<String> {
        self.catalogue.iter().flat_map(Catalogue::notes).cloned().collect()
    }
}

/// A path that is not there is an exception, and not an image that cannot be read.
fn ensure_there(paths: &[PathBuf], options: &OpenOptions) -> Result<()> {
    let heap = options.with_archives(&Heap::disk());
    paths
        .iter()
        .filter(|path| !heap.is_folder(path))
        .try_for_each(|path| heap.open_file(path).map(drop))
}

/// It also gives the path by which each image opens.
#[pyfunction]
pub(crate) fn scan(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    options: &Options,
    work: &Work,
) -> PyResult<(String, Vec<PathBuf>)> {
    options.run(py, work, move |options, job| {
        ensure_there(&paths, options)?;
        let (shelf, mut found) = (Shelf::find(&Heap::disk(), &paths, options), Vec::new());
        job.expect(shelf.images().len() as u64);
        for path in shelf.images() {
            // One byte stands for each image in the job's progress. Reading it also fails once the job is cancelled.
            job.stream(&Source::filled(1, 0), &mut |_| Ok(()))?;
            let mut description =
                Description::new(shelf.heap(), path, "", shelf.open_alone(path).as_ref());
            description.reword(wording);
            found.push(description);
        }
        Ok((outcome(found, shelf.notes(), shelf.errors()), shelf.images().into()))
    })
}

/// `state` is the file of an audit, with the age from which a result is renewed. It also gives the path of each image.
#[pyfunction]
pub(crate) fn verify(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    options: &Options,
    catalogues: Vec<PathBuf>,
    require_signed: bool,
    state: Option<(PathBuf, Option<Duration>)>,
    work: &Work,
) -> PyResult<(String, Vec<PathBuf>)> {
    options.run(py, work, move |options, job| {
        ensure_there(&paths, options)?;
        let demands = Demands::new(&catalogues, require_signed)?;
        let audit = state.map(|(file, recheck)| open_audit(&file, recheck, &paths)).transpose()?;
        let shelf = match &audit {
            Some(audit) => audit.find(&paths, true, options)?,
            None => Shelf::find(&Heap::disk(), &paths, options),
        };
        // What the system has refused says more than that nothing was found.
        shelf.ensure_any_image().map_err(|none| shelf.errors().first().cloned().unwrap_or(none))?;

        let mut reports = Vec::new();
        let on_each = |mut report: Verification| {
            report.reword(wording);
            reports.push(report);
            Ok(())
        };
        let images = match &audit {
            Some(audit) => audit.verify(&shelf, &demands.checks(), job, on_each)?,
            None => job.verify_shelf(&shelf, &demands.checks(), on_each)?,
        };
        let notes = demands.notes().into_iter().chain(shelf.notes());
        Ok((
            outcome(reports, notes, shelf.errors()),
            images.iter().map(|image| image.path()).collect(),
        ))
    })
}

fn open_audit(
    file: &std::path::Path,
    recheck: Option<Duration>,
    inputs: &[PathBuf],
) -> Result<Audit> {
    inputs.iter().try_for_each(|input| karuta::shelf::ensure_off_card(input, file))?;
    let mut audit = Audit::open(file)?;
    if let Some(age) = recheck {
        audit.recheck_after(age);
    }
    Ok(audit)
}

/// Which saves to take, and where to write them, as attributes of a Python object.
#[derive(FromPyObject)]
pub(crate) struct SaveChoice {
    title: Option<String>,
    path: Option<String>,
    folder: Option<PathBuf>,
    emulator: Option<String>,
    user: Option<String>,
}

impl SaveChoice {
    fn saves(&self) -> Result<Saves> {
        let mut saves = Saves::new();
        saves.layout(match self.emulator.as_deref() {
            None => Layout::Plain,
            Some("azahar") => Layout::Azahar,
            Some("yuzu") => Layout::Yuzu,
            Some(_) => return Err(invalid("the emulator is \"azahar\" or \"yuzu\"")),
        });
        if let Some(id) = &self.title {
            saves.title(id.parse()?);
        }
        if let Some(path) = &self.path {
            saves.path(path);
        }
        if let Some(user) = &self.user {
            saves.profile(karuta::saves::profile(user)?);
        }
        Ok(saves)
    }
}

#[pyfunction]
pub(crate) fn saves(
    py: Python<'_>,
    file: PathBuf,
    options: &Options,
    choice: SaveChoice,
    work: &Work,
) -> PyResult<String> {
    options.run(py, work, move |options, job| {
        let (saves, heap) = (choice.saves()?, Heap::disk());
        let report = match &choice.folder {
            Some(folder) => saves.write(&heap, &file, options, folder, job)?,
            None => saves.list(&heap, &file, options)?,
        };
        Ok(outcome(report.saves(), report.notes().to_vec(), report.errors()))
    })
}
