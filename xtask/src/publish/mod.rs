//! Publishes the crates one by one. The registry takes five new ones at once, and then one in ten minutes.

use crate::workspace::{Package, Workspace};
use anyhow::{Context, Result, bail};
use std::time::{Duration, SystemTime};
use xshell::cmd;

/// For a registry that does not say how long.
const USUAL_WAIT: Duration = Duration::from_secs(600);
/// Its clock and ours differ a little.
const MARGIN: Duration = Duration::from_secs(5);
/// A registry that is still busy after so many waits for one crate will stay so.
const MOST_WAITS: usize = 12;

/// What became of one try. Cargo tells that only in words.
#[derive(Debug, PartialEq)]
enum Answer {
    Published,
    WasThere,
    ComeBackIn(Duration),
}

/// Publishes what the registry lacks, so a second run goes on where the first stopped. The packages must have
/// been built before. `options` go to each `cargo publish`.
pub(crate) fn publish_all(
    workspace: &Workspace,
    options: &[&str],
    wait: &mut dyn FnMut(Duration),
) -> Result<()> {
    for package in in_order(workspace)? {
        publish(workspace, &package.name, options, wait).with_context(|| {
            format!("{} is not published; the next run passes over those before it", package.name)
        })?;
    }
    Ok(())
}

fn publish(
    workspace: &Workspace,
    name: &str,
    options: &[&str],
    wait: &mut dyn FnMut(Duration),
) -> Result<()> {
    for _ in 0..MOST_WAITS {
        let cargo = cmd!(workspace.sh, "cargo publish --no-verify --package {name} {options...}");
        let output = cargo.ignore_status().output()?;
        let said = String::from_utf8_lossy(&output.stderr);
        match answer(output.status.success(), &said, SystemTime::now())? {
            Answer::Published => println!("{name} is published"),
            Answer::WasThere => println!("{name} was published before"),
            Answer::ComeBackIn(time) => {
                println!("{name} must wait for {} s", time.as_secs());
                wait(time);
                continue;
            }
        }
        return Ok(());
    }
    bail!("the registry is still busy after {MOST_WAITS} waits")
}

fn answer(has_succeeded: bool, said: &str, now: SystemTime) -> Result<Answer> {
    if has_succeeded {
        return Ok(Answer::Published);
    }
    // The first is cargo's word, and the second that of a registry whose index lags.
    if said.contains("already exists on") || said.contains("is already uploaded") {
        return Ok(Answer::WasThere);
    }
    if !said.contains("status 429") {
        bail!("{}", said.trim());
    }
    let time = match told_time(said) {
        Some(then) => then.duration_since(now).unwrap_or_default() + MARGIN,
        None => USUAL_WAIT,
    };
    Ok(Answer::ComeBackIn(time))
}

fn told_time(said: &str) -> Option<SystemTime> {
    let (_, rest) = said.split_once("try again after ")?;
    httpdate::parse_http_date(rest.split_inclusive("GMT").next()?).ok()
}

/// Each package after all that the registry must have for it.
fn in_order(workspace: &Workspace) -> Result<Vec<&Package>> {
    let (mut waiting, mut ordered) = (Vec::from_iter(workspace.published()), Vec::new());
    while !waiting.is_empty() {
        let is_waiting = |name: &String| waiting.iter().any(|package| package.name == *name);
        let ready = waiting.iter().position(|it| !it.needed_in_registry.iter().any(is_waiting));
        let names = || Vec::from_iter(waiting.iter().map(|it| it.name.as_str())).join(", ");
        let ready = ready.with_context(|| format!("some of these need each other: {}", names()))?;
        ordered.push(waiting.remove(ready));
    }
    Ok(ordered)
}

// They run cargo, which Wine does not have.
#[cfg(all(test, unix))]
mod tests;
