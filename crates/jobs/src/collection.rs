use crate::Job;
use karuta_io::{Error, ErrorKind, Result, Source, split_parts};
use karuta_layout::TitleId;
use karuta_tree::{Node, OpenOptions, Report, Title};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The images under a folder.
#[derive(Debug)]
pub struct Collection {
    options: OpenOptions,
    images: Vec<PathBuf>,
    suspects: Vec<PathBuf>,
    errors: Vec<Error>,
    /// The titles that are no updates, with the image that each is in.
    bases: OnceLock<Vec<(TitleId, PathBuf)>>,
}

/// What was found in one image of a collection.
#[derive(Clone, Debug)]
pub struct Verified {
    image: Node,
    report: Report,
}

impl Verified {
    /// The image, opened with the bases that it was checked against.
    pub fn image(&self) -> &Node {
        &self.image
    }

    /// The findings.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

impl Collection {
    /// Finds the images at or under `paths` by their content, taking the parts of a split one as one.
    /// Links to folders are not followed.
    pub fn find(paths: &[impl AsRef<Path>], options: &OpenOptions) -> Self {
        let (images, suspects, errors, bases) = Default::default();
        let mut collection = Self { options: options.clone(), images, suspects, errors, bases };
        for path in paths.iter().map(AsRef::as_ref) {
            if path.is_dir() {
                collection.visit_folder(path)
            } else {
                collection.images.push(path.into())
            }
        }
        collection
    }

    /// The images, by name. Those that are too damaged to open, or even to recognise, are among them.
    pub fn images(&self) -> &[PathBuf] {
        &self.images
    }

    /// The text files that were passed over although they are named like images.
    pub fn suspects(&self) -> &[PathBuf] {
        &self.suspects
    }

    /// Why folders could not be searched.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// Verifies an image. An update is checked against its base, if that is in the collection.
    pub fn verify(&self, path: impl AsRef<Path>, job: &Job) -> Result<Verified> {
        /// A collection may hold several dumps under one ID, of which any may be the right one.
        const MOST_TRIES: usize = 4;
        let path = path.as_ref();
        let image = self.options.open(path)?;
        let wanted: Vec<_> =
            image.titles().unwrap_or_default().iter().filter_map(Title::base_id).collect();
        let is_wanted = |(id, other): &&(TitleId, PathBuf)| wanted.contains(id) && other != path;
        let candidates = if wanted.is_empty() {
            Vec::new()
        } else {
            self.bases().iter().filter(is_wanted).collect()
        };
        let mut bases: Vec<_> = candidates
            .into_iter()
            .take(16)
            .filter_map(|(_, other)| self.options.open(other).ok())
            .collect();

        let verify = |bases: &[Node]| {
            let image = bases
                .iter()
                .fold(&mut self.options.clone(), |options, base| options.base(base))
                .open(path)?;
            Ok::<_, Error>(Verified { report: image.verify(job), image })
        };
        let mut best = verify(&bases)?;
        for _ in 1..bases.len().min(MOST_TRIES) {
            if best
                .report
                .gravest()
                .is_none_or(|error| error.is_external() || error.kind().is_about_keys())
            {
                break;
            }
            bases.rotate_left(1);
            best = Some(verify(&bases)?).filter(|it| it.report.gravest().is_none()).unwrap_or(best);
        }
        Ok(best)
    }

    fn bases(&self) -> &[(TitleId, PathBuf)] {
        self.bases.get_or_init(|| {
            let titles = |path: &PathBuf| {
                self.options.open(path).and_then(|image| image.titles()).unwrap_or_default()
            };
            let all = self
                .images
                .iter()
                .flat_map(|path| titles(path).into_iter().map(move |title| (title, path)));
            all.filter(|(title, _)| title.base_id().is_none())
                .map(|(title, path)| (title.id(), path.clone()))
                .collect()
        })
    }

    fn visit_folder(&mut self, folder: &Path) {
        let parts =
            split_parts(folder).ok().filter(|_| self.visit_file(folder)).unwrap_or_default();
        let listing = folder.read_dir().and_then(|entries| {
            entries.map(|it| Ok(it?.path())).collect::<std::io::Result<Vec<_>>>()
        });
        let mut paths = listing.unwrap_or_else(|cause| {
            self.errors.push(Error::system("cannot list", cause).at(folder.display()));
            Vec::new()
        });
        paths.sort();
        for path in paths.into_iter().filter(|path| !parts.contains(path)) {
            if path.is_dir() && !path.is_symlink() {
                self.visit_folder(&path);
            } else if path.is_file()
                && split_parts(&path).is_ok_and(|parts| parts.first() == Some(&path))
            {
                self.visit_file(&path);
            }
        }
    }

    /// Says whether it is an image.
    fn visit_file(&mut self, path: &Path) -> bool {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_named = |names: &[&str]| names.iter().any(|name| extension == *name);
        let is_image = match self.options.open(path).map_err(|error| error.kind()) {
            Err(ErrorKind::UnknownFormat) => false,
            // Any noise could be an NCA under another key. Only a name gives reason to say so.
            Err(kind) if kind.is_about_keys() => is_named(&["nca", "ncz"]),
            _ => true,
        };
        let should_be_one = is_named(&[
            "xci", "xcz", "nsp", "nsz", "nca", "ncz", "3ds", "cci", "cia", "cxi", "cfa",
        ]);
        // A dump whose start is ruined must not drop out of an audit.
        let is_image = is_image || should_be_one && !is_text(path);
        if is_image {
            self.images.push(path.into());
        } else if should_be_one {
            self.suspects.push(path.into());
        }
        is_image
    }
}

fn is_text(path: &Path) -> bool {
    let start = Source::open(path).and_then(|file| file.read_vec(0, file.size().min(0x200)));
    let is_printable = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    start.is_ok_and(|bytes| !bytes.is_empty() && bytes.iter().all(is_printable))
}
