use crate::idle_options::Use;
use crate::options::{Destination, Reading};
use crate::session::Session;
use karuta::Result;
use std::path::PathBuf;

/// Write the game's icon: a JPEG from the Switch, a PNG from the 3DS
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image
    file: PathBuf,
    /// The icon for this language, such as en-US or ja, of a Switch game that has several
    #[arg(long, value_name = "TAG")]
    language: Option<String>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    /// With `-o -` it only prints.
    pub(super) fn writes(&self) -> bool {
        self.destination.output.as_os_str() != "-"
    }

    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let image = session.open(&self.file, &self.reading, Use::PicksTitle)?;
        let icon = || self.language.as_ref().map_or_else(|| image.icon(), |tag| image.icon_in(tag));
        if !self.writes() {
            return session.print_bytes(&icon()?).map_err(|error| error.at(image.location()));
        }
        let (output, icon) =
            (session.create(&self.destination, &image.protected_files())?, icon()?);
        session.job.save(&icon, output).map_err(|error| error.at(image.location()))?;
        let (format, others): (_, &[_]) =
            if icon.holds_at(1, b"PNG")? { ("PNG", &["jpg", "jpeg"]) } else { ("JPEG", &["png"]) };
        if self
            .destination
            .output
            .extension()
            .is_some_and(|it| others.iter().any(|other| it.eq_ignore_ascii_case(other)))
        {
            session.console.note(&format!("this icon is a {format}, whatever its name says"));
        }
        session.wrote_file(&self.destination.output)
    }
}
