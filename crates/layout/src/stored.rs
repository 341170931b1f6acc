//! Descriptions in their serialised form: a record is a map, and bytes are hex digits.
//!
//! That form does not tell a size from a number, or bytes from text. They come back as the latter.

use crate::{Record, Value};
use alloc::collections::BTreeSet;
use alloc::{string::String, vec::Vec};
use core::fmt;
use karuta_io::internal::{Mutex, lock};
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => to.serialize_none(),
            Self::Bool(flag) => flag.serialize(to),
            Self::Number(number) | Self::Size(number) => number.serialize(to),
            Self::Text(text) => text.serialize(to),
            Self::Bytes(bytes) => to.collect_str(&Hex(bytes)),
            Self::List(items) => items.serialize(to),
            Self::Record(record) => record.serialize(to),
        }
    }
}

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(AnyValue)
    }
}

impl<'de> Deserialize<'de> for Record {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match from.deserialize_map(AnyValue)? {
            Value::Record(record) => Ok(record),
            _ => Err(de::Error::custom("a record is a map")),
        }
    }
}

struct Hex<'a>(&'a [u8]);

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

struct AnyValue;

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a field of a description")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value, E> {
        Ok(Value::Bool(flag))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value, E> {
        Ok(Value::Number(number))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(Value::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut given: A) -> Result<Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = given.next_element()? {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut given: A) -> Result<Value, A::Error> {
        let mut record = Record::new();
        while let Some((name, value)) = given.next_entry::<String, Value>()? {
            let name = kept_name(name)
                .ok_or_else(|| de::Error::custom("too many or too long names of fields"))?;
            record.set(name, value);
        }
        Ok(Value::Record(record))
    }
}

/// The names in a record last as long as the program. Each is kept once, and all formats have far fewer than this takes.
fn kept_name(name: String) -> Option<&'static str> {
    const MOST: usize = 8192;
    const LONGEST: usize = 128;
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = lock(&NAMES);
    if !names.contains(name.as_str()) && names.len() < MOST && name.len() <= LONGEST {
        names.insert(name.clone().leak());
    }
    names.get(name.as_str()).copied()
}
