//! Files that were cut into parts, as their names tell.

use crate::{Error, Result, error};
use alloc::{format, string::String, vec, vec::Vec};
use core::ops::Range;
use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// How many parts in a row may be missing before a later one no longer counts as theirs.
const WIDEST_GAP: usize = 8;

/// The files that make up the image at `path`, in order. For most paths that is the path itself.
///
/// Names tell that a file is split: `game.xc0`, `game.ns0`, `game.xci.00`, `game.split.000`,
/// `game.3ds.001` and `game.nsp.part1` go on with the next number until one is missing, and a folder
/// holds `00`, `01` and so on. Any part stands for the whole. Files that start alike are no parts,
/// however they are numbered.
pub fn split_parts(path: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    Ok(find(path.as_ref())?.parts)
}

/// Like [`split_parts`], but it fails if a part is known to be missing.
pub(crate) fn all_parts(path: &Path) -> Result<Vec<PathBuf>> {
    let Found { parts, gap } = find(path)?;
    match gap {
        None => Ok(parts),
        Some(gap) => Err(missing_part(&gap).at(path.display())),
    }
}

/// The fault of a file that starts like nothing known, if it is named like a later part of a split one.
pub fn missing_start(path: &Path) -> Option<Error> {
    let (numbering, number) = Numbering::of(path)?;
    let first = numbering.name(numbering.usual_first());
    let has_sibling = numbering.name(number.saturating_add(1)).is_file()
        || numbering.name(number.saturating_sub(1)).is_file() && number > 0;
    let is_later_part = !first.is_file() && (has_sibling || numbering.follows_extension());
    is_later_part.then(|| missing_part(&first).at(path.display()))
}

/// The part with the lowest number that is there, whether or not the ones before it are.
pub fn lowest_part(path: &Path) -> PathBuf {
    let Some((numbering, number)) = Numbering::of(path) else { return path.into() };
    let mut lowest = number;
    while let Some(lower) = (0..lowest).rev().take(WIDEST_GAP).find(|&it| numbering.has(it)) {
        lowest = lower;
    }
    numbering.name(lowest)
}

/// Whether a whole file that is written to `path` would be taken for one part of a console's split image.
pub fn is_named_as_part(path: &Path) -> bool {
    Numbering::of(path).is_some_and(|(numbering, number)| {
        let has_later_part = (1..=WIDEST_GAP).any(|later| numbering.has(later));
        numbering.is_of_a_console() && (number > 0 || has_later_part)
    })
}

/// The path that the image would have if it were not split.
pub fn whole_name(path: &Path) -> PathBuf {
    let Some((Numbering { stem, prefix, .. }, _)) = Numbering::of(path) else { return path.into() };
    match prefix.to_ascii_lowercase().as_str() {
        ".xc" => with_ending(&stem, ".xci"),
        ".ns" => with_ending(&stem, ".nsp"),
        "" if stem.as_os_str().is_empty() => path.into(),
        _ => stem.components().collect(),
    }
}

fn missing_part(part: &Path) -> Error {
    error!(Damaged, "its part {} is missing", part.display())
        .with_hint("copy all parts into one folder")
}

struct Found {
    /// Up to the first that is missing.
    parts: Vec<PathBuf>,
    /// That one, if a later one is there.
    gap: Option<PathBuf>,
}

fn find(path: &Path) -> Result<Found> {
    if path.is_dir() {
        let found = Numbering::within(path).parts_from(0);
        if found.parts.is_empty() && found.gap.is_none() {
            let error = error!(InvalidInput, "this is a folder, and it holds no image of its own");
            return Err(error
                .at(path.display())
                .with_hint("name a file in it; with -r, info, verify and convert take all the images in a folder"));
        }
        return Ok(found);
    }
    let alone = Found { parts: vec![path.into()], gap: None };
    let Some((numbering, number)) = Numbering::of(path).filter(|_| path.is_file()) else {
        return Ok(alone);
    };
    let first = usize::from(!numbering.has(0) && !numbering.is_of_a_console());
    let found = numbering.parts_from(first);
    let is_among_them = number < first.saturating_add(found.parts.len());
    let follows_gap = found.gap.is_some() && !found.parts.is_empty();
    if matches!(found.parts.as_slice(), [first, second, ..] if start_alike(first, second)) {
        Ok(alone)
    } else if is_among_them || follows_gap {
        Ok(found)
    } else if numbering.is_of_a_console() {
        let gap = numbering.name(found.parts.len());
        Ok(Found { gap: Some(gap), ..alone })
    } else {
        Ok(alone)
    }
}

