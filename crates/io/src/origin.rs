//! What can be told of two sources without reading them.

use crate::{Source, util};
use alloc::{string::String, sync::Arc, vec::Vec};

impl Source {
    /// The whole of which this is a window. Windows on one origin can be served by one read.
    #[must_use]
    #[doc(hidden)]
    pub fn origin(&self) -> Self {
        let size = self.origin.size();
        Self { origin: self.origin.clone(), start: 0, size, present: size }
    }

    /// The path of the file on the disk that it is a window on, or of that file's first part.
    #[doc(hidden)]
    pub fn file_name(&self) -> Option<String> {
        self.origin.file_name().or_else(|| self.origin.parts().first()?.1.file_name())
    }

    /// Where this window starts within `other`, if both have one origin and it does not start before.
    #[doc(hidden)]
    pub fn offset_in(&self, other: &Self) -> Option<u64> {
        self.start.checked_sub(other.start).filter(|_| Arc::ptr_eq(&self.origin, &other.origin))
    }

    /// Whether both are one window on one origin.
    #[doc(hidden)]
    pub fn is_same_window(&self, other: &Self) -> bool {
        self.offset_in(other) == Some(0) && self.size == other.size
    }

    /// Where `part` lies, if this was assembled from it. Nothing is read.
    #[doc(hidden)]
    pub fn offset_of(&self, part: &Self) -> Option<u64> {
        self.leaves().into_iter().find(|(_, leaf)| leaf.is_same_window(part)).map(|(at, _)| at)
    }

    /// The ranges, rising, in which both were assembled from the very same parts. Nothing is read.
    #[doc(hidden)]
    pub fn shared_with(&self, other: &Self) -> Vec<core::ops::Range<u64>> {
        let [ours, theirs] = [self, other].map(Self::leaves);
        let is_shared = |(at, leaf): &&(u64, Self)| {
            let twin =
                theirs.binary_search_by_key(at, |it| it.0).ok().and_then(|index| theirs.get(index));
            twin.is_some_and(|(_, twin)| leaf.is_same_window(twin))
        };
        ours.iter().filter(is_shared).map(|(at, leaf)| util::span(*at, leaf.size)).collect()
    }

    fn leaves(&self) -> Vec<(u64, Self)> {
        let mut leaves = Vec::new();
        self.gather_leaves(0, &mut leaves);
        leaves
    }

    fn gather_leaves(&self, at: u64, leaves: &mut Vec<(u64, Self)>) {
        leaves
            .extend((self.origin.parts().is_empty() && self.size > 0).then(|| (at, self.clone())));
        for (start, part) in self.origin.parts() {
            let end = self.start.saturating_add(self.size).saturating_sub(*start).min(part.size);
            let visible = part.slice(0, end).skip(self.start.saturating_sub(*start));
            visible.gather_leaves(at.saturating_add(start.saturating_sub(self.start)), leaves);
        }
    }
}
