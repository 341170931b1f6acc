use karuta_io::{ErrorKind, Result};
use karuta_tree::Node;

/// One line of a [listing](list).
#[derive(Clone, Debug, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Listed {
    path: String,
    #[cfg_attr(feature = "serde", serde(rename = "type"))]
    kind: Kind,
    size: Option<u64>,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
enum Kind {
    File,
    Folder,
}

impl Listed {
    fn new(path: &str, size: Option<u64>) -> Self {
        Self {
            path: path.into(),
            kind: if size.is_some() { Kind::File } else { Kind::Folder },
            size,
        }
    }

    /// Its path from what is listed.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The size of a file, or nothing for a folder.
    pub fn size(&self) -> Option<u64> {
        self.size
    }
}

/// What `node` holds, and if `is_recursive` what lies below that. A file that holds nothing is listed itself.
/// After an error the listing goes on with what it can still reach.
pub fn list(
    node: &Node,
    is_recursive: bool,
) -> Result<impl Iterator<Item = Result<Listed>> + use<>> {
    let is_one_file = match node.format() {
        Err(error) => error.kind() == ErrorKind::InvalidInput,
        // A walk does not go into an executable that lies within an image.
        Ok(format) => {
            format.is_metadata() || format.is_document() && is_recursive && !node.path().is_empty()
        }
    };
    let of_node = |node: Node| Ok(Listed::new(node.name(), node.size()));
    let lines: Box<dyn Iterator<Item = _> + Send> = if is_one_file {
        Box::new(std::iter::once(of_node(node.clone())))
    } else if is_recursive {
        Box::new(
            node.walk()?.map(|entry| entry.map(|entry| Listed::new(entry.path(), entry.size()))),
        )
    } else {
        Box::new(node.read_dir("")?.into_iter().map(of_node))
    };
    Ok(lines)
}
