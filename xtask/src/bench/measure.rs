//! One run of one command. A fresh process of this program starts it, so that the system's totals over
//! that process's children are those of the command alone.

use anyhow::{Context, Result, ensure};
use std::path::Path;
use std::process::Command;

/// A command that starts with this word mounts at the output folder. See [`mounted`](super::mounted).
pub(super) const THROUGH: &str = "through";

/// This word stands between commands that are timed together, one after the other.
pub(super) const THEN: &str = "then";

#[derive(Clone, Copy, Default)]
pub(super) struct Measurement {
    pub(super) seconds: f64,
    pub(super) cpu_seconds: f64,
    pub(super) peak_bytes: u64,
    pub(super) read_bytes: u64,
    /// The size of `OUT/file`.
    pub(super) written_bytes: u64,
}

impl Measurement {
    /// The faster one's time, with the worse of their costs.
    pub(super) fn best_of(self, other: Self) -> Self {
        let (peak_bytes, read_bytes) =
            (self.peak_bytes.max(other.peak_bytes), self.read_bytes.max(other.read_bytes));
        Self { peak_bytes, read_bytes, ..if other.seconds < self.seconds { other } else { self } }
    }
}

#[derive(clap::Args)]
pub(crate) struct MeasureArgs {
    #[arg(required = true, last = true)]
    command: Vec<String>,
}

impl MeasureArgs {
    #[cfg(unix)]
    pub(crate) fn run(&self) -> Result<()> {
        use nix::sys::resource::{Resource, UsageWho, getrusage, setrlimit};
        setrlimit(Resource::RLIMIT_NOFILE, 256, 256)?;
        let (read_before, start) = (bytes_read(), std::time::Instant::now());
        for words in self.command.split(|word| word == THEN) {
            let mut command = Command::new(&words[0]);
            let status = command.args(&words[1..]).stdout(std::process::Stdio::null()).status()?;
            ensure!(status.success(), "it ended with {status}");
        }
        let (seconds, usage) =
            (start.elapsed().as_secs_f64(), getrusage(UsageWho::RUSAGE_CHILDREN)?);
        let cpu: f64 = [usage.user_time(), usage.system_time()]
            .iter()
            .map(|it| it.tv_sec() as f64 + it.tv_usec() as f64 / 1e6)
            .sum();
        println!("{seconds} {cpu} {} {}", usage.max_rss() * 1024, bytes_read() - read_before);
        Ok(())
    }

    #[cfg(not(unix))]
    pub(crate) fn run(&self) -> Result<()> {
        anyhow::bail!("{:?} can be measured only on Unix", self.command)
    }
}

/// By this process and its ended children, where the system says.
#[cfg(unix)]
fn bytes_read() -> u64 {
    let counters = std::fs::read_to_string("/proc/self/io").unwrap_or_default();
    counters.lines().find_map(|line| line.strip_prefix("rchar: ")?.parse().ok()).unwrap_or(0)
}

pub(super) fn measure(words: &[String], out: &Path) -> Result<Measurement> {
    if words[0] == THROUGH {
        return super::mounted::measure(&words[1..], out);
    }
    let run =
        Command::new(std::env::current_exe()?).args(["measure", "--"]).args(words).output()?;
    ensure!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    let figures = String::from_utf8(run.stdout)?
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<Vec<f64>, _>>()?;
    let [seconds, cpu_seconds, peak, read] = figures.try_into().ok().context("four figures")?;
    let written_bytes = out.join("file").metadata().map_or(0, |file| file.len());
    Ok(Measurement {
        seconds,
        cpu_seconds,
        peak_bytes: peak as u64,
        read_bytes: read as u64,
        written_bytes,
    })
}
