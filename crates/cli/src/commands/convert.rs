use super::batch::{self, Work};
use super::task;
use crate::compressing::Compressing;
use crate::idle_options::Use;
use crate::options::{Images, Reading, Splitting};
use crate::session::Session;
use clap::builder::{PossibleValue, PossibleValuesParser};
use karuta::tree::{Format, Target};
use karuta::{Error, ErrorKind, Result};
use std::ffi::OsStr;
use std::path::Path;

/// Compress or decompress an image, or make a package of a card, a card of a CIA, or an ELF
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(super) images: Images,
    /// What to make of it [default: what the extension of OUT says]
    #[arg(long, value_name = "KIND", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(kinds()))]
    to: Option<String>,
    /// Also remove all encryption
    #[arg(long)]
    decrypt: bool,
    #[command(flatten)]
    compressing: Compressing,
    #[command(flatten)]
    splitting: Splitting,
    #[command(flatten)]
    reading: Reading,
}

/// The values of `--to`: each format that a conversion makes goes by its extensions.
fn kinds() -> impl Iterator<Item = PossibleValue> {
    let of_format = |format: Format| {
        let (name, others) = Target::of(format).and(format.extensions().split_first())?;
        Some(PossibleValue::new(name).aliases(others))
    };
    let by_state = ["compressed", "uncompressed"].map(PossibleValue::new);
    by_state.into_iter().chain(Format::all().filter_map(of_format))
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let (target, part_size) = (self.target()?, self.splitting.part_size());
        let mut operation = self.compressing.operation(target);
        operation.also_decrypt(self.decrypt);
        if let Some(size) = part_size {
            operation.split(size);
        }
        let work =
            Work { label: "Converting", images: &self.images, reading: &self.reading, operation };
        let Some(file) = self.images.only() else {
            self.compressing.tell_if_idle(&mut session.console, target);
            self.compressing.tell_players(&mut session.console, target);
            return batch::run(session, &work);
        };
        task::with_one(session, &self.images, |session| {
            let (image, task) = work.plan(session, file, Use::PicksTitle)?;
            let format = task.format();
            let made = Target::of(format).unwrap_or(Target::Uncompressed);
            self.compressing.tell_if_idle(&mut session.console, made);
            self.compressing.tell_players(&mut session.console, made);
            work.finish(session, image, task, |session, path, inputs| {
                session.create_image(path, format, part_size, inputs)
            })
        })
    }

    fn target(&self) -> Result<Target> {
        let is_one_file = self.images.only().is_some() && self.images.output_folder().is_none();
        let output = self.images.output.as_deref().filter(|_| is_one_file);
        let extension = output.and_then(Path::extension).and_then(OsStr::to_str);
        let unknown = || {
            let error = Error::new(ErrorKind::InvalidInput, "nothing says what to make of it");
            error.with_hint(
                "add --to KIND, such as `--to compressed`, or give OUT the extension of one",
            )
        };
        self.to.as_deref().or(extension).and_then(|name| name.parse().ok()).ok_or_else(unknown)
    }
}
