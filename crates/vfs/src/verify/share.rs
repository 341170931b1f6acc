//! Cuts the checks of one image into shares, for workers that have no memory in common.

use karuta_io::Source;
use karuta_io::internal::CHUNK;

/// Which of the long reads of a `verify` are made. Each share also makes all the short ones.
///
/// The report of [`Rest`](Self::Rest) stands for the whole, unless a part finds a fault that it lacks.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Share {
    /// Every one.
    #[default]
    All,
    /// One of `count` parts of the data under each hash tree.
    Part {
        /// From zero.
        index: u64,
        /// How many parts there are.
        count: u64,
    },
    /// What cannot be cut, such as the one hash over a whole file.
    Rest,
}

impl Share {
    /// Whether it has what cannot be cut.
    pub(super) fn has_rest(self) -> bool {
        !matches!(self, Self::Part { .. })
    }

    /// Its part of `data`.
    pub(super) fn of(self, data: &Source) -> Source {
        match self {
            Self::All => data.clone(),
            Self::Rest => data.slice(0, 0),
            Self::Part { index, count } => {
                let size = data.size().div_ceil(CHUNK).div_ceil(count.max(1)).saturating_mul(CHUNK);
                let rest = data.skip(index.saturating_mul(size).min(data.size()));
                rest.slice(0, size.min(rest.size()))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_make_up_the_whole() {
        for size in [0, 1, CHUNK, 7 * CHUNK + 3] {
            let bytes = Vec::from_iter((0..size).map(|n| (n % 251) as u8));
            let data = Source::new(bytes.clone());
            for count in [1, 2, 3, 9] {
                let part = |index| Share::Part { index, count }.of(&data).to_vec().unwrap();
                assert!(Vec::from_iter((0..count).flat_map(part)) == bytes);
            }
        }
    }
}
