//! Makes files. Each is first worked out, so that any refusal comes before the person is asked for a place. The page
//! then pulls it at the pace of its disk.

use crate::browsing::Place;
use crate::opening::Choice;
use crate::remedies::{worded, wording};
use crate::shelving::name_of;
use crate::{Engine, host};
use karuta::io::{plainest_name, portable_name};
use karuta::jobs::{Operation, Prepared, Repack, Task};
use karuta::mods::{Files, build_in};
use karuta::patcher::Patcher;
use karuta::tree::{Format, Target};
use karuta::{Error, ErrorKind, Filter, Job, Result, Source};
use std::path::Path;

/// One core takes hours at the usual level.
const QUICK_LEVEL: i32 = 3;

messages! {
    pub(crate) struct Order {
        choice: Choice,
        work: Work,
    }

    #[serde(rename_all = "snake_case")]
    pub(crate) enum Work {
        Decrypt,
        Convert(Format),
        /// These mods, of which a later one wins.
        BuildIn(Vec<String>),
        Patch(String),
    }

    /// One file that can be pulled as the first.
    pub(crate) struct Ready {
        stem: String,
        /// With its dot, if it has one.
        extension: String,
        /// Nothing if it is still to be compressed. It is then not pulled, but written.
        size: Option<u64>,
        /// What mods or a patch have come to.
        applied: Vec<String>,
        notes: Vec<String>,
    }

    /// A folder whose files can be pulled by their positions.
    pub(crate) struct Offer {
        name: String,
        folders: Vec<String>,
        files: Vec<Offered>,
        /// Why some are left out.
        errors: Vec<Error>,
    }

    pub(crate) struct Offered {
        path: String,
        size: u64,
    }

    pub(crate) struct Piece {
        index: usize,
        offset: u64,
        size: u64,
    }
}

/// What the page can pull or have written.
#[derive(Debug, Default)]
pub(crate) struct Outputs {
    /// Each with the place that its errors name.
    files: Vec<(String, Source)>,
    image: Option<Prepared>,
}

pub(crate) fn offer_demo(engine: &mut Engine, (): ()) -> Result<Offer> {
    // Its catalogue lists only two of its images, only the command can repack with bare files, and with one
    // mod there is none to choose.
    let is_wanted = |path: &str| {
        !["catalogue.dat", "french.bps"].contains(&path) && !path.starts_with("changes/")
    };
    let files = karuta::demo::files()?.into_iter().filter(|(path, _)| is_wanted(path));
    engine.outputs.files = files.map(|(path, data)| (path.into(), data)).collect();
    let files = offered(&engine.outputs.files);
    Ok(Offer { name: "demo".into(), folders: Vec::new(), files, errors: Vec::new() })
}

fn offered(files: &[(String, Source)]) -> Vec<Offered> {
    files.iter().map(|(path, data)| Offered { path: path.clone(), size: data.size() }).collect()
}

pub(crate) fn offer_file(engine: &mut Engine, place: Place) -> Result<Ready> {
    let node = place.open(engine)?;
    let (name, data) = (portable_name(node.name()), node.stream()?);
    let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
    let (stem, extension, size) = (stem.into(), extension.into(), Some(data.size()));
    engine.outputs.files = vec![(node.location(), data)];
    Ok(Ready { stem, extension, size, applied: Vec::new(), notes: Vec::new() })
}

/// What a folder or container holds, under names that every system takes.
pub(crate) fn offer_folder(engine: &mut Engine, place: Place) -> Result<Offer> {
    let node = place.open(engine)?;
    let contents = Job::new().escape_names(true).contents(&node, &Filter::new())?;
    let joint = if node.path().is_empty() { ':' } else { '/' };
    let located = |(path, data): &(String, Source)| {
        (format!("{}{joint}{path}", node.location()), data.clone())
    };
    engine.outputs.files = contents.files().iter().map(located).collect();
    let last_step = place.path.rsplit('/').next().unwrap_or_default();
    Ok(Offer {
        name: portable_name(format!("{} {last_step}", stem_of(&place.choice.image)).trim_end()),
        folders: contents.folders().into(),
        files: offered(contents.files()),
        errors: contents.errors().iter().map(worded).collect(),
    })
}

