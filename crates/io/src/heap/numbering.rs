//! How the parts of a split file are named. Nothing here looks at a file.

use alloc::{format, string::String};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// The path that the image at `path` would have if it were not split: `game.xci` for `game.xc1`.
///
/// Needs the feature `std`.
pub fn whole_name(path: &Path) -> PathBuf {
    let Some((Numbering { stem, prefix, .. }, _)) = Numbering::of(path) else { return path.into() };
    match prefix.to_ascii_lowercase().as_str() {
        ".xc" => with_ending(&stem, ".xci"),
        ".ns" => with_ending(&stem, ".nsp"),
        "" if stem.as_os_str().is_empty() => path.into(),
        _ => stem.components().collect(),
    }
}

/// How the parts of one image are named.
#[derive(Clone)]
pub(super) struct Numbering {
    /// The name without its extension, or else the folder of the parts.
    stem: PathBuf,
    /// What stands between that and the number, with its dot. In a folder, nothing does.
    prefix: String,
    /// How many digits a number has at least.
    width: usize,
}

impl Numbering {
    pub(super) fn within(folder: &Path) -> Self {
        Self { stem: folder.into(), prefix: String::new(), width: 2 }
    }

    /// The numbering that a name follows, and its number.
    pub(super) fn of(path: &Path) -> Option<(Self, usize)> {
        let name = path.file_name()?.to_str().unwrap_or_default();
        if name.len() == 2 && name.bytes().all(|byte| byte.is_ascii_digit()) {
            return Some((Self::within(path.parent()?), name.parse().ok()?));
        }
        let extension = path.extension()?.to_str()?;
        let letters = extension.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let digits = extension.strip_prefix(letters).filter(|digits| digits.len() <= 3)?;
        let number = digits.parse().ok()?;
        let numbering = Self {
            stem: path.with_extension(""),
            prefix: format!(".{letters}"),
            width: digits.len(),
        };
        let is_usual = match letters.to_ascii_lowercase().as_str() {
            "xc" | "ns" | "part" => true,
            // One digit is too common as a version.
            "" => digits.len() > 1 || numbering.follows_extension(),
            _ => false,
        };
        is_usual.then_some((numbering, number))
    }

    /// The same without leading zeros, if the name with `number` fits that too: `.10` follows `.9` or `.09`.
    pub(super) fn unpadded(&self, number: usize) -> Option<Self> {
        let unpadded = Self { width: 1, ..self.clone() };
        (!self.prefix.is_empty() && unpadded.name(number) == self.name(number)).then_some(unpadded)
    }

    pub(super) fn is_of_a_console(&self) -> bool {
        [".xc", ".ns"].iter().any(|prefix| self.prefix.eq_ignore_ascii_case(prefix))
    }

    /// Whether the number follows the extension of an image, as in `game.xci.01`.
    pub(super) fn follows_extension(&self) -> bool {
        const EXTENSIONS: [&str; 10] =
            ["xci", "xcz", "nsp", "nsz", "nca", "ncz", "3ds", "cci", "cia", "split"];
        let extension = self.stem.extension().unwrap_or_default();
        EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
    }

    /// 7-Zip's `.001` and `.part1` count from one.
    pub(super) fn counts_from_one(&self) -> bool {
        let is_by_godmode9 = self.stem.extension().is_some_and(|it| it == "split");
        self.prefix.eq_ignore_ascii_case(".part") || self.width == 3 && !is_by_godmode9
    }

    pub(super) fn name(&self, number: usize) -> PathBuf {
        let ending = format!("{}{number:01$}", self.prefix, self.width);
        if self.prefix.is_empty() {
            self.stem.join(ending)
        } else {
            with_ending(&self.stem, &ending)
        }
    }
}

fn with_ending(stem: &Path, ending: &str) -> PathBuf {
    let mut path = OsString::from(stem);
    path.push(ending);
    path.into()
}
