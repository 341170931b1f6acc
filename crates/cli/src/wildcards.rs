//! No shell of Windows expands `*.nsp`, so the command does.

use karuta::io::Item;
use karuta::{Filter, Heap};
use std::path::{Component, Path, PathBuf};

/// The paths that `pattern` stands for, or itself if there are none. Only `*` and `?` are special, which no
/// name on Windows has. Brackets are common in the names of games.
pub(crate) fn expand(pattern: &Path) -> Vec<PathBuf> {
    // A script looks for its own spelling in the reports, and joining the steps would change the separators.
    if !pattern.components().any(has_wildcard) {
        return vec![pattern.into()];
    }
    let mut found = vec![PathBuf::new()];
    for step in pattern.components() {
        if has_wildcard(step) {
            let text = step.as_os_str().to_string_lossy();
            found = found.iter().flat_map(|folder| matches_in(folder, &text)).collect();
        } else {
            found.iter_mut().for_each(|path| path.push(step));
        }
    }
    found.retain(|path| path.exists());
    if found.is_empty() { vec![pattern.into()] } else { found }
}

fn has_wildcard(step: Component<'_>) -> bool {
    matches!(step, Component::Normal(name) if name.to_string_lossy().contains(['*', '?']))
}

fn matches_in(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let glob = globset::escape(&pattern.to_lowercase()).replace("[*]", "*").replace("[?]", "?");
    let mut filter = Filter::new();
    if filter.include(&glob).is_err() {
        return Vec::new();
    }
    let items = Heap::disk().list(Path::new(".").join(folder)).unwrap_or_default();
    let is_match = |item: &&Item| filter.takes(&item.name().to_lowercase()) && !item.is_of_system();
    let names = items.iter().filter(is_match).filter_map(|item| item.path().file_name());
    names.map(|name| folder.join(name)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_without_a_wildcard_keeps_its_spelling() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("game.nsp"), "").unwrap();
        let typed = format!("{}/./game.nsp", folder.path().display());
        assert_eq!(expand(Path::new(&typed))[0].to_str(), Some(typed.as_str()));
    }

    #[test]
    fn a_wildcard_takes_any_letter_and_no_bin() {
        let folder = tempfile::tempdir().unwrap();
        let game = folder.path().join("Pokémon [v0].nsp");
        std::fs::write(&game, "").unwrap();
        std::fs::create_dir(folder.path().join("$RECYCLE.BIN")).unwrap();
        for pattern in ["pok?mon [v?].NSP", "*"] {
            assert_eq!(
                expand(&folder.path().join(pattern)),
                std::slice::from_ref(&game),
                "{pattern}"
            );
        }
    }
}
