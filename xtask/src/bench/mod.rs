//! Runs karuta beside other tools on images that it builds, and prints the ratios.

mod cases;
mod images;
mod measure;
mod mounted;

pub(crate) use measure::MeasureArgs;

use crate::python;
use crate::workspace::{Workspace, is_on_path};
use anyhow::{Context, Result, ensure};
use cases::{Case, Goal, Run};
use images::Images;
use measure::Measurement;
use std::path::{Path, PathBuf};

const MIB: f64 = (1 << 20) as f64;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Only the cases whose names hold this
    #[arg(default_value = "")]
    only: String,
    /// A program that does only the unavoidable work, called as `floor FILE HASH_BLOCK [OUT_DIR]`
    #[arg(long, value_name = "PATH")]
    floor: Option<PathBuf>,
    /// How often each is run. The fastest run counts
    #[arg(long, default_value_t = 15)]
    rounds: u32,
    /// Where the images are kept
    #[arg(long, value_name = "DIR")]
    images: Option<PathBuf>,
    /// Add the cases at ten times the data and more, which need 25 GB of disk
    #[arg(long)]
    large: bool,
}

impl Args {
    pub(crate) fn run(&self, workspace: &Workspace) -> Result<()> {
        let karuta = workspace.build_program()?;
        let folder = workspace
            .sh
            .create_dir(self.images.clone().unwrap_or(workspace.target.join("bench")))?;
        let memory = Some(Path::new("/dev/shm")).filter(|it| it.is_dir()).unwrap_or(&folder);
        let (images, floor) =
            (Images::new(&folder)?, self.floor.as_ref().map(|it| it.canonicalize()).transpose()?);
        let mut cases = cases::all(self.large);
        cases.retain(|case| case.name.contains(&self.only));
        let needs_python = cases.iter().any(|case| case.name.ends_with("Python"));
        let python = if needs_python { Some(with_wheel(workspace)?) } else { None };
        let mut misses = Vec::new();
        println!(
            "| Job | Program | Time | Ratio | Goal | Cores | Memory | Read |\n|---|---|--:|--:|---|--:|--:|--:|"
        );
        for case in &cases {
            let scratch = tempfile::tempdir_in(if case.is_large { &folder } else { memory })?;
            let bench = Bench {
                images: &images,
                karuta: &karuta,
                floor: floor.as_deref(),
                python: python.as_ref().map(|it| it.python.as_path()),
                out: scratch.path().join("out"),
            };
            let results =
                bench.run(case, if case.is_large { 2 } else { self.rounds }).context(case.name)?;
            misses.extend((!report(case, &results, images.size(case.image)?)).then_some(case.name));
        }
        println!(
            "\n{}",
            if misses.is_empty() {
                "Every goal that was measured holds.".into()
            } else {
                format!("Missed: {}.", misses.join("; "))
            }
        );
        Ok(())
    }
}

fn with_wheel(workspace: &Workspace) -> Result<python::Environment<'_>> {
    let tools = python::Tools::install(workspace)?;
    let wheel = tools.wheel("release", None, &workspace.target.join("wheels"))?;
    tools.environment_with(&wheel.to_string_lossy())
}

struct Bench<'a> {
    images: &'a Images,
    karuta: &'a Path,
    floor: Option<&'a Path>,
    python: Option<&'a Path>,
    out: PathBuf,
}

