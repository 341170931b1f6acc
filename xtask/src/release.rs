use crate::workspace::Workspace;
use crate::{archive, ci, publish, python, web};
use anyhow::{Result, ensure};
use std::path::Path;
use std::thread::sleep;
use xshell::cmd;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Only set the version of all crates, for you to commit
    #[arg(long, value_name = "VERSION", conflicts_with = "publish")]
    set_version: Option<String>,
    /// Only write the archive and the wheel for this system, such as x86_64-pc-windows-msvc, with no checks
    #[arg(long, value_name = "T", conflicts_with_all = ["publish", "set_version"])]
    target: Option<String>,
    /// When all has passed, tag the commit and publish the crates that the registry lacks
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
        if let Some(target) = &self.target {
            python::Tools::install(workspace)?.wheel(
                "release",
                Some(target),
                &workspace.target.join("dist"),
            )?;
            println!("{} is ready", archive::write(workspace, Some(target))?.display());
            return Ok(());
        }
        let changes = cmd!(sh, "git status --porcelain").read()?;
        ensure!(
            changes.is_empty(),
            "a release is made from a clean tree; commit or remove:\n{changes}"
        );
        let is_tagged = self.publish && is_tagged_here(workspace, version)?;
        ci::Args::for_a_release().run(workspace)?;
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
        sh.remove_path(workspace.target.join("dist"))?;
        let dist = sh.create_dir(workspace.target.join("dist"))?;
        match web::build(workspace) {
            Ok(page) => sh.copy_file(page, &dist)?,
            Err(error) if self.publish => return Err(error),
            Err(error) => eprintln!(
                "warning: karuta.html is left out, and --publish would stop here: {error}"
            ),
        }
        let python = python::Tools::install(workspace)?;
        python.wheel("release", None, &dist)?;
        python.sdist(&dist)?;
        let archive = archive::write(workspace, None)?;
        if self.publish {
            if !is_tagged {
                cmd!(sh, "git tag --annotate v{version} --message v{version}").run()?;
            }
            let folder = folder.to_string_lossy();
            publish::publish_all(workspace, &["--locked", "--target-dir", &folder], &mut sleep)?;
        }
        println!(
            "{} is ready{}",
            archive.display(),
            if self.publish { "; push the tag" } else { ", and nothing was published" }
        );
        Ok(())
    }
}

/// The tag is made before anything is published, so that a second try cannot finish the version with other code.
fn is_tagged_here(workspace: &Workspace, version: &str) -> Result<bool> {
    let tag = format!("v{version}");
    let exists = cmd!(workspace.sh, "git tag --list {tag}").read()? == tag;
    let is_here = cmd!(workspace.sh, "git tag --list {tag} --points-at HEAD").read()? == tag;
    ensure!(is_here || !exists, "{tag} is another commit's: check that out, or set a new version");
    Ok(is_here)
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
