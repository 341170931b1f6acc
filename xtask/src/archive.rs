//! The archive that users download.

use crate::workspace::Workspace;
use anyhow::{Context, Result};
use std::io::Write;
use std::path::{Path, PathBuf};
use xshell::cmd;
use zip::write::{SimpleFileOptions, ZipWriter};

const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "karuta.bash"),
    ("zsh", "_karuta"),
    ("fish", "karuta.fish"),
    ("powershell", "_karuta.ps1"),
];

/// Writes the archive for `target`, or else for this system, and its checksum.
pub(crate) fn write(workspace: &Workspace, target: Option<&str>) -> Result<PathBuf> {
    let (sh, version) = (&workspace.sh, &workspace.package("karuta")?.version);
    let host = workspace.host()?;
    let target = target.unwrap_or(&host);
    let (name, is_for_windows) = (format!("karuta-{version}-{target}"), target.contains("windows"));
    let scratch = tempfile::tempdir()?;
    let top = scratch.path().join(&name);
    let program = build(workspace, target)?;
    sh.create_dir(top.join("docs"))?;
    for file in
        [program.as_path(), "README.md".as_ref(), "LICENSE-MIT".as_ref(), "LICENSE-APACHE".as_ref()]
    {
        sh.copy_file(file, &top)?;
    }
    for page in sh.read_dir("docs")? {
        sh.copy_file(page, top.join("docs"))?;
    }
    sh.write_file(
        top.join("LICENSES-THIRD-PARTY"),
        third_party_licences(workspace, "karuta-cli", target)?,
    )?;

    // A program for another system cannot write these here.
    let runnable = if target == host { program } else { workspace.build_program()? };
    if !is_for_windows {
        cmd!(sh, "{runnable} manual {top}/man").run()?;
    }
    for (shell, file) in COMPLETIONS {
        sh.write_file(
            top.join("completions").join(file),
            cmd!(sh, "{runnable} completions {shell}").read()? + "\n",
        )?;
    }
    if target == host {
        let _outside = sh.push_dir(scratch.path());
        let packed = top.join(runnable.file_name().context("a program has a name")?);
        cmd!(sh, "{packed} demo demo").run()?;
    }

    let archive = sh
        .create_dir(workspace.target.join("dist"))?
        .join(name.clone() + if is_for_windows { ".zip" } else { ".tar.gz" });
    if is_for_windows {
        let mut zip = ZipWriter::new(std::fs::File::create(&archive)?);
        add_to_zip(&mut zip, &top, &name)?;
        zip.finish()?;
    } else {
        let around = scratch.path();
        cmd!(sh, "tar -czf {archive} -C {around} {name}").run()?;
    }
    write_checksums(workspace)?;
    Ok(archive)
}

/// With the C library linked in, it needs no DLL on Windows, and no particular age of Linux.
fn build(workspace: &Workspace, target: &str) -> Result<PathBuf> {
    // Cargo's own folder for the profile is `dist` too, so it builds elsewhere.
    let folder = workspace.target.join("dist-build");
    let flags = if target.contains("apple") { "" } else { "-C target-feature=+crt-static" };
    cmd!(workspace.sh, "cargo build --profile dist --locked --package karuta-cli --target {target} --target-dir {folder}")
        .env("RUSTFLAGS", flags)
        .run()?;
    Ok(folder.join(target).join("dist").join(if target.contains("windows") {
        "karuta.exe"
    } else {
        "karuta"
    }))
}

fn add_to_zip(zip: &mut ZipWriter<std::fs::File>, path: &Path, name: &str) -> Result<()> {
    if path.is_file() {
        zip.start_file(name, SimpleFileOptions::default())?;
        return Ok(zip.write_all(&std::fs::read(path)?)?);
    }
    for entry in path.read_dir()? {
        let entry = entry?;
        add_to_zip(zip, &entry.path(), &format!("{name}/{}", entry.file_name().display()))?;
    }
    Ok(())
}

/// Of all that lies in the folder of the release.
pub(crate) fn write_checksums(workspace: &Workspace) -> Result<()> {
    let (sh, dist, mut lines) = (&workspace.sh, workspace.target.join("dist"), String::new());
    for file in sh.read_dir(&dist)?.iter().filter(|file| !file.ends_with("SHA256SUMS")) {
        let hash = hex::encode(karuta::crypto::sha256(&sh.read_binary_file(file)?));
        lines += &format!("{hash}  {}\n", file.file_name().unwrap_or_default().display());
    }
    Ok(sh.write_file(dist.join("SHA256SUMS"), lines)?)
}

/// The licence files of all that is linked into `package`.
pub(crate) fn third_party_licences(
    workspace: &Workspace,
    package: &str,
    target: &str,
) -> Result<String> {
    let sh = &workspace.sh;
    let linked = cmd!(
        sh,
        "cargo tree --locked --all-features --package {package} --target {target} --edges normal,no-proc-macro --prefix none"
    )
    .read()?;
    let metadata: serde_json::Value = serde_json::from_str(
        &cmd!(sh, "cargo metadata --locked --all-features --format-version 1").read()?,
    )?;
    let mut text = String::new();
    for package in metadata["packages"].as_array().context("cargo lists packages")? {
        let field = |name: &str| package[name].as_str().unwrap_or_default();
        let title = format!("{} v{}", field("name"), field("version"));
        if package["source"].is_null()
            || !linked.lines().any(|line| line.trim_end_matches(" (*)") == title)
        {
            continue;
        }
        text += &format!("==== {title}: {} ====\n\n", field("license"));
        for file in sh.read_dir(Path::new(field("manifest_path")).with_file_name(""))? {
            let name = file.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
            if file.is_file()
                && ["LICEN", "COPYING", "NOTICE"].iter().any(|it| name.starts_with(it))
            {
                text += &(sh.read_file(&file)? + "\n");
            }
        }
    }
    Ok(text)
}