impl Bench<'_> {
    /// The runs take turns, so that all meet the same noise. Tools that take many times as long run once.
    fn run<'c>(&self, case: &'c Case, rounds: u32) -> Result<Vec<(&'c Run, Measurement)>> {
        let mut results: Vec<(&Run, Measurement)> = Vec::new();
        for round in 0..rounds {
            for run in case.runs.iter().filter(|it| round == 0 || !it.is_slow) {
                let Some(words) = self.words(run, case)? else { continue };
                std::fs::create_dir_all(&self.out)?;
                let found = match measure::measure(&words, &self.out) {
                    Ok(found) => found,
                    // Another tool may refuse made-up images or keys, as nsz does.
                    Err(error) if !run.label.starts_with("karuta") => {
                        eprintln!(
                            "warning: {} is left out of \"{}\": {error}",
                            run.label, case.name
                        );
                        std::fs::remove_dir_all(&self.out)?;
                        continue;
                    }
                    Err(error) => return Err(error.context(run.label)),
                };
                if round == 0 && run.label == "karuta" {
                    self.images.check(case, &self.out)?;
                }
                std::fs::remove_dir_all(&self.out)?;
                match results.iter_mut().find(|it| it.0.label == run.label) {
                    Some((_, best)) => *best = best.best_of(found),
                    None => results.push((run, found)),
                }
            }
        }
        ensure!(!results.is_empty(), "nothing could be run");
        Ok(results)
    }

    /// The command, or nothing if its program is not there.
    fn words(&self, run: &Run, case: &Case) -> Result<Option<Vec<String>>> {
        let mut words = Vec::new();
        for word in run.command.split(' ') {
            let path = match (word, word.strip_prefix('@')) {
                ("karuta", _) => Some(self.karuta.into()),
                ("floor", _) => self.floor.map(PathBuf::from),
                ("python", _) => self.python.map(PathBuf::from),
                ("IMAGE", _) => Some(self.images.path(case.image)?),
                _ if word.starts_with("IMAGE/") => {
                    Some(self.images.path(case.image)?.join(&word[6..]))
                }
                ("OUT", _) => Some(self.out.clone()),
                ("OUT/file", _) => Some(self.out.join("file")),
                (_, Some(name)) => Some(self.images.path(name)?),
                _ => Some(word.into())
                    .filter(|_| !words.is_empty() || word == measure::THROUGH || is_on_path(word)),
            };
            let Some(path) = path else { return Ok(None) };
            words.push(path.display().to_string());
        }
        Ok(Some(words).filter(|it| it[0] != measure::THROUGH || is_on_path("bindfs")))
    }
}

/// Prints the rows of a case, and says whether its goals hold. Ratios are to the case's first run.
fn report(case: &Case, results: &[(&Run, Measurement)], image_size: u64) -> bool {
    let yardstick =
        results.first().filter(|(run, _)| run.label == case.runs[0].label).map(|it| it.1);
    let mut holds = true;
    for (index, (run, found)) in results.iter().enumerate() {
        let ratio = yardstick.map(|it| found.seconds / it.seconds);
        let judge = |goal: &Goal| {
            let (text, is_met) = match *goal {
                Goal::Ratio(most) => (format!("{most}×"), ratio.map(|it| it <= most)),
                Goal::Seconds(most) => (format!("{most} s"), Some(found.seconds <= most)),
                Goal::Size(most) => {
                    let size =
                        yardstick.map(|it| found.written_bytes as f64 / it.written_bytes as f64);
                    let text = format!("{most}× the size, is {:.3}", size.unwrap_or(f64::NAN));
                    (text, size.map(|it| it <= most))
                }
                Goal::Memory(most) => (format!("{most} MiB"), Some(found.peak_bytes <= most << 20)),
                Goal::ReadsOnce => {
                    ("read once".into(), Some(found.read_bytes as f64 <= 1.02 * image_size as f64))
                }
                Goal::ReadsAtMost(most) => {
                    (format!("read {} MB", most / 1_000_000), Some(found.read_bytes <= most))
                }
            };
            holds &= is_met != Some(false);
            text + is_met.map_or(" (no yardstick)", |it| if it { "" } else { " MISSED" })
        };
        let goals: Vec<_> =
            case.goals.iter().filter(|_| run.label == "karuta").map(judge).collect();
        let (name, ratio) = (
            if index == 0 { case.name } else { "" },
            ratio.map(|it| format!("{it:.2}")).unwrap_or_default(),
        );
        let costs = match run.command.starts_with(measure::THROUGH) {
            true => format!(" | {:.0} MiB | ", found.peak_bytes as f64 / MIB),
            false => format!(
                "{:.1} | {:.0} MiB | {:.1} MiB",
                found.cpu_seconds / found.seconds,
                found.peak_bytes as f64 / MIB,
                found.read_bytes as f64 / MIB
            ),
        };
        println!(
            "| {name} | {} | {:.3} s | {ratio} | {} | {costs} |",
            run.label,
            found.seconds,
            goals.join(", ")
        );
    }
    holds
}
