use crate::json;
use crate::options::Reading;
use crate::session::{Session, ensure_there};
use crate::table::Table;
use crate::text::{self, BOLD, PLAIN};
use karuta::io::UserId;
use karuta::saves::{Layout, Listed, Report, Saves};
use karuta::{Heap, Result, TitleId};
use std::path::{Path, PathBuf};

/// List the saves on an SD card or in a NAND backup, or write them out as plain files
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// A 3DS's SD card, a NAND backup or one of its partitions, a folder of Switch saves, or one save
    file: PathBuf,
    /// One save, by its path in the list
    path: Option<String>,
    /// Write each save's files into a folder of its own below this one
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Lay them out for an emulator: DIR is then Azahar's user folder, or yuzu's `nand`
    #[arg(long = "for", value_name = "EMULATOR", requires = "output", ignore_case = true)]
    emulator: Option<Emulator>,
    /// With --for yuzu, the profile that is to get the users' saves, as yuzu shows it or as its folder is named
    #[arg(long, value_name = "UUID", requires = "emulator", value_parser = karuta::saves::profile)]
    user: Option<UserId>,
    /// Take only the saves with this ID
    #[arg(long, value_name = "ID", value_parser = |text: &str| text.parse::<TitleId>())]
    title: Option<TitleId>,
    /// Print one line of JSON for each save
    #[arg(long)]
    json: bool,
    /// Write over the saves that are there
    #[arg(short, long, requires = "output")]
    force: bool,
    /// Write a name that Windows forbids or confuses, such as a:b, as a%{3A}b
    #[arg(long, requires = "output")]
    escape_names: bool,
    /// Check no hash, and write a damaged file as it is stored
    #[arg(long)]
    no_verify: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Emulator {
    /// Also Citra
    #[value(alias = "citra")]
    Azahar,
    /// Also Eden, Citron, Sudachi and Suyu
    #[value(aliases = ["eden", "citron", "sudachi", "suyu"])]
    Yuzu,
}

const ON_SWITCH_EMULATORS: &str = "`--for yuzu`, with the emulator's `nand` folder as -o, puts them in place. \
    For Ryujinx, copy a save's files into the folder that the game's menu opens";
const ON_3DS_EMULATORS: &str =
    "`--for azahar`, with the emulator's user folder as -o, puts them in place";
const ON_PROFILES: &str =
    "the emulator finds a save only under one of its own profiles: name that with --user";

impl Args {
    pub(super) fn writes(&self) -> bool {
        self.output.is_some()
    }

    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        ensure_there(&self.file)?;
        let options =
            session.reader(&Reading { no_verify: self.no_verify, ..Reading::default() })?;
        let (saves, heap) = (self.saves(), Heap::disk());
        session.job.overwrite(self.force).escape_names(self.escape_names);
        let report = match &self.output {
            Some(folder) => session
                .work("Writing", |job| saves.write(&heap, &self.file, &options, folder, job))?,
            None => saves.list(&heap, &self.file, &options)?,
        };

        if self.json {
            report.saves().iter().for_each(|save| session.console.line(&json::line(save)));
        } else if self.writes() {
            session.console.closing(&table(&report, "Written to", written_to));
        } else {
            session.console.print(&table(&report, "Path", |save| Some(save.path().into())));
        }
        report.notes().iter().for_each(|note| session.console.note(note));
        report.errors().iter().for_each(|error| session.console.error(error));
        match &self.output {
            Some(folder) => self.close(session, &report, folder),
            None if report.saves().is_empty() && report.errors().is_empty() => {
                session.console.note("it holds no save")
            }
            None => {}
        }
        Ok(())
    }

    fn saves(&self) -> Saves {
        let mut saves = Saves::new();
        saves.layout(match self.emulator {
            None => Layout::Plain,
            Some(Emulator::Azahar) => Layout::Azahar,
            Some(Emulator::Yuzu) => Layout::Yuzu,
        });
        if let Some(id) = self.title {
            saves.title(id);
        }
        if let Some(path) = &self.path {
            saves.path(path);
        }
        if let Some(user) = self.user {
            saves.profile(user);
        }
        saves
    }

    fn close(&self, session: &mut Session, report: &Report, folder: &Path) {
        let written = Vec::from_iter(report.saves().iter().filter(|save| save.output().is_some()));
        if written.is_empty() {
            return;
        }
        let has_users = written.iter().any(|listed| listed.save().user().is_some());
        match self.emulator {
            None if is_of_switch(report) => session.console.note(ON_SWITCH_EMULATORS),
            None => session.console.note(ON_3DS_EMULATORS),
            Some(Emulator::Yuzu) if self.user.is_none() && has_users => {
                session.console.note(ON_PROFILES)
            }
            Some(_) => {}
        }
        if !self.json {
            let (saves, files) =
                (text::count(written.len() as u64, "save"), text::count(report.files(), "file"));
            let (size, faults) = (text::size(report.bytes()), text::with_errors(report.errors()));
            session.console.done(&format!(
                "Wrote {saves} with {files} ({size}) to {}{faults}",
                folder.display()
            ));
        }
    }
}

/// Only a Switch keeps the time of a save.
fn is_of_switch(report: &Report) -> bool {
    report.saves().iter().any(|listed| listed.save().time().is_some())
}

fn written_to(save: &Listed) -> Option<String> {
    save.output().map(|folder| folder.display().to_string())
}

/// A row for each save that has something to say in the `last` column.
fn table(report: &Report, heading: &str, last: fn(&Listed) -> Option<String>) -> String {
    let rows = Vec::from_iter(report.saves().iter().filter_map(|save| Some((save, last(save)?))));
    if rows.is_empty() {
        return String::new();
    }
    let mut table = Table::new(&[0]);
    let mut add = |style, of_both: [String; 3], of_switch: [String; 2], last: String| {
        let of_switch = of_switch.into_iter().filter(|_| is_of_switch(report));
        table.row(of_both.into_iter().chain(of_switch).chain([last]).map(|cell| (style, cell)));
    };
    add(
        BOLD,
        ["Game", "ID", "Kind"].map(String::from),
        ["User", "Saved"].map(String::from),
        heading.into(),
    );
    for (listed, last) in rows {
        let save = listed.save();
        let id = save.id().map(|id| id.to_string()).unwrap_or_default();
        let user = save.user().map(|user| user.to_string()).unwrap_or_default();
        let day = save.time().and_then(text::day).unwrap_or_default();
        add(
            PLAIN,
            [listed.name().unwrap_or("?").into(), id, save.kind().to_string()],
            [user, day],
            last,
        );
    }
    table.render()
}
