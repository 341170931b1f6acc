use crate::workspace::Workspace;
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use xshell::cmd;

/// No input of a megabyte has reason to take more.
const CAPS: [&str; 4] =
    ["-rss_limit_mb=1536", "-malloc_limit_mb=300", "-timeout=20", "-print_final_stats=1"];

/// What libFuzzer needs to see which way an input takes. Overflows and debug assertions count as faults.
const COVERAGE: [&str; 7] = [
    "--cfg=fuzzing",
    "-Cdebug-assertions",
    "-Cpasses=sancov-module",
    "-Cllvm-args=-sanitizer-coverage-level=4",
    "-Cllvm-args=-sanitizer-coverage-inline-8bit-counters",
    "-Cllvm-args=-sanitizer-coverage-pc-table",
    "-Cllvm-args=-sanitizer-coverage-trace-compares",
];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The targets [default: all]
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// How long each runs
    #[arg(long, default_value_t = 60)]
    seconds: u32,
    /// How many run at once [default: one for each core]
    #[arg(long)]
    jobs: Option<usize>,
    /// Seed the mutations with this number, so that a run can be repeated [default: at random]
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// Whether building would take longer than running.
    #[arg(skip)]
    is_brief: bool,
}

impl Args {
    pub(crate) fn briefly() -> Self {
        Self { targets: Vec::new(), seconds: 5, jobs: None, seed: 1, is_brief: true }
    }

    pub(crate) fn run(&self, workspace: &Workspace) -> Result<()> {
        let (sh, package) = (&workspace.sh, workspace.package("karuta-fuzz")?);
        let targets = if self.targets.is_empty() { &package.programs } else { &self.targets };
        ensure!(
            targets.iter().all(|it| package.programs.contains(it)),
            "the targets are {}",
            package.programs.join(", ")
        );
        let (programs, corpus) = (self.build(workspace)?, package.folder.join("corpus"));
        // With the whole workspace it has the features of the tests, and so is built already.
        cmd!(sh, "cargo build --quiet --locked --workspace --example seeds").run()?;
        let seeds = workspace.target.join("debug/examples/seeds");
        cmd!(sh, "{seeds} {corpus}").run()?;

        let (queue, failed) = (Mutex::new(targets.iter()), Mutex::new(Vec::new()));
        let work = || {
            while let Some(target) = queue.lock().ok().and_then(|mut queue| queue.next()) {
                if let Err(error) = self.fuzz(&programs.join(target), &package.folder, target) {
                    eprintln!("{error:#}");
                    failed.lock().iter_mut().for_each(|failed| failed.push(target.as_str()));
                }
            }
        };
        let jobs = self.jobs.unwrap_or(std::thread::available_parallelism()?.get());
        std::thread::scope(|scope| (0..jobs.max(1)).for_each(|_| drop(scope.spawn(work))));
        let failed = failed.into_inner().ok().context("a fuzzer's thread panicked")?;
        ensure!(
            failed.is_empty(),
            "faults in {}: mend them, and move the inputs from fuzz/artifacts to fuzz/regressions",
            failed.join(", ")
        );
        Ok(())
    }

    /// Gives the folder of the programs.
    fn build(&self, workspace: &Workspace) -> Result<PathBuf> {
        let (sh, folder) = (&workspace.sh, workspace.target.join("fuzz"));
        // With a target named, build scripts and macros are built without the flags.
        let host = cmd!(sh, "rustc --print host-tuple").read()?;
        let profile = if self.is_brief { "fuzz-briefly" } else { "release" };
        let only = self.targets.iter().map(|target| format!("--bin={target}"));
        cmd!(sh, "cargo build --locked --package karuta-fuzz --profile {profile} --target {host} --target-dir {folder} {only...}")
            .env("RUSTFLAGS", COVERAGE.join(" "))
            .run()?;
        Ok(folder.join(host).join(profile))
    }

    fn fuzz(&self, program: &Path, project: &Path, target: &str) -> Result<()> {
        let artifacts = project.join("artifacts").join(target);
        std::fs::create_dir_all(&artifacts)?;
        let mut command = Command::new(program);
        command
            .arg(project.join("corpus").join(target))
            .args(CAPS)
            .arg(format!("-artifact_prefix={}/", artifacts.display()));
        let run = command
            .args([format!("-max_total_time={}", self.seconds), format!("-seed={}", self.seed)])
            .output()?;
        let log = String::from_utf8_lossy(&run.stderr);
        let findings = || {
            log.lines()
                .filter(|line| {
                    !["#", "\tNEW_FUNC", "WARNING: Failed to find"]
                        .iter()
                        .any(|it| line.starts_with(it))
                })
                .filter(|line| line.len() < 400)
                .collect::<Vec<_>>()
                .join("\n")
        };
        ensure!(run.status.success(), "{target} failed:\n{}", findings());
        let runs = log
            .lines()
            .find_map(|line| line.strip_prefix("stat::number_of_executed_units:"))
            .context("libFuzzer gave no count")?;
        println!("{target}: {} executions in {} s, no fault", runs.trim(), self.seconds);
        Ok(())
    }
}
