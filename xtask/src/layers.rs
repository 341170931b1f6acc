//! Holds the crates to the architecture: which may depend on which, and what each must build without.

use crate::workspace::Workspace;
use anyhow::{Context, Result, ensure};
use xshell::cmd;

/// From the bottom up.
const LAYERS: [&[&str]; 6] = [
    &["io", "layout"],
    &["crypto", "keys"],
    &["hashtree", "pfs0", "hfs0", "romfs", "bktr", "exefs", "ticket", "meta", "delta"],
    &["nca", "xci", "ncz", "ncch", "ncsd", "cia"],
    &["tree", "jobs", "mount", "demo"],
    &["karuta", "cli"],
];

/// The layers up to this one build without `std`.
const LAST_WITHOUT_STD: usize = 2;

/// Within a layer, only where one thing is really built on another.
const SIDEWAYS: [(&str, &str); 9] = [
    ("layout", "io"),
    ("keys", "crypto"),
    ("hfs0", "pfs0"),
    ("hfs0", "hashtree"),
    ("exefs", "hashtree"),
    ("ncsd", "ncch"),
    ("jobs", "tree"),
    ("mount", "tree"),
    ("cli", "karuta"),
];

fn short(name: &str) -> &str {
    name.strip_prefix("karuta-").unwrap_or(name)
}

fn layer(name: &str) -> Result<usize> {
    LAYERS
        .iter()
        .position(|it| it.contains(&short(name)))
        .with_context(|| format!("{name} has no layer"))
}

fn ensure_downward(from: &str, to: &str) -> Result<()> {
    let is_allowed = layer(to)? < layer(from)? || SIDEWAYS.contains(&(short(from), short(to)));
    ensure!(is_allowed, "{from} depends on {to}, which is not below it");
    Ok(())
}

/// Whether the crate takes bytes from a file apart.
fn is_parser(name: &str) -> Result<bool> {
    Ok((2..=3).contains(&layer(name)?) || ["keys", "tree"].contains(&short(name)))
}

pub(crate) fn check(workspace: &Workspace) -> Result<()> {
    let (sh, fuzz) = (&workspace.sh, workspace.package("karuta-fuzz")?);
    for package in workspace.published() {
        let name = &package.name;
        package
            .dependencies
            .iter()
            .filter(|it| it.starts_with("karuta"))
            .try_for_each(|to| ensure_downward(name, to))?;
        if is_parser(name)? {
            let is_its_own = |target: &String| target.split('_').next() == Some(short(name));
            ensure!(
                fuzz.programs.iter().any(is_its_own),
                "{name} has no fuzz target named {0} or {0}_…",
                short(name)
            );
            let root = sh.read_file(package.folder.join("src/lib.rs"))?;
            for lint in ["arithmetic_side_effects", "indexing_slicing", "unwrap_used", "panic"] {
                ensure!(
                    root.contains(&format!("clippy::{lint}")),
                    "{name} does not deny clippy::{lint}"
                );
            }
        }
        cmd!(sh, "cargo clippy --quiet --locked --package {name} -- --deny warnings").run()?;
        if package.features.iter().any(|it| it == "default") {
            cmd!(sh, "cargo clippy --quiet --locked --package {name} --no-default-features -- --deny warnings").run()?;
        }
        if layer(name)? <= LAST_WITHOUT_STD {
            ensure_without_std(workspace, name)?;
        }
    }
    for feature in &workspace.package("karuta")?.features {
        cmd!(sh, "cargo clippy --quiet --locked --package karuta --no-default-features --features {feature} -- --deny warnings").run()?;
    }
    let listing =
        cmd!(sh, "cargo tree --package karuta-pfs0 --edges normal --prefix none").read()?;
    let heavy = listing.lines().find(|line| {
        ["aes ", "sha2 ", "rsa ", "clap ", "karuta-jobs "].iter().any(|it| line.starts_with(it))
    });
    ensure!(heavy.is_none(), "karuta-pfs0 brings {heavy:?}");
    Ok(())
}

/// A crate with a panic handler of its own does not compile if anything that it links brings `std`.
fn ensure_without_std(workspace: &Workspace, name: &str) -> Result<()> {
    let (sh, folder) = (&workspace.sh, workspace.target.join("without-std"));
    let path = &workspace.package(name)?.folder;
    let package = "[package]\nname = \"probe\"\nedition = \"2024\"\n[workspace]";
    sh.write_file(
        folder.join("Cargo.toml"),
        format!(
            "{package}\n[dependencies]\n{name} = {{ path = {path:?}, default-features = false }}\n"
        ),
    )?;
    let handler = "#[panic_handler]\nfn halt(_: &core::panic::PanicInfo) -> ! { loop {} }";
    sh.write_file(
        folder.join("src/lib.rs"),
        format!("#![no_std]\npub use {}::*;\n{handler}\n", name.replace('-', "_")),
    )?;
    sh.copy_file("Cargo.lock", &folder)?;
    let _inside = sh.push_dir(folder);
    cmd!(sh, "cargo check --quiet").run().with_context(|| format!("{name} needs std"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dependency_may_point_only_downward() {
        let edges = [
            ("nca", "pfs0"),
            ("hfs0", "pfs0"),
            ("pfs0", "hfs0"),
            ("keys", "nca"),
            ("nca", "unheard-of"),
        ];
        assert_eq!(
            edges.map(|(from, to)| ensure_downward(from, to).is_ok()),
            [true, true, false, false, false]
        );
    }
}
