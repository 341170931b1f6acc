//! Holds the crates to the architecture: which may depend on which, and what each must build without.

use crate::circles;
use crate::workspace::Workspace;
use anyhow::{Context, Result, ensure};
use std::path::Path;
use xshell::cmd;

/// From the bottom up.
const LAYERS: [&[&str]; 11] = [
    &["io", "layout"],
    &["crypto", "keys"],
    &[
        "hashtree", "pfs0", "hfs0", "romfs", "bktr", "exefs", "ticket", "meta", "delta", "blz",
        "patch", "threedsx", "elf", "savefs", "disa", "disf", "fat", "gpt", "nax0",
    ],
    &[
        "nca", "xci", "ncz", "ncch", "ncsd", "cia", "nso", "frames", "z3ds", "dat", "solid",
        "archive", "wrappers",
    ],
    &["title", "ctr-title", "vfs"],
    &["romfs-tree", "switch-tree", "ctr-tree", "switch-storage", "ctr-storage"],
    &["tree", "disk", "threads"],
    &["shelf"],
    &["jobs", "mods", "pack", "mount", "demo"],
    &["audit", "patcher", "play", "saves", "search"],
    &["karuta", "cli"],
];

/// The layers up to this one build without `std`.
const LAST_WITHOUT_STD: usize = 2;

/// Within a layer, only where one thing is really built on another.
const SIDEWAYS: [(&str, &str); 19] = [
    ("disa", "savefs"),
    ("disf", "savefs"),
    ("layout", "io"),
    ("keys", "crypto"),
    ("hfs0", "pfs0"),
    ("hfs0", "hashtree"),
    ("exefs", "hashtree"),
    ("exefs", "blz"),
    ("ncsd", "ncch"),
    ("ncz", "frames"),
    ("z3ds", "frames"),
    ("ncz", "solid"),
    ("archive", "solid"),
    ("archive", "frames"),
    ("switch-tree", "romfs-tree"),
    ("ctr-tree", "romfs-tree"),
    ("switch-storage", "switch-tree"),
    ("ctr-storage", "ctr-tree"),
    ("cli", "karuta"),
];

const OF_THE_SWITCH: &[&str] = &[
    "pfs0",
    "hfs0",
    "bktr",
    "delta",
    "nca",
    "xci",
    "ncz",
    "nso",
    "title",
    "switch-tree",
    "disf",
    "gpt",
    "nax0",
];
const OF_THE_3DS: &[&str] =
    &["exefs", "ncch", "ncsd", "cia", "threedsx", "z3ds", "ctr-title", "ctr-tree", "disa"];

/// Crates, each with what it must not bring, even by way of others.
const KEPT_APART: [(&str, &[&str]); 11] = [
    ("pfs0", &["aes", "sha2", "rsa", "clap", "jobs"]),
    ("vfs", &["hashtree", "pfs0", "hfs0", "romfs", "bktr", "exefs", "ticket", "delta"]),
    ("vfs", LAYERS[3]),
    ("jobs", &["archive", "fat", "redb", "savefs"]),
    ("title", &["vfs"]),
    ("ctr-title", &["vfs"]),
    ("title", OF_THE_3DS),
    ("switch-tree", OF_THE_3DS),
    ("ctr-tree", OF_THE_SWITCH),
    ("switch-storage", OF_THE_3DS),
    ("ctr-storage", OF_THE_SWITCH),
];

/// The only circles of imports: a type and its own parts, which refer to each other.
const CIRCLES: [(&str, &[&str]); 2] =
    [("io", &["read_at", "source"]), ("nca", &["nca", "section"])];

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
    Ok((2..=5).contains(&layer(name)?) || ["keys", "tree", "mods"].contains(&short(name)))
}

