use crate::Overview;
use crate::site::Site;
use karuta_io::{Error, Heap, Verdict, Wording};
use karuta_layout::Record;
use karuta_tree::{Node, Save};
use std::path::Path;

/// The headers and metadata of an image, or of something within one.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Description {
    #[cfg_attr(feature = "serde", serde(flatten))]
    overview: Overview,
    path: String,
    /// Whose it is, if it is a save.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Option::is_none"))]
    save: Option<Save>,
    #[cfg_attr(feature = "serde", serde(skip))]
    summary: Record,
    #[cfg_attr(
        feature = "schema",
        schemars(with = "std::collections::BTreeMap<String, crate::stored::Anything>")
    )]
    details: Record,
    notes: Vec<String>,
    errors: Vec<Error>,
}

impl Description {
    /// Reads those of `node`, which lies at `path` in `file`, and goes on past whatever fails.
    pub fn new(heap: &Heap, file: &Path, path: &str, node: Result<&Node, &Error>) -> Self {
        let info = node.map(Node::info).unwrap_or_default();
        let errors = Vec::from_iter(node.err().into_iter().chain(info.errors()).cloned());
        Self {
            overview: Overview::new(Site::of(heap, file), node.ok(), &errors, Verdict::Readable),
            path: path.into(),
            save: node.ok().and_then(save_of),
            summary: info.summary().clone(),
            details: info.details().clone(),
            notes: info.notes().into(),
            errors,
        }
    }

    /// What it is, and how it has come out.
    pub fn overview(&self) -> &Overview {
        &self.overview
    }

    /// The path within the image that was asked for.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Whose it is, if it is a save.
    pub fn save(&self) -> Option<&Save> {
        self.save.as_ref()
    }

    /// The few things that people want to know. Their wording may change, so they are not serialised.
    pub fn summary(&self) -> &Record {
        &self.summary
    }

    /// Every field.
    pub fn details(&self) -> &Record {
        &self.details
    }

    /// What is worth knowing but is no fault.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What kept something from being read.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// Puts its remedies into a front end's words.
    pub fn reword(&mut self, wording: Wording) {
        self.errors.iter_mut().for_each(|error| error.reword(wording));
    }
}

fn save_of(node: &Node) -> Option<Save> {
    node.format().ok().filter(|format| format.is_save())?;
    node.saves().ok()??.pop()?.save
}
