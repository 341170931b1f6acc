use anyhow::{Context, Result};
use serde_json::Value;
use std::path::{Path, PathBuf};
use xshell::{Shell, cmd};

/// The checkout, as cargo describes it, with a shell at its top.
pub(crate) struct Workspace {
    pub(crate) sh: Shell,
    pub(crate) target: PathBuf,
    pub(crate) packages: Vec<Package>,
}

pub(crate) struct Package {
    pub(crate) name: String,
    pub(crate) version: String,
    pub(crate) folder: PathBuf,
    pub(crate) is_published: bool,
    pub(crate) features: Vec<String>,
    /// Without those of its tests.
    pub(crate) dependencies: Vec<String>,
    /// Those that it names with a version, for its tests too.
    pub(crate) needed_in_registry: Vec<String>,
    pub(crate) programs: Vec<String>,
}

impl Workspace {
    pub(crate) fn open() -> Result<Self> {
        Self::in_shell(Shell::new()?)
    }

    /// The one that lies around the shell's folder.
    pub(crate) fn in_shell(sh: Shell) -> Result<Self> {
        let metadata: Value = serde_json::from_str(
            &cmd!(sh, "cargo metadata --no-deps --format-version 1").quiet().read()?,
        )?;
        sh.change_dir(text(&metadata["workspace_root"]));
        let packages = list(&metadata["packages"]).map(Package::of).collect::<Result<_>>()?;
        Ok(Self { sh, target: text(&metadata["target_directory"]).into(), packages })
    }

    pub(crate) fn package(&self, name: &str) -> Result<&Package> {
        self.packages
            .iter()
            .find(|it| it.name == name)
            .with_context(|| format!("there is no package {name}"))
    }

    pub(crate) fn published(&self) -> impl Iterator<Item = &Package> {
        self.packages.iter().filter(|it| it.is_published)
    }

    /// The target that this system is.
    pub(crate) fn host(&self) -> Result<String> {
        Ok(cmd!(self.sh, "rustc --print host-tuple").read()?)
    }

    /// Installs `cargo-<name>`, unless it is there. Optimising it would take longer than it ever runs.
    pub(crate) fn need_cargo_tool(&self, name: &str) -> Result<()> {
        if cmd!(self.sh, "cargo {name} --version").quiet().ignore_stderr().read().is_err() {
            cmd!(self.sh, "cargo install --locked --debug cargo-{name}").run()?;
        }
        Ok(())
    }

    /// Builds the program as `cargo install` would, and gives its path.
    pub(crate) fn build_program(&self) -> Result<PathBuf> {
        cmd!(self.sh, "cargo build --release --locked --package karuta-cli").run()?;
        Ok(self.target.join("release").join(format!("karuta{}", std::env::consts::EXE_SUFFIX)))
    }
}

impl Package {
    fn of(json: &Value) -> Result<Self> {
        let names = |items: &Value, keep: fn(&Value) -> bool| {
            list(items).filter(|it| keep(it)).map(|it| text(&it["name"])).collect()
        };
        Ok(Self {
            name: text(&json["name"]),
            version: text(&json["version"]),
            folder: Path::new(&text(&json["manifest_path"]))
                .parent()
                .context("a manifest lies in a folder")?
                .into(),
            is_published: json["publish"].is_null(),
            features: json["features"]
                .as_object()
                .into_iter()
                .flat_map(|it| it.keys().cloned())
                .collect(),
            dependencies: names(&json["dependencies"], |it| it["kind"].is_null()),
            needed_in_registry: names(&json["dependencies"], |it| it["req"] != "*"),
            programs: names(&json["targets"], |it| it["kind"][0] == "bin"),
        })
    }
}

fn text(json: &Value) -> String {
    json.as_str().unwrap_or_default().into()
}

fn list(json: &Value) -> impl Iterator<Item = &Value> {
    json.as_array().into_iter().flatten()
}

pub(crate) fn is_on_path(program: &str) -> bool {
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join(program).is_file())
}

/// The files with one of these extensions under `folder`.
pub(crate) fn files_under(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path, extensions)?);
        } else if extensions.iter().any(|wanted| path.extension().is_some_and(|own| own == *wanted))
        {
            files.push(path);
        }
    }
    Ok(files)
}
