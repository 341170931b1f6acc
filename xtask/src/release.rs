use crate::ci;
use crate::workspace::Workspace;
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use xshell::cmd;

const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "karuta.bash"),
    ("zsh", "_karuta"),
    ("fish", "karuta.fish"),
    ("powershell", "_karuta.ps1"),
];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Only set the version of all crates, for you to commit
    #[arg(long, value_name = "VERSION", conflicts_with = "publish")]
    set_version: Option<String>,
    /// When all has passed, publish the crates and tag the commit
    #[arg(long)]
    publish: bool,
}

impl Args {
    pub(crate) fn run(&self, workspace: &Workspace) -> Result<()> {
        let (sh, version) = (&workspace.sh, &workspace.package("karuta")?.version);
        if let Some(new) = &self.set_version {
            sh.write_file("Cargo.toml", with_version(&sh.read_file("Cargo.toml")?, version, new)?)?;
            return Ok(cmd!(sh, "cargo update --workspace").run()?);
        }
        let changes = cmd!(sh, "git status --porcelain").read()?;
        ensure!(
            changes.is_empty(),
            "a release is made from a clean tree; commit or remove:\n{changes}"
        );
        ci::Args::default().run(workspace)?;
        audit(workspace)?;

        // Cargo builds each package from the packages below it, in that order.
        let packages: Vec<_> =
            workspace.published().flat_map(|it| ["--package", &it.name]).collect();
        let packages = packages.as_slice();
        // Cargo caches the packages by this folder and their version, and would take those of an earlier try.
        let fresh = tempfile::tempdir_in(&workspace.target)?;
        let folder = fresh.path();
        cmd!(sh, "cargo package --locked --target-dir {folder} {packages...}").run()?;
        install_from_packages(workspace, &folder.join("package"))?;
        let archive = archive(workspace, version)?;
        if self.publish {
            cmd!(sh, "cargo publish --locked --target-dir {folder} {packages...}").run()?;
            cmd!(sh, "git tag --annotate v{version} --message v{version}").run()?;
        }
        println!(
            "{} is ready{}",
            archive.display(),
            if self.publish { "; push the tag" } else { ", and nothing was published" }
        );
        Ok(())
    }
}

/// The workspace's manifest with its own version, and that of each of its crates, changed.
fn with_version(manifest: &str, old: &str, new: &str) -> Result<String> {
    let numbers: Vec<_> = new.split('-').next().unwrap_or_default().split('.').collect();
    let is_sound = numbers.len() == 3 && numbers.iter().all(|it| it.parse::<u64>().is_ok());
    ensure!(
        is_sound && new.chars().all(|it| it.is_ascii_alphanumeric() || ".-".contains(it)),
        "{new} is no version such as 1.2.3"
    );
    let [old, new] = [old, new].map(|it| format!("{it}\""));
    let renew = |line: &str| {
        if line.starts_with("karuta") || line.starts_with("version") {
            line.replace(&old, &new)
        } else {
            line.into()
        }
    };
    Ok(manifest.lines().map(|line| renew(line) + "\n").collect())
}

fn audit(workspace: &Workspace) -> Result<()> {
    let sh = &workspace.sh;
    workspace.need_cargo_tool("deny")?;
    cmd!(sh, "cargo deny --locked check licenses bans sources").run()?;
    if cmd!(sh, "cargo deny fetch db").ignore_stderr().run().is_ok() {
        cmd!(sh, "cargo deny --locked check advisories").run()?;
    } else {
        eprintln!("warning: the advisories could not be fetched, so they were not checked");
    }
    Ok(())
}

fn run_demo(workspace: &Workspace, program: &Path, folder: &Path) -> Result<()> {
    let _outside = workspace.sh.push_dir(folder);
    Ok(cmd!(workspace.sh, "{program} demo demo").run()?)
}

