//! Checks a tree against the job's schema. Unlike deserializing, it goes on after a fault, and it
//! mends what has only one reading: keys and words in another case, numbers in quotes or with a
//! decimal comma.

use serde_json::{Map, Value};

use super::text::{Faults, Place, canonical};
use crate::error::unknown;
use crate::number;

fn types(schema: &Value) -> Vec<&str> {
    match (&schema["type"], &schema["anyOf"]) {
        (Value::String(kind), _) => vec![kind],
        (Value::Array(kinds), _) => kinds.iter().filter_map(Value::as_str).collect(),
        (_, Value::Array(branches)) => branches.iter().flat_map(types).collect(),
        _ => Vec::new(),
    }
}

fn is_a(value: &Value, kind: &str) -> bool {
    match value {
        Value::Null => kind == "null",
        Value::Bool(_) => kind == "boolean",
        Value::Number(number) => kind == "number" || kind == "integer" && !number.is_f64(),
        Value::String(_) => kind == "string",
        Value::Array(_) => kind == "array",
        Value::Object(_) => kind == "object",
    }
}

/// Other values that this one plainly stands for.
fn readings(value: &Value) -> Vec<Value> {
    let number = value.as_f64().or(value
        .as_str()
        .and_then(|word| number::parse(word.trim()).ok()));
    let whole = number
        .filter(|number| number.fract() == 0.0 && number.abs() < 1e15)
        .map(|number| (number as i64).into());
    let flag = value
        .as_str()
        .and_then(|word| match canonical(word).as_str() {
            "true" | "yes" | "on" => Some(true.into()),
            "false" | "no" | "off" => Some(false.into()),
            _ => None,
        });
    [
        whole,
        number.map(Value::from),
        flag,
        value.as_number().map(|number| number.to_string().into()),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// Gives `value` a type that the schema allows, if it has or stands for one.
fn mend_type(value: &mut Value, schema: &Value, key: &str) -> Result<(), String> {
    const NAMES: [(&str, &str); 6] = [
        ("integer", "a whole number"),
        ("number", "a number"),
        ("string", "text"),
        ("boolean", "true or false"),
        ("array", "a list"),
        ("object", "a mapping"),
    ];
    let kinds = types(schema);
    let fits = |value: &Value| kinds.iter().any(|kind| is_a(value, kind));
    if fits(value) {
        return Ok(());
    }
    if let Some(mended) = readings(value).into_iter().find(fits) {
        *value = mended;
        return Ok(());
    }

    let wanted: Vec<_> = NAMES
        .iter()
        .filter(|(kind, _)| kinds.contains(kind))
        .map(|(_, name)| *name)
        .collect();
    let shown: String = if value.is_null() {
        "empty".into()
    } else {
        value.to_string().chars().take(40).collect()
    };
    Err(format!(
        "`{key}` must be {}, not {shown}",
        wanted.join(" or ")
    ))
}

/// Whether `value` can be used. Optional keys that cannot are noted and taken out, so that checking
/// can go on.
pub fn check(
    value: &mut Value,
    schema: &Value,
    key: &str,
    place: &Place,
    faults: &mut Faults,
) -> bool {
    if faults.take(place, mend_type(value, schema, key)).is_none() {
        return false;
    }
    let mut branches = schema["anyOf"].as_array().into_iter().flatten();
    if let Some(branch) = branches.find(|branch| types(branch).iter().any(|kind| is_a(value, kind)))
    {
        return check(value, branch, key, place, faults);
    }

    match value {
        Value::Object(map) => check_object(map, schema, place, faults),
        Value::Array(items) => {
            let mut are_sound = true;
            for (index, item) in items.iter_mut().enumerate() {
                are_sound &= check(item, &schema["items"], key, &place.at(index), faults);
            }
            faults
                .take(place, check_count(items.len(), schema, key))
                .is_some()
                && are_sound
        }
        Value::Number(number) => faults
            .take(
                place,
                check_range(number.as_f64().unwrap_or(0.0), schema, key),
            )
            .is_some(),
        Value::String(word) if schema["enum"].is_array() => {
            faults.take(place, mend_word(word, schema, key)).is_some()
        }
        _ => true,
    }
}

fn check_count(count: usize, schema: &Value, key: &str) -> Result<(), String> {
    match ["minItems", "maxItems"].map(|bound| schema[bound].as_u64()) {
        [Some(least), _] if (count as u64) < least => {
            Err(format!("`{key}` needs at least {least} item(s)"))
        }
        [_, Some(most)] if count as u64 > most => Err(format!(
            "`{key}` has {count} items, which exceeds the limit of {most}"
        )),
        _ => Ok(()),
    }
}

fn check_range(number: f64, schema: &Value, key: &str) -> Result<(), String> {
    let low = schema["minimum"].as_f64().unwrap_or(f64::MIN);
    let high = schema["maximum"].as_f64().unwrap_or(f64::MAX);
    if (low..=high).contains(&number) {
        Ok(())
    } else {
        Err(format!(
            "`{key}` must be from {low} to {high}, not {number}"
        ))
    }
}

fn mend_word(word: &mut String, schema: &Value, key: &str) -> Result<(), String> {
    *word = word.trim().to_lowercase().replace("color", "colour");
    let words = || {
        schema["enum"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str)
    };
    if words().any(|known| known == word) {
        Ok(())
    } else {
        Err(unknown(&format!("value of `{key}`,"), word, words()))
    }
}

fn check_object(
    map: &mut Map<String, Value>,
    schema: &Value,
    place: &Place,
    faults: &mut Faults,
) -> bool {
    let known = schema["properties"]
        .as_object()
        .cloned()
        .unwrap_or_default();
    let mut seen = Vec::new();
    for (spelt, mut value) in std::mem::take(map)
        .into_iter()
        .filter(|(key, _)| !key.starts_with("x-"))
    {
        let key = canonical(&spelt);
        match known.get(&key) {
            None => faults.add(
                &place.at(&spelt),
                unknown("key", &spelt, known.keys().map(String::as_str)),
            ),
            Some(_) if seen.contains(&key) => faults.add(
                &place.at(&spelt),
                format!("`{key}` is given twice; keep one"),
            ),
            // The methods are checked against the filters themselves.
            Some(schema)
                if key == "methods" || check(&mut value, schema, &key, &place.at(&key), faults) =>
            {
                map.insert(key.clone(), value);
            }
            Some(_) => {}
        }
        seen.push(key);
    }

    let required = || {
        schema["required"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str)
    };
    for key in required().filter(|key| !seen.iter().any(|seen| seen == key)) {
        let form = if key == "version" {
            " as `version: 1`"
        } else {
            ""
        };
        faults.add(place, format!("`{key}` is missing; add it{form}"));
    }
    required().all(|key| map.contains_key(key))
}
