//! Work on a mount. Its words are the kind of work, a file that the mount shows, and the command that mounts.

use super::measure::Measurement;
use anyhow::{Context, Result, bail, ensure};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

pub(super) fn measure(words: &[String], out: &Path) -> Result<Measurement> {
    let [work, file, program, arguments @ ..] = words else { bail!("{words:?} lacks a command") };
    let (file, launched) = (out.join(file), Instant::now());
    let mut server = Command::new(program).args(arguments).spawn()?;
    while !file.exists() {
        ensure!(server.try_wait()?.is_none(), "it did not mount");
        std::thread::sleep(Duration::from_millis(5));
    }
    let start = Instant::now();
    let time = match work.as_str() {
        "read" => read_through(&file).map(|()| start.elapsed()),
        "read-eight" => read_eight(out).map(|()| start.elapsed()),
        "list" => list(out).map(|()| launched.elapsed()),
        "jump" => slowest_of_99_in_100(&file),
        _ => Err(anyhow::anyhow!("there is no work {work}")),
    };
    let peak_bytes = peak_of(server.id());
    let is_unmounted = Command::new("fusermount3").arg("-u").arg(out).status()?.success();
    ensure!(is_unmounted && server.wait()?.success(), "it did not unmount");
    Ok(Measurement { seconds: time?.as_secs_f64(), peak_bytes: peak_bytes?, ..Default::default() })
}

fn read_through(path: &Path) -> Result<()> {
    let (mut file, mut buffer) = (File::open(path)?, vec![0; 128 << 10]);
    while file.read(&mut buffer)? > 0 {}
    Ok(())
}

fn read_eight(folder: &Path) -> Result<()> {
    std::thread::scope(|scope| {
        let start = |n| scope.spawn(move || read_through(&folder.join(format!("{n}.nsp"))));
        let readers = Vec::from_iter((0..8).map(start));
        readers.into_iter().try_for_each(|reader| reader.join().ok().context("it panicked")?)
    })
}

/// With the size of each file.
fn list(folder: &Path) -> Result<()> {
    for entry in folder.read_dir()? {
        let path = entry?.path();
        match path.metadata()? {
            found if found.is_dir() => list(&path)?,
            found => ensure!(found.len() > 0, "{} is empty", path.display()),
        }
    }
    Ok(())
}

fn slowest_of_99_in_100(path: &Path) -> Result<Duration> {
    const READS: u64 = 1000;
    let (mut file, mut buffer, mut times) = (File::open(path)?, vec![0; 64 << 10], Vec::new());
    let room = file.metadata()?.len() - buffer.len() as u64;
    for n in 0..READS {
        let (offset, start) = (n.wrapping_mul(0x9E37_79B9_7F4A_7C15) % room, Instant::now());
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut buffer)?;
        times.push(start.elapsed());
    }
    times.sort();
    Ok(times[times.len() * 99 / 100 - 1])
}

fn peak_of(process: u32) -> Result<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status"))?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).context("no peak")?;
    Ok(line.trim_end_matches("kB").trim().parse::<u64>()? << 10)
}
