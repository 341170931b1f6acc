//! A showcase, or one game, as a mount shows it.

use crate::showcase::{Showcase, Shown};
use karuta_io::{Error, Result, Source, error};
use karuta_mount::internal::Entry;
use karuta_mount::{Mount, MountOptions};
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::sync::{Arc, Once};
use std::time::SystemTime;

type OnSolid = Arc<dyn Fn(&Shown) + Send + Sync>;

struct Mounted {
    name: OsString,
    time: SystemTime,
    content: Content,
}

enum Content {
    Folder(Children),
    /// With who hears that it is solid, when it is first opened.
    Shown(Shown, OnSolid, Once),
    Bytes(Source),
}

type Children = BTreeMap<OsString, Arc<dyn Entry>>;

impl Showcase {
    /// Shows it as a read-only folder, which must not hide any of its files. A reader gets only `EIO` for a fault, so
    /// `on_error` hears what it was. `on_solid` hears of a [solid](Shown::is_solid) image that is opened. Each hears of a file once.
    pub fn mount(
        &self,
        options: &MountOptions,
        on_error: impl Fn(&Error) + Send + Sync + 'static,
        on_solid: impl Fn(&Shown) + Send + Sync + 'static,
    ) -> Result<Mount> {
        let on_solid: OnSolid = Arc::new(on_solid);
        let mut folders = BTreeMap::<&Path, Children>::new();
        let mut sources = vec![self.top.clone()];
        for file in self.files() {
            let origin =
                self.shelf.heap().member_of(file.source()).map_or(file.source(), |it| it.0);
            let content = Content::Shown(file.clone(), on_solid.clone(), Once::new());
            add(&mut folders, file.path(), origin, content);
            sources.push(origin.into());
        }
        // Each is whole before it is put into the one above it.
        for folder in self.folders().iter().rev() {
            let content = Content::Folder(folders.remove(folder.as_path()).unwrap_or_default());
            add(&mut folders, folder, &self.top.join(folder), content);
        }
        let top = Content::Folder(folders.remove(Path::new("")).unwrap_or_default());
        options.mount_entry(entry("".as_ref(), &self.top, top), &sources, on_error)
    }
}

/// Shows a folder with one file.
pub(crate) fn mount_file(
    path: &Path,
    origin: &Path,
    data: Source,
    on_error: impl Fn(&Error) + Send + Sync + 'static,
) -> Result<Mount> {
    let name = path.file_name().unwrap_or_default();
    let children = [(name.into(), entry(name, origin, Content::Bytes(data)))];
    let top = entry("".as_ref(), origin, Content::Folder(children.into()));
    MountOptions::at(karuta_disk::parent(path)).mount_entry(top, &[], on_error)
}

fn add<'a>(
    folders: &mut BTreeMap<&'a Path, Children>,
    path: &'a Path,
    origin: &Path,
    content: Content,
) {
    let (parent, name) = (path.parent().unwrap_or(path), path.file_name().unwrap_or_default());
    folders.entry(parent).or_default().insert(name.into(), entry(name, origin, content));
}

/// It shows the time of `origin`.
fn entry(name: &OsStr, origin: &Path, content: Content) -> Arc<dyn Entry> {
    // The time is taken now, since the mount may come to lie on that very folder.
    let time = origin.metadata().and_then(|it| it.modified()).unwrap_or(SystemTime::UNIX_EPOCH);
    Arc::new(Mounted { name: name.into(), time, content })
}

impl Entry for Mounted {
    fn name(&self) -> OsString {
        self.name.clone()
    }

    fn is_dir(&self) -> bool {
        matches!(self.content, Content::Folder(_))
    }

    fn time(&self) -> SystemTime {
        self.time
    }

    fn size(&self) -> Result<u64> {
        match &self.content {
            Content::Shown(file, ..) => file.size(),
            _ => Ok(self.open()?.size()),
        }
    }

    fn open(&self) -> Result<Source> {
        match &self.content {
            Content::Folder(_) => Err(error!(InvalidInput, "this is a folder")),
            Content::Bytes(data) => Ok(data.clone()),
            Content::Shown(file, on_solid, once) => {
                let data = file.data()?;
                if data.prefers_order() && file.is_solid()? {
                    once.call_once(|| on_solid(file));
                }
                Ok(data)
            }
        }
    }

    fn list(&self) -> Result<Vec<Arc<dyn Entry>>> {
        let Content::Folder(children) = &self.content else { return Ok(Vec::new()) };
        Ok(children.values().cloned().collect())
    }

    fn find(&self, name: &OsStr) -> Result<Option<Arc<dyn Entry>>> {
        let Content::Folder(children) = &self.content else { return Ok(None) };
        Ok(children.get(name).cloned())
    }
}
