use crate::finding::Holder;
use crate::layout::{Layout, Target, azahar_metadata};
use crate::report::{Listed, Report};
use karuta_io::{ErrorKind, Heap, Remedy, Result, TitleId, UserId, error};
use karuta_jobs::{Filter, Job};
use karuta_shelf::internal::ensure_outside;
use karuta_tree::vfs::internal::FoundSave;
use karuta_tree::{Node, OpenOptions, Save, SaveKind};
use std::path::{Path, PathBuf};

/// Which saves to take, and how to lay them out.
#[derive(Clone, Debug, Default)]
pub struct Saves {
    title: Option<TitleId>,
    path: Option<String>,
    layout: Layout,
    profile: Option<UserId>,
}

impl Saves {
    /// All of them, in the [plain](Layout::Plain) layout.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only those with this ID. A 3DS save that was copied out of its folders gets it as its own.
    pub fn title(&mut self, id: TitleId) -> &mut Self {
        self.title = Some(id);
        self
    }

    /// Only the one with this [path](Listed::path).
    pub fn path(&mut self, path: &str) -> &mut Self {
        let steps = path.split(['/', '\\']).filter(|step| !matches!(*step, "" | "."));
        self.path = Some(Vec::from_iter(steps).join("/"));
        self
    }

    /// How they are [written](Self::write).
    pub fn layout(&mut self, layout: Layout) -> &mut Self {
        self.layout = layout;
        self
    }

    /// For [yuzu](Layout::Yuzu), the [profile](crate::profile) that is to get the users' saves.
    pub fn profile(&mut self, user: UserId) -> &mut Self {
        self.profile = Some(user);
        self
    }

    /// Lists the saves of `file`: a 3DS's card, a NAND backup, a partition, a folder of containers, or one save.
    ///
    /// It reads only headers, so a save that is listed may still prove damaged.
    pub fn list(
        &self,
        heap: &Heap,
        file: impl AsRef<Path>,
        options: &OpenOptions,
    ) -> Result<Report> {
        self.choose(&Holder::open(heap, file.as_ref(), options)?)
    }

    /// Writes the files of each save that is [listed](Self::list) into a folder of its own below `folder`.
    ///
    /// Unless the job may overwrite, it writes nothing if one of those holds anything. It never removes a file.
    pub fn write(
        &self,
        heap: &Heap,
        file: impl AsRef<Path>,
        options: &OpenOptions,
        folder: impl AsRef<Path>,
        job: &Job,
    ) -> Result<Report> {
        let (holder, folder) = (Holder::open(heap, file.as_ref(), options)?, folder.as_ref());
        let mut report = self.choose(&holder)?;
        let targets =
            self.targets(&holder, &mut report).map_err(|error| error.at(holder.location_of("")))?;
        if heap.is_disk() {
            karuta_shelf::ensure_off_card(&file, folder)?;
        }
        let cards = holder.card_folders()?;
        ensure_outside(&cards, folder)?;
        for path in targets
            .iter()
            .flatten()
            .flat_map(|it| [Some(&it.folder), it.metadata.as_ref()])
            .flatten()
        {
            ensure_outside(&cards, &join(folder, path))?;
            ensure_free(&join(folder, path), job)?;
        }

        for (index, target) in targets.iter().enumerate() {
            let Some(target) = target else { continue };
            let written = holder.save(&report.saves[index].path).and_then(|save| {
                let writer = Writer { save: &save, folder, target, job };
                writer.write(index, &mut report)
            });
            match written {
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                other => report.errors.extend(other.err()),
            }
        }
        report.notes.extend(holder.take_notes());
        Ok(report)
    }

    fn choose(&self, holder: &Holder<'_>) -> Result<Report> {
        let mut report = Report::default();
        let mut chosen =
            Vec::from_iter(holder.found.iter().filter(|found| self.may_be_meant(found)));
        chosen.sort_by_key(|found| &found.path);
        for FoundSave { path, save, name, obstacle, .. } in chosen.into_iter().cloned() {
            let location = holder.location_of(&path);
            match (obstacle, save) {
                (Some(error), _) if error.kind() == ErrorKind::UnknownFormat => {
                    report
                        .notes
                        .push(format!("{location}: passed over, since {}", error.message()));
                }
                (Some(error), _) => report.errors.push(error.at(location)),
                (None, Some(save)) if save.kind() != SaveKind::Temporary => {
                    let save =
                        Save::new(save.id().or(self.title), save.kind(), save.user(), save.time());
                    report.saves.push(Listed { save, name, path, output: None });
                }
                (None, _) => {}
            }
        }

        report.notes.extend(self.note_on_extdata(holder));
        let is_picky = self.title.is_some() || self.path.is_some();
        if is_picky && report.saves.is_empty() && report.errors.is_empty() {
            let reason = report.notes.pop().map(|note| format!(" ({note})")).unwrap_or_default();
            let error =
                error!(NotFound, "it holds no such save{reason}").at(holder.location_of(""));
            return Err(error.with_hint("a list of all its saves shows their IDs and paths"));
        }
        Ok(report)
    }

