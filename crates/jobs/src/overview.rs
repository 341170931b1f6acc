use crate::site::Site;
use karuta_io::{Error, Heap, Verdict};
use karuta_tree::{Format, Node, Title};
use std::path::{Path, PathBuf};

/// What is known of one image at a glance. A description and a verification both start with it.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Overview {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(crate) site: Site,
    format: Option<Format>,
    size: Option<u64>,
    verdict: Verdict,
    status: u8,
    titles: Vec<Title>,
    /// Whether all its bytes are as they should be, if it was verified.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) is_sound: Option<bool>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) is_listed: bool,
}

impl Overview {
    /// That of the image at `path`, from its titles alone. A [`Description`](crate::Description) reads every header.
    pub fn of_titles(heap: &Heap, path: &Path, image: Result<&Node, &Error>) -> Self {
        Self::new(Site::of(heap, path), image.ok(), image.err(), Verdict::Readable)
    }

    /// `if_faultless` is the verdict if there are no `errors`.
    pub(crate) fn new<'a>(
        site: Site,
        image: Option<&Node>,
        errors: impl IntoIterator<Item = &'a Error>,
        if_faultless: Verdict,
    ) -> Self {
        let gravest = Error::gravest(errors).map(Error::kind);
        Self {
            site,
            format: image.and_then(|image| image.format().ok()),
            size: image.and_then(Node::size),
            verdict: gravest.map_or(if_faultless, Verdict::from),
            status: gravest.map_or(0, |kind| kind.exit_status()),
            // The errors say why titles cannot be read.
            titles: image.map(Node::known_titles).unwrap_or_default(),
            is_sound: None,
            is_listed: false,
        }
    }

    /// The image's file, or the archive that it lies in.
    pub fn file(&self) -> &Path {
        &self.site.file
    }

    /// Its path in that archive.
    pub fn member(&self) -> Option<&str> {
        self.site.member.as_deref()
    }

    /// Both together, as its shelf has them.
    pub fn path(&self) -> PathBuf {
        self.site.path()
    }

    /// What it is, if it opens.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// Its size, if it opens.
    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// What it is called.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The exit status of the `karuta` command for this image alone.
    pub fn status(&self) -> u8 {
        self.status
    }

    /// The titles that it holds.
    pub fn titles(&self) -> &[Title] {
        &self.titles
    }
}
