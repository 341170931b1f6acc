//! The Python package in `python/`: its wheel, its sdist and its checks.

use crate::archive::third_party_licences;
use crate::workspace::Workspace;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use xshell::cmd;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The system that the wheel is for, such as aarch64-apple-darwin
    #[arg(long, value_name = "T", conflicts_with = "test")]
    target: Option<String>,
    /// Instead lint it, and run its tests on a debug wheel in a fresh environment
    #[arg(long)]
    test: bool,
    /// Also run the manual's examples on what pip builds from the sdist, and from the last commit's git URL
    #[arg(long, requires = "test")]
    full: bool,
    /// The command that the tests compare with. Without this, it is built
    #[arg(long, value_name = "PATH", requires = "test")]
    program: Option<PathBuf>,
}

impl Args {
    pub(crate) fn run(&self, workspace: &Workspace) -> Result<()> {
        let tools = Tools::install(workspace)?;
        if !self.test {
            let wheel =
                tools.wheel("release", self.target.as_deref(), &workspace.target.join("wheels"))?;
            println!("{} is ready", wheel.display());
            return Ok(());
        }
        let program = match &self.program {
            Some(program) => std::path::absolute(program)?,
            None => workspace.build_program()?,
        };
        let (sh, scratch) = (&workspace.sh, tempfile::tempdir()?);
        let _program = sh.push_env("KARUTA", program);
        let tests = sh.current_dir().join("python/tests");
        let wheel = tools.wheel("dev", None, scratch.path())?;
        let fresh = tools.environment_with(&wheel.to_string_lossy())?;
        fresh.lint()?;
        fresh.pytest(&tests)?;
        if self.full {
            // Optimising would take longer than the examples run.
            let _profile = sh.push_env("MATURIN_PEP517_ARGS", "--profile tool");
            let _build = sh.push_env("CARGO_TARGET_DIR", scratch.path().join("build"));
            let sdist = tools.sdist(scratch.path())?.display().to_string();
            let url = format!("git+file://{}#subdirectory=python", sh.current_dir().display());
            for source in [sdist, url] {
                tools.environment_with(&source)?.pytest(&tests.join("test_manual.py"))?;
            }
        }
        Ok(())
    }
}

/// pip and maturin, in an environment of their own below `target`.
pub(crate) struct Tools<'a> {
    workspace: &'a Workspace,
    python: PathBuf,
}

impl<'a> Tools<'a> {
    pub(crate) fn install(workspace: &'a Workspace) -> Result<Self> {
        let (sh, folder) = (&workspace.sh, workspace.target.join("python"));
        let python = python_in(&folder);
        if cmd!(sh, "{python} -m pip --version").quiet().ignore_stderr().read().is_err() {
            let usual = if cfg!(windows) { "python" } else { "python3" };
            let base = sh.var("PYTHON").unwrap_or(usual.into());
            cmd!(sh, "{base} -m venv --clear {folder}").run().context(
                "this needs Python 3.10 or later with its module venv; PYTHON can name one",
            )?;
        }
        let first_with_groups = "pip>=25.1";
        cmd!(sh, "{python} -m pip install --quiet {first_with_groups}").run()?;
        cmd!(sh, "{python} -m pip install --quiet --group python/pyproject.toml:build").run()?;
        Ok(Self { workspace, python })
    }

    /// Writes the wheel for `target`, or else for this system, into `folder`.
    pub(crate) fn wheel(
        &self,
        profile: &str,
        target: Option<&str>,
        folder: &Path,
    ) -> Result<PathBuf> {
        let (sh, host) = (&self.workspace.sh, self.workspace.host()?);
        let licences =
            third_party_licences(self.workspace, "karuta-python", target.unwrap_or(&host))?;
        let file = "python/LICENSES-THIRD-PARTY";
        sh.write_file(file, licences)?;
        let mut arguments = vec!["build", "--locked", "--strip", "--profile", profile];
        arguments.extend(target.iter().flat_map(|target| ["--target", target]));
        let wheel = self.maturin(&arguments, folder);
        sh.remove_path(file)?;
        wheel
    }

    pub(crate) fn sdist(&self, folder: &Path) -> Result<PathBuf> {
        self.maturin(&["sdist"], folder)
    }

    /// Gives the one file that maturin has written.
    fn maturin(&self, arguments: &[&str], folder: &Path) -> Result<PathBuf> {
        let (sh, python, scratch) = (&self.workspace.sh, &self.python, tempfile::tempdir()?);
        let out = scratch.path();
        cmd!(
            sh,
            "{python} -m maturin {arguments...} --manifest-path python/Cargo.toml --out {out}"
        )
        .env("PYO3_PYTHON", python)
        .run()?;
        let file = sh.read_dir(out)?.pop().context("maturin has written nothing")?;
        sh.copy_file(&file, sh.create_dir(folder)?)?;
        Ok(folder.join(file.strip_prefix(out)?))
    }

    /// A fresh one outside the checkout, with the tools of the tests and what pip makes of `source`.
    pub(crate) fn environment_with(&self, source: &str) -> Result<Environment<'a>> {
        let (sh, own, folder) = (&self.workspace.sh, &self.python, tempfile::tempdir()?);
        let (top, python) = (folder.path(), python_in(folder.path()));
        cmd!(sh, "{own} -m venv --without-pip {top}").run()?;
        let pip = cmd!(sh, "{own} -m pip --python {python} install --quiet");
        pip.args(["--group", "python/pyproject.toml:test", source]).run()?;
        Ok(Environment { workspace: self.workspace, python, folder })
    }
}

/// It is removed when this is dropped.
pub(crate) struct Environment<'a> {
    workspace: &'a Workspace,
    pub(crate) python: PathBuf,
    folder: tempfile::TempDir,
}

impl Environment<'_> {
    fn lint(&self) -> Result<()> {
        let (sh, python) = (&self.workspace.sh, &self.python);
        let _package = sh.push_dir("python");
        cmd!(sh, "{python} -m ruff check --no-cache").run()?;
        cmd!(sh, "{python} -m ruff format --no-cache --check").run()?;
        cmd!(sh, "{python} -m mypy --strict karuta benches").run()?;
        let _outside = sh.push_dir(self.folder.path());
        Ok(cmd!(sh, "{python} -m mypy.stubtest karuta._native").run()?)
    }

    fn pytest(&self, tests: &Path) -> Result<()> {
        let (sh, python) = (&self.workspace.sh, &self.python);
        let _outside = sh.push_dir(self.folder.path());
        Ok(cmd!(sh, "{python} -m pytest --quiet {tests}").run()?)
    }
}

fn python_in(environment: &Path) -> PathBuf {
    environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
}