/// Whether each has a header of its own, as when a download was repeated as `game.nsp.1` and `game.nsp.2`.
fn start_alike(one: &Path, other: &Path) -> bool {
    /// A magic number stands first, or after a signature.
    const MAGIC_OFFSETS: [usize; 2] = [0, 0x100];
    let start_of = |path| {
        let mut start = [0; 0x104];
        File::open(path).and_then(|mut file| file.read_exact(&mut start)).ok().map(|()| start)
    };
    let (Some(one), Some(other)) = (start_of(one), start_of(other)) else { return false };
    let is_shared = |range: Range<usize>| {
        let own = one.get(range.clone()).unwrap_or_default();
        let is_filler = own.iter().all(|byte| Some(byte) == own.first());
        !is_filler && Some(own) == other.get(range)
    };
    let is_magic = |range| {
        one.get(range).is_some_and(|word: &[u8]| word.iter().all(u8::is_ascii_alphanumeric))
    };
    let mut words = MAGIC_OFFSETS.into_iter().map(|offset| offset..offset.saturating_add(4));
    is_shared(0..12) || words.any(|word| is_magic(word.clone()) && is_shared(word))
}

/// What the sizes of `parts` say, if the whole is cut short.
pub fn suspect_part(parts: &[PathBuf]) -> Option<String> {
    let size_of = |part: &PathBuf| part.metadata().map_or(0, |metadata| metadata.len());
    let (last, others) = parts.split_last()?;
    let full_size = others.iter().map(size_of).max()?;
    if let Some(short) = others.iter().find(|part| size_of(part) < full_size) {
        return Some(format!("its part {} is shorter than the others", short.display()));
    }
    Some(if size_of(last) >= full_size {
        format!("a part after {} may be missing", last.display())
    } else {
        format!("its last part, {}, may not be whole", last.display())
    })
}

/// How the parts of one image are named.
struct Numbering {
    /// The name without its extension, or else the folder of the parts.
    stem: PathBuf,
    /// What stands between that and the number, with its dot. In a folder, nothing does.
    prefix: String,
    /// How many digits a number has at least.
    width: usize,
}

impl Numbering {
    fn within(folder: &Path) -> Self {
        Self { stem: folder.into(), prefix: String::new(), width: 2 }
    }

    /// The numbering that a name follows, and its number.
    fn of(path: &Path) -> Option<(Self, usize)> {
        let name = path.file_name()?.to_str().unwrap_or_default();
        if name.len() == 2 && name.bytes().all(|byte| byte.is_ascii_digit()) {
            return Some((Self::within(path.parent()?), name.parse().ok()?));
        }
        let extension = path.extension()?.to_str()?;
        let letters = extension.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let digits = extension.strip_prefix(letters).filter(|digits| digits.len() <= 3)?;
        let number = digits.parse().ok()?;
        let (stem, prefix) = (path.with_extension(""), format!(".{letters}"));
        let mut numbering = Self { stem, prefix, width: 1 };
        // `.10` follows either `.9` or `.09`.
        if digits.starts_with('0') || !numbering.has(9) && !numbering.is_of_a_console() {
            numbering.width = digits.len();
        }
        let is_usual = match letters.to_ascii_lowercase().as_str() {
            "xc" | "ns" | "part" => true,
            // One digit is too common as a version.
            "" => digits.len() > 1 || numbering.follows_extension(),
            _ => false,
        };
        is_usual.then_some((numbering, number))
    }

