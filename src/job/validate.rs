//! Checks a tree against the job's schema. Unlike deserializing, it goes on after a fault, and it mends what has only
//! one reading: keys and words in another case, numbers in quotes or with a decimal comma.

use serde_json::{Map, Value};

use super::document::{Faults, Place};
use crate::error::unknown;
use crate::text;

/// A key as the schema spells it.
pub fn canonical(key: &str) -> String {
    key.trim().to_lowercase().replace(['-', ' '], "_")
}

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
    let number = value.as_f64().or(value.as_str().and_then(|word| text::number(word.trim()).ok()));
    let whole =
        number.filter(|number| number.fract() == 0.0 && number.abs() < 1e15).map(|number| (number as i64).into());
    let flag = value.as_str().and_then(|word| match canonical(word).as_str() {
        "true" | "yes" | "on" => Some(true.into()),
        "false" | "no" | "off" => Some(false.into()),
        _ => None,
    });
    [whole, number.map(Value::from), flag, value.as_number().map(|number| number.to_string().into())]
        .into_iter()
        .flatten()
        .collect()
}

/// Whether `value` can be used. Optional keys that cannot are noted and taken out, so that checking can go on.
pub fn check(value: &mut Value, schema: &Value, key: &str, place: &Place, faults: &mut Faults) -> bool {
    let kinds = types(schema);
    let fits = |value: &Value| kinds.iter().any(|kind| is_a(value, kind));
    if !fits(value) {
        let Some(mended) = readings(value).into_iter().find(fits) else {
            let names = [
                ("integer", "a whole number"),
                ("number", "a number"),
                ("string", "text"),
                ("boolean", "true or false"),
                ("array", "a list"),
                ("object", "a mapping"),
            ];
            let wanted: Vec<_> = names.iter().filter(|name| kinds.contains(&name.0)).map(|name| name.1).collect();
            let shown: String =
                if value.is_null() { "empty".into() } else { value.to_string().chars().take(40).collect() };
            faults.add(place, format!("`{key}` must be {}, not {shown}", wanted.join(" or ")));
            return false;
        };
        *value = mended;
    }
    if let Some(branch) = schema["anyOf"]
        .as_array()
        .and_then(|all| all.iter().find(|branch| types(branch).iter().any(|kind| is_a(value, kind))))
    {
        return check(value, branch, key, place, faults);
    }
    let bound = |name: &str, default: f64| schema[name].as_f64().unwrap_or(default);
    let problem = match value {
        Value::Object(map) => return check_object(map, schema, place, faults),
        Value::Array(items) => {
            let sound = items
                .iter_mut()
                .enumerate()
                .fold(true, |all, (i, item)| check(item, &schema["items"], key, &place.at(i), faults) && all);
            match (items.len() as f64, bound("minItems", 0.0), bound("maxItems", f64::MAX)) {
                (count, least, _) if count < least => format!("`{key}` needs at least {least} item(s)"),
                (count, _, most) if count > most => format!("`{key}` has {count} items, past the limit of {most}"),
                _ => return sound,
            }
        }
        Value::Number(number) => {
            match (number.as_f64().unwrap_or(0.0), bound("minimum", f64::MIN), bound("maximum", f64::MAX)) {
                (number, low, high) if number < low || number > high => {
                    format!("`{key}` must be from {low} to {high}, not {number}")
                }
                _ => return true,
            }
        }
        Value::String(word) if schema["enum"].is_array() => {
            let words = || schema["enum"].as_array().into_iter().flatten().filter_map(Value::as_str);
            *word = word.trim().to_lowercase().replace("color", "colour");
            if words().any(|known| known == word) {
                return true;
            }
            unknown(&format!("value of `{key}`,"), word, words())
        }
        _ => return true,
    };
    faults.add(place, problem);
    false
}

fn check_object(map: &mut Map<String, Value>, schema: &Value, place: &Place, faults: &mut Faults) -> bool {
    let (known, mut seen) = (schema["properties"].as_object().cloned().unwrap_or_default(), Vec::new());
    for (spelt, mut value) in std::mem::take(map).into_iter().filter(|(key, _)| !key.starts_with("x-")) {
        let key = canonical(&spelt);
        match known.get(&key) {
            None => faults.add(&place.at(&spelt), unknown("key", &spelt, known.keys().map(String::as_str))),
            Some(_) if seen.contains(&key) => {
                faults.add(&place.at(&spelt), format!("`{key}` is given twice; keep one"))
            }
            // The methods are checked against the filters themselves.
            Some(schema) if key == "methods" || check(&mut value, schema, &key, &place.at(&key), faults) => {
                drop(map.insert(key.clone(), value))
            }
            Some(_) => {}
        }
        seen.push(key);
    }
    let absent: Vec<&str> = schema["required"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
        .filter(|key| !map.contains_key(*key))
        .collect();
    for key in absent.iter().filter(|key| !seen.iter().any(|seen| seen == *key)) {
        faults.add(
            place,
            format!("`{key}` is missing; add it{}", if *key == "version" { " as `version: 1`" } else { "" }),
        );
    }
    absent.is_empty()
}
