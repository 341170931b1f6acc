//! No shell of Windows expands `*.nsp`, so the command does.

use karuta::io::Item;
use karuta::{Filter, Heap};
use std::path::{Path, PathBuf};

/// The paths that `pattern` stands for, or itself if there are none. Only `*` and `?` are special, which no
/// name on Windows has. Brackets are common in the names of games.
pub(crate) fn expand(pattern: &Path) -> Vec<PathBuf> {
    let mut found = vec![PathBuf::new()];
    for step in pattern.components() {
        let text = step.as_os_str().to_string_lossy();
        if matches!(step, std::path::Component::Normal(_)) && text.contains(['*', '?']) {
            found = found.iter().flat_map(|folder| matches_in(folder, &text)).collect();
        } else {
            found.iter_mut().for_each(|path| path.push(step));
        }
    }
    found.retain(|path| path.exists());
    if found.is_empty() { vec![pattern.into()] } else { found }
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
