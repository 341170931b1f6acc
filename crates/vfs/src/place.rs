//! Paths within an image.

pub(crate) use karuta_io::internal::join_paths as join;
use std::fmt;
use std::sync::Arc;

/// Where something is, for messages: an image, and a path within it.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    image: Arc<str>,
    pub(crate) path: String,
}

impl Place {
    pub(crate) fn top_of(image: &str) -> Self {
        Self { image: image.into(), path: String::new() }
    }

    pub(crate) fn join(&self, path: &str) -> Self {
        Self { image: self.image.clone(), path: join(&self.path, path) }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.path.is_empty() {
            f.write_str(&self.image)
        } else {
            write!(f, "{}:{}", self.image, self.path)
        }
    }
}

/// The names that a path goes through.
pub(crate) fn steps(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    path.split('/').filter(|step| !matches!(*step, "" | "."))
}

/// The first name of a path, and the rest, which may be empty.
pub(crate) fn split_first(path: &str) -> (&str, &str) {
    path.split_once('/').unwrap_or((path, ""))
}
