//! Finds the line of a value in YAML text.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

/// The line of the value that `keys` lead to, or of the nearest around it that the text itself
/// spells out.
pub fn line(text: &str, keys: &[String]) -> usize {
    let stopped = Find(keys).deserialize(serde_yaml::Deserializer::from_str(text));
    stopped
        .err()
        .and_then(|error| error.location())
        .map_or(1, |location| location.line())
}

/// Walks to a place and fails there, because the YAML reader tells lines only in its errors.
struct Find<'a>(&'a [String]);

impl<'de> DeserializeSeed<'de> for Find<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Find<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("the place")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if let Some(index) = self.0.first().and_then(|key| key.parse::<usize>().ok()) {
            (0..index).try_for_each(|_| items.next_element::<IgnoredAny>().map(drop))?;
            items.next_element_seed(Find(&self.0[1..]))?;
        }
        Err(de::Error::custom("here"))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while let Some(is_next) = if self.0.is_empty() {
            None
        } else {
            entries.next_key_seed(Key(self.0))?
        } {
            if is_next {
                entries.next_value_seed(Find(&self.0[1..]))?
            } else {
                entries.next_value::<IgnoredAny>().map(drop)?
            }
        }
        Err(de::Error::custom("here"))
    }
}

/// Whether a key is the next of a place. Fails on it if it is the last.
struct Key<'a>(&'a [String]);

impl<'de> DeserializeSeed<'de> for Key<'_> {
    type Value = bool;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<bool, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for Key<'_> {
    type Value = bool;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<bool, E> {
        let is_next = key == self.0[0] || super::faults::canonical(key) == self.0[0];
        if is_next && self.0.len() == 1 {
            Err(E::custom("here"))
        } else {
            Ok(is_next)
        }
    }
}