    fn is_of_a_console(&self) -> bool {
        [".xc", ".ns"].iter().any(|prefix| self.prefix.eq_ignore_ascii_case(prefix))
    }

    /// Whether the number follows the extension of an image, as in `game.xci.01`.
    fn follows_extension(&self) -> bool {
        const EXTENSIONS: [&str; 10] =
            ["xci", "xcz", "nsp", "nsz", "nca", "ncz", "3ds", "cci", "cia", "split"];
        let extension = self.stem.extension().unwrap_or_default();
        EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
    }

    /// 7-Zip's `.001` and `.part1` count from one.
    fn usual_first(&self) -> usize {
        let is_by_godmode9 = self.stem.extension().is_some_and(|it| it == "split");
        let is_part = self.prefix.eq_ignore_ascii_case(".part");
        usize::from(!self.has(0) && (is_part || self.width == 3 && !is_by_godmode9))
    }

    fn name(&self, number: usize) -> PathBuf {
        let ending = format!("{}{number:01$}", self.prefix, self.width);
        if self.prefix.is_empty() {
            self.stem.join(ending)
        } else {
            with_ending(&self.stem, &ending)
        }
    }

    fn has(&self, number: usize) -> bool {
        self.name(number).is_file()
    }

    fn parts_from(&self, first: usize) -> Found {
        let missing = (first..usize::MAX).find(|&number| !self.has(number)).unwrap_or(first);
        let goes_on = (missing..usize::MAX).take(WIDEST_GAP).any(|number| self.has(number));
        let parts = (first..missing).map(|number| self.name(number)).collect();
        Found { parts, gap: goes_on.then(|| self.name(missing)) }
    }
}

fn with_ending(stem: &Path, ending: &str) -> PathBuf {
    let mut path = OsString::from(stem);
    path.push(ending);
    path.into()
}

#[cfg(test)]
mod tests {
    use super::*;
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
                format!("e.split.{n:03}"),
                format!("f.3ds.{:03}", n + 1),
                format!("g.nsp.part{}", n + 1),
                format!("h.xci.{n}"),
            ] {
                fs::write(at(&name), [n]).unwrap();
            }
        }
        let names = "a.xc0 a.xc3 a.xc12 b.NS0 c.xci.00 c.xci.10 d.nsp d.nsp/00 e.split.000 f.3ds.001 \
                     g.nsp.part1 g.nsp.part10 h.xci.0 h.xci.11";
        for name in names.split(' ') {
            let joined = Source::open(at(name)).unwrap().to_vec().unwrap();
            assert_eq!(joined, Vec::from_iter(0..18), "{name}");
        }
        for (name, whole) in [("a.xc3", "a.xci"), ("c.xci.00", "c.xci"), ("d.nsp/00", "d.nsp")] {
            assert_eq!(whole_name(&at(name)), at(whole));
        }

        fs::remove_file(at("a.xc5")).unwrap();
        for name in ["a.xc0", "a.xc6"] {
            assert!(Source::open(at(name)).unwrap_err().message().ends_with("a.xc5 is missing"));
        }
        fs::remove_file(at("b.NS0")).unwrap();
        assert!(Source::open(at("b.NS2")).unwrap_err().message().ends_with("b.NS0 is missing"));
        assert_eq!(lowest_part(&at("b.NS17")), at("b.NS1"));
        fs::remove_file(at("c.xci.00")).unwrap();
        assert!(missing_start(&at("c.xci.01")).unwrap().message().ends_with("00 is missing"));
        assert!(missing_start(&at("f.3ds.002")).is_none());
    }

    #[test]
    fn a_version_is_no_part() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["tmd.0", "tmd.1", "tmd.1040", "game.12"] {
            fs::write(folder.path().join(name), name).unwrap();
        }
        for name in ["tmd.0", "tmd.1040", "game.12"] {
            let source = Source::open(folder.path().join(name)).unwrap();
            assert_eq!(source.to_vec().unwrap(), name.as_bytes());
        }
    }
}