/// Installs the command from nothing but the packaged crates, as a user of the registry would.
fn install_from_packages(workspace: &Workspace, packages: &Path) -> Result<()> {
    let (sh, scratch) = (&workspace.sh, tempfile::tempdir()?);
    let (folder, mut patches) = (scratch.path(), String::from("[patch.crates-io]\n"));
    let unpacked =
        |name: &str| Ok::<_, anyhow::Error>(format!("{name}-{}", workspace.package(name)?.version));
    for name in workspace.published().map(|it| &it.name) {
        let file = packages.join(unpacked(name)? + ".crate");
        cmd!(sh, "tar --extract --touch --file {file} --directory {folder}").quiet().run()?;
        patches += &format!("{name} = {{ path = {:?} }}\n", folder.join(unpacked(name)?));
    }
    let (config, cli) = (folder.join("patches.toml"), folder.join(unpacked("karuta-cli")?));
    sh.write_file(&config, patches)?;
    let (_outside, build) = (sh.push_dir(folder), workspace.target.join("from-packages"));
    cmd!(sh, "cargo install --config {config} --path {cli} --root {folder} --target-dir {build}")
        .run()?;
    run_demo(workspace, &folder.join("bin/karuta"), folder)
}

fn archive(workspace: &Workspace, version: &str) -> Result<PathBuf> {
    let sh = &workspace.sh;
    // Cargo's own folder for the profile is `dist` too, so it builds elsewhere.
    let (build, dist) = (workspace.target.join("dist-build"), workspace.target.join("dist"));
    cmd!(sh, "cargo build --profile dist --locked --package karuta-cli --target-dir {build}")
        .run()?;
    let name = format!("karuta-{version}-{}", cmd!(sh, "rustc --print host-tuple").read()?);
    let (scratch, program) = (tempfile::tempdir()?, build.join("dist/karuta"));
    let (staging, top) =
        (scratch.path().join("staging"), scratch.path().join("staging").join(&name));
    sh.create_dir(&top)?;
    for file in
        [program.as_path(), "README.md".as_ref(), "LICENSE-MIT".as_ref(), "LICENSE-APACHE".as_ref()]
    {
        sh.copy_file(file, &top)?;
    }
    cmd!(sh, "cp -R docs {top}").run()?;
    cmd!(sh, "{program} manual {top}/man").run()?;
    for (shell, file) in COMPLETIONS {
        sh.write_file(
            top.join("completions").join(file),
            cmd!(sh, "{program} completions {shell}").read()? + "\n",
        )?;
    }
    sh.write_file(top.join("LICENSES-THIRD-PARTY"), third_party_licences(workspace)?)?;

    sh.remove_path(&dist)?;
    sh.create_dir(&dist)?;
    let archive = dist.join(format!("{name}.tar.gz"));
    cmd!(sh, "tar --create --gzip --file {archive} --directory {staging} {name}").run()?;
    let hash = hex::encode(karuta::crypto::sha256(&sh.read_binary_file(&archive)?));
    sh.write_file(dist.join("SHA256SUMS"), format!("{hash}  {name}.tar.gz\n"))?;

    let elsewhere = scratch.path();
    cmd!(sh, "tar --extract --file {archive} --directory {elsewhere}").run()?;
    run_demo(workspace, &elsewhere.join(&name).join("karuta"), elsewhere).map(|()| archive)
}

/// The licence files of all that is linked into the program.
fn third_party_licences(workspace: &Workspace) -> Result<String> {
    let sh = &workspace.sh;
    let linked = cmd!(
        sh,
        "cargo tree --locked --package karuta-cli --edges normal,no-proc-macro --prefix none"
    )
    .read()?;
    let metadata: serde_json::Value =
        serde_json::from_str(&cmd!(sh, "cargo metadata --locked --format-version 1").read()?)?;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_projects_own_versions_change() {
        let manifest = |own| {
            format!(
                "version = \"{own}\"\nkaruta-io = {{ version = \"={own}\" }}\nother = {{ version = \"0.1.0\" }}\n"
            )
        };
        assert_eq!(
            with_version(&manifest("0.1.0"), "0.1.0", "1.0.0-rc.1").unwrap(),
            manifest("1.0.0-rc.1")
        );
        assert!(with_version("", "0.1.0", "1.0").is_err());
    }
}
