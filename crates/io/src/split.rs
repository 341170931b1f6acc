use crate::{Result, error};
use alloc::{format, string::String, vec, vec::Vec};
use std::path::{Path, PathBuf};

/// The files that make up the image at `path`, in order. For most paths that is the path itself.
///
/// Only names tell that a file is split: `game.xc0`, `game.ns0` and `game.xci.00` go on with the next
/// number until one is missing, and a folder holds `00`, `01` and so on. Any part stands for the whole.
pub fn split_parts(path: &Path) -> Result<Vec<PathBuf>> {
    if path.is_dir() {
        let parts = numbered(|number| path.join(format!("{number:02}")));
        if parts.is_empty() {
            let error = error!(InvalidInput, "this is a folder, and it holds no part named 00");
            return Err(error
                .at(path.display())
                .with_hint("name a file, or use verify -r or info -r"));
        }
        return Ok(parts);
    }
    let extension = path.extension().and_then(|text| text.to_str()).unwrap_or_default();
    let prefix = extension.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = extension.len().saturating_sub(prefix.len());
    let width = match (String::from(prefix).to_ascii_lowercase().as_str(), digits) {
        ("xc" | "ns", 1..) => 1,
        ("", 2) => 2,
        _ => return Ok(vec![path.into()]),
    };
    let parts = numbered(|number| path.with_extension(format!("{prefix}{number:0width$}")));
    Ok(if parts.iter().any(|part| part == path) { parts } else { vec![path.into()] })
}

fn numbered(name: impl Fn(u32) -> PathBuf) -> Vec<PathBuf> {
    (0..u32::MAX).map(name).take_while(|part| part.is_file()).collect()
}

#[cfg(test)]
mod tests {
    use crate::Source;
    use std::fs;

    #[test]
    fn parts_join_in_numeric_order_until_one_is_missing() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        fs::create_dir(at("d.nsp")).unwrap();
        for n in (0..18).chain([19]) {
            for name in [
                format!("a.xc{n}"),
                format!("b.NS{n}"),
                format!("c.xci.{n:02}"),
                format!("d.nsp/{n:02}"),
            ] {
                fs::write(at(&name), [n]).unwrap();
            }
        }
        for name in ["a.xc0", "a.xc3", "b.NS0", "c.xci.00", "d.nsp"] {
            assert_eq!(
                Source::open(at(name)).unwrap().to_vec().unwrap(),
                Vec::from_iter(0..18),
                "{name}"
            );
        }
        assert_eq!(Source::open(at("a.xc19")).unwrap().to_vec().unwrap(), [19]);
    }
}
