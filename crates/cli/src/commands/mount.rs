use crate::options::Reading;
use crate::session::Session;
use karuta::{Error, ErrorKind, Result};
use std::path::PathBuf;

/// Show an image as a read-only folder, until it is unmounted or interrupted
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image
    file: PathBuf,
    /// The folder or container within it, such as `romfs` [default: the top]
    path: Option<String>,
    /// The folder to show it at
    #[arg(long, value_name = "DIR")]
    at: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    #[cfg(all(feature = "mount", target_os = "linux"))]
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let path = self.path.as_deref().unwrap_or_default();
        let node = session
            .browse(&self.file, &self.reading, crate::idle_options::Use::Visits(path))?
            .get(path)?;
        // The kernel tries a failing block again and again.
        let last = std::sync::Mutex::new(String::new());
        let mount = karuta::mount::Mount::new(&node, &self.at, move |error| {
            let message = error.to_string();
            if last
                .lock()
                .is_ok_and(|mut last| std::mem::replace(&mut *last, message.clone()) != message)
            {
                crate::console::remark(crate::text::BAD, "error", &message);
            }
        })?;
        session.console.note(&format!(
            "{} is mounted at {}; Ctrl-C or umount ends it",
            node.location(),
            self.at.display()
        ));
        while mount.is_mounted() && !session.is_interrupted() {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        mount.unmount()?;
        if session.is_interrupted() {
            return Err(Error::new(ErrorKind::Cancelled, "interrupted, and unmounted"));
        }
        Ok(())
    }

    #[cfg(not(all(feature = "mount", target_os = "linux")))]
    pub(crate) fn run(&self, _: &mut Session) -> Result<()> {
        if cfg!(target_os = "linux") {
            let error = Error::new(ErrorKind::Unsupported, "this karuta was built without FUSE");
            return Err(error
                .with_hint("install karuta-cli with its feature `mount`, and the package fuse3"));
        }
        let error = Error::new(ErrorKind::Unsupported, "only Linux can mount an image");
        Err(error.with_hint("browse it with karuta.html or `karuta ls`, and take files out with `karuta extract --include`"))
    }
}
