//! Holds the front ends to the documented items of the facade, and the library to words that suit them all.

use crate::workspace::{Workspace, files_under};
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use xshell::cmd;

/// The packages that take arguments in and put reports out.
const FRONT_ENDS: [&str; 3] = ["karuta-cli", "karuta-python", "karuta-web"];
const HIDDEN: &str = "#[doc(hidden)]";

pub(crate) fn check(workspace: &Workspace) -> Result<()> {
    let mut unmarked = vec!["internal".to_owned()];
    for package in workspace.published().filter(|it| !FRONT_ENDS.contains(&it.name.as_str())) {
        for file in sources(&package.folder)? {
            let text = workspace.sh.read_file(&file)?;
            unmarked.extend(hidden_reexports(&text));
            if let Some(line) = line_with_a_flag(&text) {
                anyhow::bail!(
                    "{} names a flag or a command, where a `Remedy` belongs: {line}",
                    file.display()
                );
            }
        }
    }
    for name in FRONT_ENDS {
        let package = workspace.package(name)?;
        if let Some(other) = package.dependencies.iter().find(|it| it.starts_with("karuta-")) {
            anyhow::bail!("{name} depends on {other}, and not on the facade alone");
        }
        for file in sources(&package.folder)? {
            let text = workspace.sh.read_file(&file)?;
            let used = words_in(&text).find(|word| unmarked.iter().any(|hidden| hidden == word));
            ensure!(
                used.is_none(),
                "{} uses the hidden `{}`",
                file.display(),
                used.unwrap_or_default()
            );
        }
    }
    ensure_no_hidden_item(workspace)
}

/// Only the compiler knows which method a call means. So it gets a copy of the workspace in which every hidden
/// item is deprecated, and the front ends deny that.
fn ensure_no_hidden_item(workspace: &Workspace) -> Result<()> {
    let (sh, copy) = (&workspace.sh, workspace.target.join("front-ends"));
    let top = sh.current_dir();
    sh.remove_path(&copy)?;
    sh.create_dir(&copy)?;
    for name in ["Cargo.toml", "Cargo.lock"] {
        sh.copy_file(name, &copy)?;
    }
    for package in &workspace.packages {
        let level = if FRONT_ENDS.contains(&package.name.as_str()) { "deny" } else { "allow" };
        for file in files_under(&package.folder, &["rs", "toml", "md"])? {
            let deprecated = "#[allow(useless_deprecated)] #[deprecated = \"it is hidden\"]";
            let mut text = sh.read_file(&file)?.replace(HIDDEN, deprecated);
            if file.ends_with("src/lib.rs") {
                text.insert_str(0, &format!("#![{level}(deprecated)] "));
            }
            sh.write_file(copy.join(file.strip_prefix(&top)?), text)?;
        }
    }
    let _inside = sh.push_dir(&copy);
    let (packages, target) =
        (FRONT_ENDS.map(|name| format!("--package={name}")), &workspace.target);
    let check =
        cmd!(sh, "cargo check --quiet --locked --all-features --target-dir {target} {packages...}");
    check.run().context("a front end uses a hidden item")?;

    // So that this check cannot pass for want of a compiler's warning.
    let root = workspace.package("karuta-web")?.folder.strip_prefix(&top)?.join("src/lib.rs");
    let misuse = "fn _misuse(node: &karuta::Node) -> u64 { node.input_size() }";
    sh.write_file(&root, sh.read_file(&root)? + misuse)?;
    let said = check.ignore_status().read_stderr()?;
    ensure!(said.contains("it is hidden"), "the use of a hidden item has gone unnoticed");
    Ok(())
}

fn sources(package: &Path) -> Result<Vec<PathBuf>> {
    files_under(&package.join("src"), &["rs"])
}

/// The words of the code, without its comments.
fn words_in(text: &str) -> impl Iterator<Item = &str> {
    let code = text.lines().map(|line| line.split("//").next().unwrap_or_default());
    code.flat_map(|line| line.split(|letter: char| !letter.is_alphanumeric() && letter != '_'))
}

/// The names that `text` re-exports as hidden. A re-export cannot be deprecated.
fn hidden_reexports(text: &str) -> Vec<String> {
    let statements =
        text.split(HIDDEN).skip(1).filter_map(|rest| rest.trim_start().strip_prefix("pub use "));
    let lists = statements.filter_map(|rest| rest.split(';').next()?.rsplit("::").next());
    // A plain word would also match a front end's own names.
    let names = lists.flat_map(words_in).filter(|name| name.contains('_'));
    names.map(String::from).collect()
}

fn line_with_a_flag(text: &str) -> Option<&str> {
    let before_tests = text.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default();
    let mut code = before_tests.lines().map(str::trim).filter(|line| !line.starts_with("//"));
    code.find(|line| {
        let is_flag = |rest: &str| rest.starts_with(|letter: char| letter.is_ascii_lowercase());
        line.contains("`karuta ") || line.split(" --").skip(1).any(is_flag)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_and_hidden_reexports_are_seen() {
        assert!(line_with_a_flag("error.with_hint(\"add --force\")").is_some());
        assert!(line_with_a_flag("/// As `hactool --uncompressed` does.").is_none());
        let text = "#[doc(hidden)]\npub use names::{exefs_name, Kind};\npub use other::shown_one;";
        assert_eq!(hidden_reexports(text), ["exefs_name"]);
    }
}
