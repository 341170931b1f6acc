use crate::options::Reading;
use crate::session::Session;
use karuta::{Error, ErrorKind, Result};
use std::path::PathBuf;

/// Show an image as a read-only folder, or with -r a folder of games as emulators load them
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image, or with -r the folder
    file: PathBuf,
    /// The folder or container within it, such as `romfs` [default: the top]
    path: Option<String>,
    /// The folder to show it at
    #[arg(long, value_name = "DIR")]
    at: PathBuf,
    /// Show all under a folder, with each image unpacked and each 3DS game decrypted
    #[arg(short, long, conflicts_with_all = ["path", "base", "title", "raw"])]
    recursive: bool,
    /// Let other users read it, as a file server must
    #[arg(long)]
    allow_other: bool,
    /// Where a solid image is unpacked while it is open [default: the temporary folder]
    #[arg(long, value_name = "DIR")]
    scratch: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    #[cfg(all(feature = "mount", target_os = "linux"))]
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        use crate::console::remark;
        use karuta::io::Spill;
        use karuta::play::{Playable, Showcase, Shown};

        let mut options = karuta::mount::MountOptions::at(&self.at);
        options.allow_other(self.allow_other).clear_dead_mounts();
        // Who looks at a few files of one image should not have to pay for a copy of it.
        session.spill = if self.recursive { Spill::at_once() } else { Spill::when_needed() };
        if let Some(folder) = &self.scratch {
            self.ensure_writable(folder, session)?;
            session.spill = session.spill.clone().in_folder(folder);
        }
        let tell = |error: &Error| remark(crate::text::BAD, "error", &error.to_string());

        let (mount, shown) = if self.recursive {
            let reader = session.reader(&self.reading)?;
            let showcase = Showcase::of(&karuta::Heap::disk(), &self.file, &reader)?;
            let is_quiet = session.is_quiet();
            let tell_of_solid = move |file: &Shown| {
                if !is_quiet {
                    let note = format!("{}: {}", file.source().display(), Playable::ON_SOLID);
                    remark(crate::text::WARN, "note", &note);
                }
            };
            let mount = showcase.mount(&options, tell, tell_of_solid)?;
            showcase.shelf().errors().iter().for_each(tell);
            (mount, self.file.display().to_string())
        } else {
            let path = self.path.as_deref().unwrap_or_default();
            let usage = crate::idle_options::Use::Visits(path);
            let node = session.browse(&self.file, &self.reading, usage)?.get(path)?;
            (options.mount(&node, tell)?, node.location())
        };
        let at = self.at.display();
        session.console.note(&format!("{shown} is mounted at {at}; Ctrl-C or umount ends it"));
        while mount.is_mounted() && !session.is_interrupted() {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        mount.unmount()?;
        if session.is_interrupted() {
            return Err(Error::new(ErrorKind::Cancelled, "interrupted, and unmounted"));
        }
        Ok(())
    }

    /// Its first use may come hours later, when a game is started.
    #[cfg(all(feature = "mount", target_os = "linux"))]
    fn ensure_writable(&self, scratch: &std::path::Path, session: &Session) -> Result<()> {
        let real = scratch.canonicalize();
        let real =
            real.map_err(|cause| Error::system("cannot open", cause).at(scratch.display()))?;
        if self.at.canonicalize().is_ok_and(|at| real.starts_with(at)) {
            let error = Error::new(ErrorKind::InvalidInput, "the mount would hide this folder");
            return Err(error.at(scratch.display()).with_hint("name another with --scratch"));
        }
        // It is never committed, and so never gets this name.
        session.create_at(&scratch.join("karuta-scratch"), &[]).map(drop)
    }

    #[cfg(not(all(feature = "mount", target_os = "linux")))]
    pub(crate) fn run(&self, _: &mut Session) -> Result<()> {
        if cfg!(target_os = "linux") {
            let error = Error::new(ErrorKind::Unsupported, "this karuta was built without FUSE");
            return Err(error
                .with_hint("install karuta-cli with its feature `mount`, and the package fuse3"));
        }
        let error = Error::new(ErrorKind::Unsupported, "only Linux can mount an image");
        Err(error.with_hint("play with `karuta run`, browse with karuta.html or `karuta ls`, and take files out with `karuta extract --include`"))
    }
}
