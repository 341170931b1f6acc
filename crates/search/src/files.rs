//! The files that a search reads: those within all the containers of an image.

use karuta_io::{Error, ErrorKind, Result, Source};
use karuta_tree::{Format, Node};

pub(crate) struct File {
    /// From the top of the image.
    pub(crate) path: String,
    pub(crate) data: Source,
}

#[derive(Default)]
pub(crate) struct Files {
    /// Those of one file system stand in the order in which they are stored.
    pub(crate) files: Vec<File>,
    /// Why some could not be listed.
    pub(crate) errors: Vec<Error>,
    /// The path of the main program, with the names that lead to its folders from the top.
    main: Option<(String, &'static [&'static str])>,
}

impl Files {
    pub(crate) fn of(top: &Node) -> Result<Self> {
        let mut files = Self::default();
        // A package of several games has no main one, and all are searched.
        if let Ok(program) = top.program() {
            files.main = Some((program.path().into(), top.shortcuts()));
        }
        match top.format() {
            Ok(format) if !format.is_metadata() => files.add_container(top, top.path())?,
            Err(error) if error.kind() != ErrorKind::InvalidInput => return Err(error),
            _ => files.add_file(top, top.path())?,
        }
        Ok(files)
    }

    fn add_file(&mut self, file: &Node, path: &str) -> Result<()> {
        self.files.push(File { path: path.into(), data: file.data()? });
        Ok(())
    }

    fn add_container(&mut self, container: &Node, path: &str) -> Result<()> {
        let format = container.format()?;
        if matches!(format, Format::RomFs | Format::RomFs3ds) {
            return self.add_romfs(container, path);
        }
        let holds_images = format.is_card() || format.is_package() || format == Format::Hfs0;
        for child in container.read_dir("")? {
            let is_shortcut = self.main.as_ref().is_some_and(|(main, shortcuts)| {
                main == container.path() && shortcuts.contains(&child.name())
            });
            let path = join(if is_shortcut { "" } else { path }, child.name());
            match self.add_child(&child, &path, holds_images) {
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                added => self.errors.extend(added.err()),
            }
        }
        Ok(())
    }

    /// An image that does not open is an error, since its bytes are noise. Elsewhere, any noise could be taken for one.
    fn add_child(&mut self, child: &Node, path: &str, may_be_image: bool) -> Result<()> {
        if child.is_dir() {
            return self.add_container(child, path);
        }
        let is_entered = |format: Format| {
            use Format::{Hfs0, Kip1, Nso, RomFs, RomFs3ds};
            format.is_dump() || matches!(format, Hfs0 | Nso | Kip1 | RomFs | RomFs3ds)
        };
        match child.format() {
            Ok(format) if is_entered(format) => self.add_container(child, path),
            Err(error) if may_be_image && error.kind() != ErrorKind::InvalidInput => Err(error),
            _ => self.add_file(child, path),
        }
    }

    /// Its files are data, whatever they look like.
    fn add_romfs(&mut self, romfs: &Node, path: &str) -> Result<()> {
        let mut files = Vec::new();
        for entry in romfs.walk()? {
            match entry {
                Ok(entry) => files.extend(
                    entry.stream().map(|data| File { path: join(path, entry.path()), data }),
                ),
                Err(error) => self.errors.push(error),
            }
        }
        files.sort_by_cached_key(|file| file.data.offset_in(&file.data.origin()));
        self.files.append(&mut files);
        Ok(())
    }
}

fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.into() } else { format!("{folder}/{name}") }
}