    /// A 3DS game's extra data has an ID of its own, which is mostly the middle of the game's.
    fn note_on_extdata(&self, holder: &Holder<'_>) -> Option<String> {
        let id = TitleId::new(self.title?.get() >> 8 & 0xFF_FFFF);
        let is_it = |save: &Save| save.kind() == SaveKind::Extdata && save.id() == Some(id);
        let is_there = holder.found.iter().filter_map(|found| found.save.as_ref()).any(is_it);
        (is_there && self.title != Some(id))
            .then(|| format!("this game also has extra data, under the ID {id}"))
    }

    /// What cannot be read may be, or may hide, the one that is asked for.
    fn may_be_meant(&self, found: &FoundSave) -> bool {
        let id = found.save.as_ref().and_then(Save::id);
        let has_title = self.title.zip(id).is_none_or(|(wanted, id)| wanted == id);
        let has_path = self.path.as_ref().is_none_or(|wanted| {
            let (wanted, own) = (wanted.to_lowercase(), found.path.to_lowercase());
            wanted == own || found.save.is_none() && Path::new(&wanted).starts_with(own)
        });
        has_title && has_path
    }

    fn targets(&self, holder: &Holder<'_>, report: &mut Report) -> Result<Vec<Option<Target>>> {
        self.layout.ensure_suits(holder.console())?;
        if self.profile.is_some() && self.layout != Layout::Yuzu {
            return Err(error!(InvalidInput, "only the layout of yuzu has profiles"));
        }
        let targets = self.layout.targets(&report.saves, holder.console(), self.profile)?;
        let left_out = targets.iter().filter(|target| target.is_none()).count();
        if left_out == targets.len() && report.errors.is_empty() {
            let reason = if left_out > 0 {
                ": the emulator takes no system's saves, caches or downloads"
            } else {
                ""
            };
            return Err(error!(NotFound, "it holds no save to write{reason}"));
        }
        if left_out > 0 {
            let note = format!(
                "left out: {left_out} of the system's saves, caches and downloads, which the emulator does not need"
            );
            report.notes.push(note);
        }
        Ok(targets)
    }
}

/// Writes one save.
struct Writer<'a> {
    save: &'a Node,
    folder: &'a Path,
    target: &'a Target,
    job: &'a Job,
}

impl Writer<'_> {
    /// `index` is its place in the report.
    fn write(&self, index: usize, report: &mut Report) -> Result<()> {
        let Self { save, folder, target, job } = *self;
        let output = join(folder, &target.folder);
        report.notes.extend(self.note_on_others(&output));
        let done = job.extract(save, &output, &Filter::new())?;
        (report.files, report.bytes) = (report.files + done.files(), report.bytes + done.bytes());
        report.errors.extend(done.errors().iter().cloned());
        report.notes.extend(save.take_notes());
        report.saves[index].output = Some(output);

        let capacity = save.saves()?.and_then(|mut own| own.pop()?.capacity);
        if let Some((path, capacity)) = target.metadata.as_ref().zip(capacity) {
            let bytes = azahar_metadata(report.saves[index].save.kind(), capacity);
            job.save(&bytes.into(), job.create(join(folder, path), &save.protected_files())?)?;
        }
        Ok(())
    }

    /// A game may take the files of two saves for a damaged one.
    fn note_on_others(&self, output: &Path) -> Option<String> {
        let mut others = Vec::new();
        let mut visit = |steps: &[String], item: &karuta_io::Item| {
            let path = steps.join("/");
            let is_own = self.save.get(&path).is_ok() || path == "metadata";
            others.extend((item.is_file() && !is_own).then_some(path));
            Ok(())
        };
        Heap::disk().walk(output, &mut visit).ok()?;
        let (count, first) = (others.len(), others.first()?);
        Some(format!(
            "{}: {count} of the files there, such as {first}, are of another save, and stay",
            output.display()
        ))
    }
}

fn join(folder: &Path, path: &str) -> PathBuf {
    path.split('/').fold(folder.into(), |folder: PathBuf, step| folder.join(step))
}

/// The files of two saves must not come to lie together unasked, even if none has the name of another.
fn ensure_free(path: &Path, job: &Job) -> Result<()> {
    let is_taken =
        path.is_file() || path.read_dir().is_ok_and(|mut entries| entries.next().is_some());
    if is_taken && !job.overwrites() {
        return Err(error!(
            AlreadyExists,
            "a save is there already, whose files would mix with these"
        )
        .at(path.display())
        .with_advice(Remedy::Overwrite));
    }
    Ok(())
}
