//! Files that were cut into parts, as their names tell.

use super::Heap;
use super::numbering::Numbering;
use crate::{Error, Remedy, Result, error};
use alloc::{format, string::String, vec, vec::Vec};
use core::ops::Range;
use std::path::{Path, PathBuf};

/// How many parts in a row must be missing for a later one not to count as theirs.
const WIDEST_GAP: usize = 8;

struct Found {
    /// Up to the first that is missing.
    parts: Vec<PathBuf>,
    /// That one, if a later one is there.
    gap: Option<PathBuf>,
}

impl Heap {
    /// The files that make up the image at `path`, in order. For most paths that is the path itself.
    ///
    /// Names tell that a file is split: `game.xc0`, `game.ns0`, `game.xci.00`, `game.split.000`,
    /// `game.3ds.001` and `game.nsp.part1` go on with the next number until one is missing, and a folder
    /// holds `00`, `01` and so on. Any part stands for the whole. Files that start alike are no parts,
    /// however they are numbered.
    pub fn parts(&self, path: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        Ok(self.find_parts(path.as_ref())?.parts)
    }

    /// Like [`parts`](Self::parts), but it fails if a part is known to be missing.
    pub(super) fn all_parts(&self, path: &Path) -> Result<Vec<PathBuf>> {
        let Found { parts, gap } = self.find_parts(path)?;
        match gap {
            None => Ok(parts),
            Some(gap) => Err(missing_part(&gap).at(path.display())),
        }
    }

    fn find_parts(&self, path: &Path) -> Result<Found> {
        if self.is_folder(path) {
            let found = self.parts_from(&Numbering::within(path), 0);
            if found.parts.is_empty() && found.gap.is_none() {
                let error =
                    error!(InvalidInput, "this is a folder, and it holds no image of its own");
                return Err(error.at(path.display()).with_advice(Remedy::SearchFolder));
            }
            return Ok(found);
        }
        let alone = Found { parts: vec![path.into()], gap: None };
        let Some((numbering, number)) = self.numbering_of(path).filter(|_| self.is_file(path))
        else {
            return Ok(alone);
        };
        let first = usize::from(!self.has_part(&numbering, 0) && !numbering.is_of_a_console());
        let found = self.parts_from(&numbering, first);
        let is_among_them = number < first.saturating_add(found.parts.len());
        let follows_gap = found.gap.is_some() && !found.parts.is_empty();
        if matches!(found.parts.as_slice(), [first, second, ..] if self.start_alike(first, second))
        {
            Ok(alone)
        } else if is_among_them || follows_gap {
            Ok(found)
        } else if numbering.is_of_a_console() {
            Ok(Found { gap: Some(numbering.name(found.parts.len())), ..alone })
        } else {
            Ok(alone)
        }
    }

    fn numbering_of(&self, path: &Path) -> Option<(Numbering, usize)> {
        let (numbering, number) = Numbering::of(path)?;
        let is_in_use =
            |unpadded: &Numbering| unpadded.is_of_a_console() || self.has_part(unpadded, 9);
        Some((numbering.unpadded(number).filter(is_in_use).unwrap_or(numbering), number))
    }

    fn has_part(&self, numbering: &Numbering, number: usize) -> bool {
        self.is_file(numbering.name(number))
    }

    fn parts_from(&self, numbering: &Numbering, first: usize) -> Found {
        let has = |number| self.has_part(numbering, number);
        let missing = (first..usize::MAX).find(|&number| !has(number)).unwrap_or(first);
        let goes_on = (missing..usize::MAX).take(WIDEST_GAP).any(has);
        let parts = (first..missing).map(|number| numbering.name(number)).collect();
        Found { parts, gap: goes_on.then(|| numbering.name(missing)) }
    }

    /// Whether each has a header of its own, as when a download was repeated as `game.nsp.1` and `game.nsp.2`.
    fn start_alike(&self, one: &Path, other: &Path) -> bool {
        /// A magic number stands first, or after a signature.
        const MAGIC_OFFSETS: [usize; 2] = [0, 0x100];
        let start_of =
            |path| self.open_file(path).and_then(|file| file.read_array::<0x104>(0)).ok();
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
}

/// For karuta's own crates.
#[doc(hidden)]
impl Heap {
    /// The fault of a file that starts like nothing known, if it is named like a later part of a split one.
    pub fn missing_start(&self, path: &Path) -> Option<Error> {
        let (numbering, number) = self.numbering_of(path)?;
        let has = |number| self.has_part(&numbering, number);
        let first = usize::from(!has(0) && numbering.counts_from_one());
        let has_sibling = has(number.saturating_add(1)) || number.checked_sub(1).is_some_and(has);
        let is_later_part = !has(first) && (has_sibling || numbering.follows_extension());
        is_later_part.then(|| missing_part(&numbering.name(first)).at(path.display()))
    }

    /// The part with the lowest number that is there, whether or not the ones before it are.
    pub fn lowest_part(&self, path: &Path) -> PathBuf {
        let Some((numbering, mut lowest)) = self.numbering_of(path) else { return path.into() };
        let has = |number: &usize| self.has_part(&numbering, *number);
        while let Some(lower) = (0..lowest).rev().take(WIDEST_GAP).find(has) {
            lowest = lower;
        }
        numbering.name(lowest)
    }

    /// Whether a whole file that is written to `path` would be taken for one part of a console's split image.
    pub fn is_named_as_part(&self, path: &Path) -> bool {
        self.numbering_of(path).is_some_and(|(numbering, number)| {
            let has_later_part = (1..=WIDEST_GAP).any(|later| self.has_part(&numbering, later));
            numbering.is_of_a_console() && (number > 0 || has_later_part)
        })
    }

    /// What the sizes of `parts` say, if the whole is cut short.
    pub fn suspect_part(&self, parts: &[PathBuf]) -> Option<String> {
        let size_of = |part: &PathBuf| self.open_file(part).map_or(0, |file| file.size());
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
}

fn missing_part(part: &Path) -> Error {
    error!(Damaged, "its part {} is missing", part.display())
        .with_hint("copy all parts into one folder")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Source, whole_name};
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
        assert_eq!(Heap::disk().lowest_part(&at("b.NS17")), at("b.NS1"));
        fs::remove_file(at("c.xci.00")).unwrap();
        assert!(
            Heap::disk()
                .missing_start(&at("c.xci.01"))
                .unwrap()
                .message()
                .ends_with("00 is missing")
        );
        assert!(Heap::disk().missing_start(&at("f.3ds.002")).is_none());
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
