use crate::{Result, error};
use alloc::{format, string::String, vec, vec::Vec};
use std::path::{Path, PathBuf};

/// The files that make up the image at `path`, in order. For most paths that is the path itself.
///
/// Only names tell that a file is split: `game.xc0`, `game.ns0` and `game.xci.00` go on with the next
/// number until one is missing, and a folder holds `00`, `01` and so on. Any part stands for the whole.
pub fn split_parts(path: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    Ok(find(path.as_ref())?.0)
}

/// Like [`split_parts`], but it fails if a part is missing between others.
pub(crate) fn all_parts(path: &Path) -> Result<Vec<PathBuf>> {
    match find(path)? {
        (parts, None) => Ok(parts),
        (_, Some(gap)) => Err(error!(Damaged, "its part {} is missing", gap.display())
            .at(path.display())
            .with_hint("copy all parts into one folder")),
    }
}

/// The parts up to the first that is missing, and that one if a later one is there.
type Found = (Vec<PathBuf>, Option<PathBuf>);

fn find(path: &Path) -> Result<Found> {
    if path.is_dir() {
        let (parts, gap) = numbered(|number| path.join(format!("{number:02}")));
        if parts.is_empty() {
            let error = error!(InvalidInput, "this is a folder, and it holds no part named 00");
            return Err(error
                .at(path.display())
                .with_hint("name a file, or use verify -r or info -r"));
        }
        return Ok((parts, gap));
    }
    let extension = path.extension().and_then(|text| text.to_str()).unwrap_or_default();
    let prefix = extension.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = extension.len().saturating_sub(prefix.len());
    let width = match (String::from(prefix).to_ascii_lowercase().as_str(), digits) {
        ("xc" | "ns", 1..) => 1,
        ("", 2) => 2,
        _ => return Ok((vec![path.into()], None)),
    };
    let (parts, gap) = numbered(|number| path.with_extension(format!("{prefix}{number:0width$}")));
    let belongs = parts.iter().any(|part| part == path)
        || gap.is_some() && !parts.is_empty() && path.is_file();
    Ok(if belongs { (parts, gap) } else { (vec![path.into()], None) })
}

fn numbered(name: impl Fn(usize) -> PathBuf) -> Found {
    const WIDEST_GAP: usize = 8;
    let parts: Vec<_> = (0..usize::MAX).map(&name).take_while(|part| part.is_file()).collect();
    let goes_on = (parts.len()..usize::MAX).take(WIDEST_GAP).any(|number| name(number).is_file());
    let gap = goes_on.then(|| name(parts.len()));
    (parts, gap)
}

#[cfg(test)]
mod tests {
    use crate::Source;
    use std::fs;

    #[test]
    fn parts_join_in_numeric_order_and_a_missing_one_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        fs::create_dir(at("d.nsp")).unwrap();
        for n in 0..18 {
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
        fs::remove_file(at("a.xc5")).unwrap();
        for name in ["a.xc0", "a.xc6"] {
            assert!(Source::open(at(name)).unwrap_err().message().ends_with("a.xc5 is missing"));
        }
    }
}
