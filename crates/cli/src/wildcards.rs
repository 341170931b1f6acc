//! No shell of Windows expands `*.nsp`, so the command does.

use globset::GlobBuilder;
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
    let Ok(glob) = GlobBuilder::new(&glob).build().map(|glob| glob.compile_matcher()) else {
        return Vec::new();
    };
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let is_match = |name: &std::ffi::OsString| {
        let name = name.to_string_lossy();
        glob.is_match(name.to_lowercase()) && !karuta_io::internal::is_litter(&name)
    };
    let mut paths: Vec<_> = entries
        .map(|entry| entry.file_name())
        .filter(is_match)
        .map(|name| folder.join(name))
        .collect();
    paths.sort();
    paths
}