/// What the names of the crate's fuzz targets start with. A crate that only serves others is fuzzed through them.
fn fuzzed_as(name: &str) -> Result<&str> {
    Ok(match short(name) {
        "blz" => "exefs",
        "frames" => "z3ds",
        "solid" => "ncz",
        "savefs" => "disa",
        _ if (4..=5).contains(&layer(name)?) => "tree",
        own => own,
    })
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
        ensure_no_circle(&package.folder)?;
        if is_parser(name)? {
            let prefix = fuzzed_as(name)?;
            let is_its_own = |target: &String| target.split('_').next() == Some(prefix);
            ensure!(
                fuzz.programs.iter().any(is_its_own),
                "{name} has no fuzz target named {prefix} or {prefix}_…"
            );
            let root = sh.read_file(package.folder.join("src/lib.rs"))?;
            for lint in ["arithmetic_side_effects", "indexing_slicing", "unwrap_used", "panic"] {
                ensure!(
                    root.contains(&format!("clippy::{lint}")),
                    "{name} does not deny clippy::{lint}"
                );
            }
        }
    }
    ensure_without_std(workspace)?;
    for (name, forbidden) in KEPT_APART {
        let tree = cmd!(sh, "cargo tree --package karuta-{name} --edges normal --prefix none");
        for line in tree.read()?.lines() {
            let brought = short(line.split(' ').next().unwrap_or_default());
            ensure!(!forbidden.contains(&brought), "karuta-{name} brings {brought}");
        }
    }
    Ok(())
}

/// In the workspace, one crate's features can hide that another lacks them.
pub(crate) fn build_each_alone(workspace: &Workspace) -> Result<()> {
    let clippy = |options: &[&str]| {
        cmd!(workspace.sh, "cargo clippy --quiet --locked {options...} -- --deny warnings").run()
    };
    for package in workspace.published() {
        clippy(&["--package", &package.name])?;
        if package.features.iter().any(|it| it == "default") {
            clippy(&["--package", &package.name, "--no-default-features"])?;
        }
        for feature in
            package.features.iter().filter(|it| ["serde", "schema"].contains(&it.as_str()))
        {
            clippy(&["--package", &package.name, "--features", feature])?;
        }
    }
    for feature in &workspace.package("karuta")?.features {
        clippy(&["--package", "karuta", "--no-default-features", "--features", feature])?;
    }
    Ok(())
}

fn ensure_no_circle(folder: &Path) -> Result<()> {
    let name = folder.file_name().and_then(|name| name.to_str()).context("a crate has a name")?;
    for circle in circles::find(&folder.join("src"))? {
        let is_allowed =
            CIRCLES.iter().any(|(owner, modules)| *owner == name && circle == *modules);
        ensure!(is_allowed, "in {name}, these import each other: {}", circle.join(", "));
    }
    Ok(())
}

/// A crate with a panic handler of its own does not compile if anything that it links brings `std`.
fn ensure_without_std(workspace: &Workspace) -> Result<()> {
    let (sh, folder) = (&workspace.sh, workspace.target.join("without-std"));
    let mut manifest = String::from(
        "[package]\nname = \"probe\"\nedition = \"2024\"\n[workspace]\n[dependencies]\n",
    );
    let mut root = String::from(
        "#![no_std]\n#[panic_handler]\nfn halt(_: &core::panic::PanicInfo) -> ! { loop {} }\n",
    );
    for name in LAYERS[..=LAST_WITHOUT_STD].concat() {
        let path = &workspace.package(&format!("karuta-{name}"))?.folder;
        manifest += &format!("karuta-{name} = {{ path = {path:?}, default-features = false }}\n");
        root += &format!("pub use karuta_{name};\n");
    }
    sh.write_file(folder.join("Cargo.toml"), manifest)?;
    sh.write_file(folder.join("src/lib.rs"), root)?;
    sh.copy_file("Cargo.lock", &folder)?;
    let _inside = sh.push_dir(folder);
    cmd!(sh, "cargo check --quiet").run().context("one of the lower crates needs std")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_crate_has_a_circle_of_imports() {
        let crates =
            Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("crates").read_dir().unwrap();
        let faults = crates.filter_map(|entry| ensure_no_circle(&entry.unwrap().path()).err());
        assert_eq!(faults.map(|fault| fault.to_string()).collect::<Vec<_>>(), [""; 0]);
    }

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