/// Verifies an image, and works out another of it.
pub(crate) fn prepare(engine: &mut Engine, Order { choice, work }: Order) -> Result<Ready> {
    let (shelved, job) = (engine.given.shelved()?, Job::new());
    let (mut applied, mut notes) = (Vec::new(), Vec::new());
    // A copy holds all of the image, whichever base and title the viewer shows.
    let alone = shelved.shelf.open_alone(&choice.image)?;
    let run =
        |operation: &Operation| Task::new(operation, choice.image.as_ref(), &alone)?.prepare(&job);
    let (prepared, mark) = match &work {
        Work::Decrypt => (run(&Operation::decrypt())?, " (decrypted)"),
        Work::Convert(format) => {
            let unknown =
                || Error::new(ErrorKind::Unsupported, format!("nothing becomes a {format}"));
            let target = Target::of(*format).ok_or_else(unknown)?;
            (run(Operation::convert(target).level(QUICK_LEVEL))?, "")
        }
        Work::BuildIn(mods) => {
            let image = shelved.open(&choice)?;
            let files_of = |path| Files::from_heap(shelved.shelf.heap(), path);
            let built = build_in(&image, &mods.iter().map(files_of).collect::<Result<Vec<_>>>()?)?;
            (applied, notes) = (built.applied().into(), built.notes().into());
            let mut repack = Repack::new(&image, "", built.changes())?;
            let format = repack.of_mod().format()?;
            if let Some(mut compression) = Target::of(format).and_then(Target::usual_compression) {
                repack.compression(compression.level(QUICK_LEVEL));
            }
            (repack.prepare(&job)?, " (modded)")
        }
        Work::Patch(patch) => {
            let (heap, options) = (shelved.shelf.heap(), shelved.options_for(&choice)?);
            let (done, prepared) =
                Patcher::new(heap, &choice.image, patch, &options)?.prepare(&job)?;
            applied.push(done.to_string());
            notes.extend(done.notes().iter().map(ToString::to_string));
            (prepared, " (patched)")
        }
    };
    for mut note in prepared.notes().iter().cloned() {
        note.reword(wording);
        notes.push(note.to_string());
    }
    let ready = Ready {
        stem: portable_name(&format!("{}{mark}", stem_of(&choice.image))),
        extension: extension_for(prepared.format(), &choice.image),
        size: prepared.data().map(Source::size),
        applied,
        notes,
    };
    let files = Vec::from_iter(prepared.data().map(|data| (choice.image.clone(), data.clone())));
    engine.outputs = Outputs { files, image: Some(prepared) };
    Ok(ready)
}

fn stem_of(image: &str) -> String {
    let name = name_of(image.as_ref());
    let split =
        name.rsplit_once('.').filter(|(_, extension)| Format::of_extension(extension).is_some());
    split.map_or(name.as_str(), |(stem, _)| stem).into()
}

/// That of the input stays if the format has it, as a card's `.3ds` does.
fn extension_for(format: Format, input: &str) -> String {
    let name = name_of(input.as_ref());
    let own = Path::new(&name).extension().unwrap_or_default();
    let kept = format.extensions().iter().find(|known| own.eq_ignore_ascii_case(known));
    format!(".{}", kept.or(format.extensions().first()).unwrap_or(&"bin"))
}

/// Sends a piece of a file that is on offer.
pub(crate) fn pull(engine: &mut Engine, Piece { index, offset, size }: Piece) -> Result<()> {
    let (location, data) = engine.outputs.files.get(index).ok_or_else(not_on_offer)?;
    host::send(offset, &data.read_vec(offset, size).map_err(|error| error.at(location))?);
    Ok(())
}

/// Sends the prepared image as it comes.
pub(crate) fn write(engine: &mut Engine, (): ()) -> Result<()> {
    let image = engine.outputs.image.as_ref().ok_or_else(not_on_offer)?;
    image.write(&mut host::Output::default(), &Job::new())
}

fn not_on_offer() -> Error {
    Error::new(ErrorKind::NotFound, "the work on this file was lost").with_hint("start it again")
}

/// For a name that the browser refuses.
pub(crate) fn spare_name(_: &mut Engine, name: String) -> Result<String> {
    Ok(plainest_name(&name))
}
