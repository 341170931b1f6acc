use alloc::{format, string::String, vec, vec::Vec};
use karuta_crypto::Key;
use karuta_io::Result;

/// The values that one key may have, at least one, with the lines of the key files that they rest on.
#[derive(Clone, Debug)]
pub struct Candidates<const N: usize = 16> {
    keys: Vec<Key<N>>,
    /// The likeliest culprit comes first.
    origins: Vec<String>,
    /// The name of that culprit.
    name: String,
    /// Whether one of those keys is in no dump of a console.
    rests_on_undumped_key: bool,
}

/// Bounds the product of several derivations from several files.
const MOST: usize = 64;

impl<const N: usize> Candidates<N> {
    /// One value. `origin` names it in messages.
    #[doc(hidden)]
    pub fn new(key: Key<N>, origin: impl Into<String>) -> Self {
        let origin = origin.into();
        Self::stated(key, &origin, origin.clone())
    }

    /// The value that a key file has under `name`.
    pub(crate) fn stated(key: Key<N>, name: &str, origin: String) -> Self {
        Self {
            keys: vec![key],
            origins: vec![origin],
            name: name.into(),
            rests_on_undumped_key: false,
        }
    }

    /// The values, in the order in which to try them.
    pub fn keys(&self) -> &[Key<N>] {
        &self.keys
    }

    /// The value to use where nothing can test it, as in a writer.
    pub fn first(&self) -> Key<N> {
        self.keys.first().cloned().unwrap_or(Key::new([0; N]))
    }

    /// The first value that `fits`.
    pub fn find(&self, mut fits: impl FnMut(&Key<N>) -> Result<bool>) -> Result<Option<Key<N>>> {
        for key in &self.keys {
            if fits(key)? {
                return Ok(Some(key.clone()));
            }
        }
        Ok(None)
    }

    /// The values of both.
    #[must_use]
    #[doc(hidden)]
    pub fn or(mut self, other: Self) -> Self {
        extend_distinct(&mut self.keys, other.keys);
        extend_distinct(&mut self.origins, other.origins);
        self.rests_on_undumped_key |= other.rests_on_undumped_key;
        self
    }

    /// The values of both look-ups, or the first one's error if neither has any.
    #[doc(hidden)]
    pub fn either(first: Result<Self>, second: Result<Self>) -> Result<Self> {
        match (first, second) {
            (Ok(first), Ok(second)) => Ok(first.or(second)),
            (Err(_), Ok(only)) => Ok(only),
            (first, Err(_)) => first,
        }
    }

    /// What `derive` makes of each value.
    #[doc(hidden)]
    pub fn map<const M: usize>(&self, derive: impl FnMut(&Key<N>) -> Key<M>) -> Candidates<M> {
        self.with_keys(self.keys.iter().map(derive).collect())
    }

    /// What `derive` makes of each pair of values.
    #[doc(hidden)]
    pub fn combine<const M: usize, const R: usize>(
        &self,
        other: &Candidates<M>,
        derive: impl Fn(&Key<N>, &Key<M>) -> Key<R>,
    ) -> Candidates<R> {
        let mut result = self.with_keys(Vec::new());
        result.rests_on_undumped_key |= other.rests_on_undumped_key;
        for key in &self.keys {
            extend_distinct(&mut result.keys, other.keys.iter().map(|second| derive(key, second)));
        }
        extend_distinct(&mut result.origins, other.origins.iter().cloned());
        result
    }

    /// The same values, of which it may also be `other` that is wrong.
    #[doc(hidden)]
    #[must_use]
    pub fn blaming<const M: usize>(&self, other: &Candidates<M>) -> Self {
        self.combine(other, |own, _| own.clone())
    }

    /// Says under which name people know them.
    pub(crate) fn named(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Says which key these values were derived for.
    pub(crate) fn derived_for(mut self, name: &str) -> Self {
        self.origins = vec![format!("{name} (derived from {})", self.origins.join(", "))];
        self.name = name.into();
        self
    }

    /// Marks them as those of a key that no dump of a console holds.
    pub(crate) fn undumped(self) -> Self {
        Self { rests_on_undumped_key: true, ..self }
    }

    pub(crate) fn rests_on_undumped_key(&self) -> bool {
        self.rests_on_undumped_key
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn with_keys<const M: usize>(&self, keys: Vec<Key<M>>) -> Candidates<M> {
        let Self { origins, name, rests_on_undumped_key, .. } = self.clone();
        Candidates { keys, origins, name, rests_on_undumped_key }
    }

    pub(crate) fn accusation(&self) -> String {
        match self.origins.as_slice() {
            [first, others @ ..] if !others.is_empty() => {
                format!("{first} is wrong, or else {}", others.join(" or "))
            }
            _ => format!("{} is wrong", self.origins.concat()),
        }
    }
}

fn extend_distinct<T: PartialEq>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    for item in items {
        if list.len() < MOST && !list.contains(&item) {
            list.push(item);
        }
    }
}
