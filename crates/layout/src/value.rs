use alloc::{string::String, vec::Vec};
use core::ops::RangeInclusive;

/// One field of a description.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Absent, or unreadable.
    Null,
    /// A flag.
    Bool(bool),
    /// A count, offset or code.
    Number(u64),
    /// A number of bytes, which people like rounded.
    Size(u64),
    /// Text, which may come from the image and hold control characters.
    Text(String),
    /// Raw bytes, such as a hash.
    Bytes(Vec<u8>),
    /// Several of a kind.
    List(Vec<Value>),
    /// Named fields.
    Record(Record),
}

/// Named fields, in order.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct Record(Vec<(&'static str, Value)>);

impl Record {
    /// A record without fields.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a field: in its old place if it has one, or else at the end.
    pub fn set(&mut self, name: &'static str, value: impl Describe) -> &mut Self {
        match self.0.iter_mut().find(|field| field.0 == name) {
            Some(field) => field.1 = value.describe(),
            None => self.0.push((name, value.describe())),
        }
        self
    }

    /// Like [`set`](Self::set), for chaining.
    #[must_use]
    pub fn with(mut self, name: &'static str, value: impl Describe) -> Self {
        self.set(name, value);
        self
    }

    /// Takes over the fields of something that describes itself as a record.
    #[must_use]
    pub fn with_all(self, other: impl Describe) -> Self {
        let Value::Record(other) = other.describe() else { return self };
        other.0.into_iter().fold(self, |record, (name, value)| record.with(name, value))
    }

    /// The field of that name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter().find(|field| field.0 == name).map(|field| field.1)
    }

    /// The fields, in order.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, &Value)> {
        self.0.iter().map(|(name, value)| (*name, value))
    }
}

/// Something that can show all its fields. No description holds a key.
pub trait Describe {
    /// The fields, as data.
    fn describe(&self) -> Value;
}

macro_rules! describe {
    ($([$($generics:tt)*] $type:ty, |$it:ident| $value:expr;)*) => {$(
        impl<$($generics)*> Describe for $type {
            fn describe(&self) -> Value {
                let $it = self;
                $value
            }
        }
    )*};
}

describe! {
    [] Value, |it| it.clone();
    [] Record, |it| Value::Record(it.clone());
    [] bool, |it| Value::Bool(*it);
    [] u8, |it| Value::Number((*it).into());
    [] u16, |it| Value::Number((*it).into());
    [] u32, |it| Value::Number((*it).into());
    [] u64, |it| Value::Number(*it);
    [] usize, |it| Value::Number(*it as u64);
    [] str, |it| Value::Text(it.into());
    [] String, |it| Value::Text(it.clone());
    [] [u8], |it| Value::Bytes(it.into());
    [const N: usize] [u8; N], |it| Value::Bytes(it.into());
    [const N: usize, const M: usize] [[u8; M]; N], |it| it.iter().collect();
    [T: crate::decode::Layout + Describe, const N: usize] [T; N], |it| it.iter().collect();
    [T: Describe] RangeInclusive<T>, |it| Record::new().with("from", it.start()).with("to", it.end()).describe();
    [T: Describe + ?Sized] &T, |it| (**it).describe();
    [T: Describe] Option<T>, |it| it.as_ref().map_or(Value::Null, T::describe);
}

impl<T: Describe> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(|item| item.describe()).collect())
    }
}
