//! Reads YAML into a tree, within the limits on nesting and alias expansion.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use crate::limits;

pub fn parse(text: &str) -> Result<Value, String> {
    // The scanner takes quadratic time in the depth of brackets, so far too many are refused before
    // it sees them.
    if deepest_brackets(text) > 8 * limits::JOB_DEPTH {
        return Err(too_deep());
    }

    let measure = Measure {
        left: &Cell::new(limits::JOB_NODES),
        depth: 0,
    };
    measure
        .deserialize(serde_yaml::Deserializer::from_str(text))
        .map_err(|error| explain(&error, text))?;
    to_json(serde_yaml::from_str(text).map_err(|error| explain(&error, text))?)
}

fn deepest_brackets(text: &str) -> usize {
    let depths = text.bytes().scan(0usize, |depth, byte| {
        match byte {
            b'[' | b'{' => *depth += 1,
            b']' | b'}' => *depth = depth.saturating_sub(1),
            _ => {}
        }
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

fn explain(error: &serde_yaml::Error, text: &str) -> String {
    let message = error.to_string();
    if message.contains("the limit") {
        return message;
    }
    if message.contains("limit exceeded") {
        return too_large();
    }

    let line = error
        .location()
        .and_then(|at| text.lines().nth(at.line().saturating_sub(1)))
        .unwrap_or_default();
    let remedy = if line.contains("{qp}") {
        "a path that contains {qp} must be quoted"
    } else if line.contains('\t') {
        "indent with spaces, not tabs"
    } else {
        "correct the syntax at that position"
    };
    format!("not valid YAML: {message}; {remedy}")
}

/// YAML forbids tabs in indentation. They are taken all the same where every tab width that parses
/// means the same.
pub fn untabbed(text: &str) -> Option<(String, Value)> {
    let mut readings = [2, 4, 8]
        .into_iter()
        .filter(|_| text.contains('\t'))
        .filter_map(|width| {
            let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
            let lines = text.lines().map(|line| {
                format!(
                    "{}{}\n",
                    line[..indent(line)].replace('\t', &" ".repeat(width)),
                    &line[indent(line)..]
                )
            });
            let text: String = lines.collect();
            parse(&text).ok().map(|tree| (text, tree))
        });
    let first = readings.next()?;
    readings.all(|other| other.1 == first.1).then_some(first)
}

/// Applies merge keys, and makes every key text.
fn to_json(value: serde_yaml::Value) -> Result<Value, String> {
    use serde_yaml::Value as Yaml;
    match value {
        Yaml::Sequence(items) => items.into_iter().map(to_json).collect(),
        Yaml::Mapping(entries) => mapping_to_json(entries),
        Yaml::Number(number) if !number.is_finite() => Ok(number.to_string().into()),
        scalar => serde_json::to_value(scalar).map_err(|error| error.to_string()),
    }
}

fn mapping_to_json(entries: serde_yaml::Mapping) -> Result<Value, String> {
    let mut map = serde_json::Map::new();
    for (key, value) in entries {
        let key = to_json(key)?;
        let key = key.as_str().map_or_else(|| key.to_string(), str::to_owned);
        let value = to_json(value)?;
        if key != "<<" {
            map.insert(key, value);
            continue;
        }

        for source in value
            .as_array()
            .map_or(std::slice::from_ref(&value), Vec::as_slice)
        {
            for (key, value) in source
                .as_object()
                .ok_or("`<<` can merge only mappings; give it the alias of a mapping")?
            {
                map.entry(key).or_insert_with(|| value.clone());
            }
        }
    }
    Ok(map.into())
}

fn too_deep() -> String {
    format!(
        "nested deeper than the limit of {} levels; flatten it",
        limits::JOB_DEPTH
    )
}

fn too_large() -> String {
    format!(
        "its aliases expand past the limit of {} values; split the job",
        limits::JOB_NODES
    )
}

/// Walks the document with its aliases expanded, and allocates nothing.
#[derive(Clone, Copy)]
struct Measure<'a> {
    left: &'a Cell<usize>,
    depth: usize,
}

impl Measure<'_> {
    fn spend<E: de::Error>(self, cost: usize) -> Result<Self, E> {
        self.left.set(
            self.left
                .get()
                .checked_sub(cost)
                .ok_or_else(|| E::custom(too_large()))?,
        );
        if self.depth > limits::JOB_DEPTH {
            Err(E::custom(too_deep()))
        } else {
            Ok(Self {
                depth: self.depth + 1,
                ..self
            })
        }
    }
}

impl<'de> DeserializeSeed<'de> for Measure<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self.spend(1)?)
    }
}

macro_rules! accept {
    ($($method:ident($($kind:ty)?))*) => { $(fn $method<E>(self $(, _: $kind)?) -> Result<(), E> { Ok(()) })* };
}

impl<'de> Visitor<'de> for Measure<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value without a tag")
    }

    accept!(visit_unit() visit_none() visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_f64(f64));

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        self.spend(text.len() / 32).map(drop)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(self)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while entries.next_entry_seed(self, self)?.is_some() {}
        Ok(())
    }
}
