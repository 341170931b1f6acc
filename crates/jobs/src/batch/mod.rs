//! One job for many images.

mod earlier;
mod inputs;
mod keeping;
mod operation;
mod removal;
mod renamed;
mod result;
mod run;
mod settings;
#[cfg(feature = "serde")]
mod stored;
mod task;

pub use operation::Operation;
pub use result::{Fate, Processed};
pub use task::Task;

use crate::Job;
use inputs::Inputs;
use karuta_io::{Advice, Error};
use karuta_shelf::internal::Scope;
use karuta_tree::OpenOptions;
use run::Run;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// Images that are all to be converted, decrypted, encrypted or trimmed. No input is removed, unless it is to be
/// [replaced](Self::replace).
///
/// An output gets its name only when it is whole, so a run that is repeated goes on where the last one stopped.
/// The images are looked for when they are first needed, after the batch is set up.
#[derive(Debug)]
pub struct Batch {
    options: OpenOptions,
    roots: Vec<PathBuf>,
    is_recursive: bool,
    folder: Option<PathBuf>,
    is_dry_run: bool,
    replaces: bool,
    copies_rest: bool,
    inputs: OnceLock<Inputs>,
}

impl Batch {
    /// These images. If `is_recursive`, a folder stands for the images under it.
    pub fn new(paths: &[impl AsRef<Path>], is_recursive: bool, options: &OpenOptions) -> Self {
        Self {
            options: options.clone(),
            roots: paths.iter().map(|path| path.as_ref().into()).collect(),
            is_recursive,
            folder: None,
            is_dry_run: false,
            replaces: false,
            copies_rest: false,
            inputs: OnceLock::new(),
        }
    }

    /// Writes into this folder, in which the inputs' subfolders recur, and not beside each input. No link
    /// below it is followed.
    pub fn folder(&mut self, folder: impl AsRef<Path>) -> &mut Self {
        self.folder = Some(folder.as_ref().into());
        self.inputs.take();
        self
    }

    /// Whether it only plans, and writes nothing.
    pub fn dry_run(&mut self, is_dry_run: bool) -> &mut Self {
        self.is_dry_run = is_dry_run;
        self
    }

    /// Whether each input is removed once its output is on the disk, has been read back from there, and has been shown to
    /// give that input again. Only a decryption that was asked for may lose anything. An archive goes once all its
    /// files are kept so. An output that would have its input's path takes that in the end.
    pub fn replace(&mut self, replaces: bool) -> &mut Self {
        self.replaces = replaces;
        self
    }

    /// Whether the images that need no change are copied into the [folder](Self::folder) too.
    pub fn copy_rest(&mut self, copies_rest: bool) -> &mut Self {
        self.copies_rest = copies_rest;
        self
    }

    /// The size of each input, in the order in which they are processed. Those that were found in the output
    /// folder come last, and one of them that is another's output has no turn of its own.
    pub fn sizes(&self) -> Vec<u64> {
        self.inputs().images.iter().map(|input| input.size).collect()
    }

    /// What the search has passed over that a person may miss.
    pub fn notes(&self) -> &[String] {
        self.inputs().notes.texts()
    }

    /// Its [notes](Self::notes), each with its remedies.
    pub fn advice(&self) -> &[Advice] {
        self.inputs().notes.advice()
    }

    /// Why folders could not be searched.
    pub fn errors(&self) -> &[Error] {
        &self.inputs().errors
    }

    /// Processes one image each time that it is asked. One that fails does not stop the others.
    pub fn run<'a>(
        &'a mut self,
        operation: &'a Operation,
        job: &'a Job,
    ) -> impl Iterator<Item = Processed> + 'a {
        let settings = settings::Settings {
            options: &self.options,
            folder: self.folder.as_deref(),
            is_dry_run: self.is_dry_run,
            replaces: self.replaces,
            copies_rest: self.copies_rest,
            operation,
            job,
        };
        let inputs = self.inputs();
        let mut run = Run::plan(settings, inputs);
        (0..inputs.images.len()).filter_map(move |index| run.take_turn(index))
    }

    fn inputs(&self) -> &Inputs {
        self.inputs.get_or_init(|| {
            let scope = Scope {
                clears_up: !self.is_dry_run,
                takes_storage: false,
                ..Scope::reading(self.is_recursive)
            };
            Inputs::find(&self.roots, scope, self.folder.as_deref(), &self.options)
        })
    }
}
