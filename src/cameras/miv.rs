//! MIV and RVS camera files: JSON with a `cameras` list.

use std::collections::HashSet;

use serde_json::Value;

use crate::error::unknown;
use crate::view::Camera;
use crate::{limits, number};

/// A camera that cannot be used is an error only once it is asked for: files list viewports and
/// others besides.
#[derive(Debug)]
pub struct List(Vec<(String, Result<Camera, String>)>);

/// Keys match in any letter case.
fn field<'a>(object: &'a Value, key: &str) -> Option<&'a Value> {
    object
        .as_object()?
        .iter()
        .find(|(name, _)| name.trim().eq_ignore_ascii_case(key))
        .map(|(_, value)| value)
}

fn number(value: &Value) -> Option<f64> {
    match value {
        Value::String(word)
            if ["inf", "infinity"]
                .iter()
                .any(|name| word.eq_ignore_ascii_case(name)) =>
        {
            Some(f64::INFINITY)
        }
        Value::String(word) => number::parse(word.trim()).ok(),
        _ => value.as_f64(),
    }
}

fn numbers<const N: usize>(camera: &Value, key: &str) -> Result<[f64; N], String> {
    let list = field(camera, key)
        .and_then(Value::as_array)
        .and_then(|list| list.iter().map(number).collect::<Option<Vec<_>>>());
    let list = list.filter(|list| key == "Depth_range" || list.iter().all(|v| v.is_finite()));
    list.and_then(|list| list.try_into().ok())
        .ok_or_else(|| format!("needs `{key}` as a list of {N} numbers"))
}

/// RVS and the older TMIV take a far plane from here on for infinity. So do we, unless the near
/// plane shows that the file's unit is small.
const INFINITE_FAR: f64 = 1000.0;

fn planes(entry: &Value) -> Result<[f64; 2], String> {
    let [near, far] = numbers(entry, "Depth_range")?;
    if near <= 0.0 || far <= near {
        return Err(format!(
            "needs 0 < near < far in `Depth_range`, not [{near}, {far}]"
        ));
    }
    let is_infinite = far >= INFINITE_FAR && far >= 100.0 * near;
    Ok([near, if is_infinite { f64::INFINITY } else { far }])
}

fn unposed(entry: &Value) -> Result<Camera, String> {
    const KNOWN: &str = "`Projection` as \"Perspective\" or \"Equirectangular\"";
    let projection = field(entry, "Projection")
        .and_then(Value::as_str)
        .ok_or_else(|| format!("needs {KNOWN}"))?;
    let is_panorama = match projection.trim().to_lowercase().as_str() {
        "perspective" => false,
        "equirectangular" => true,
        _ => {
            return Err(format!(
                "needs {KNOWN}, not \"{projection}\"; reproject its view"
            ));
        }
    };

    let planes = planes(entry)?;
    let [width, height] = numbers(entry, "Resolution")?.map(|side| side as usize);
    limits::check_size(width, height).map_err(|problem| format!("`Resolution`: {problem}"))?;
    if is_panorama {
        let ranges = [numbers(entry, "Hor_range")?, numbers(entry, "Ver_range")?];
        return Camera::equirectangular((height, width), ranges, planes);
    }

    let focal = numbers(entry, "Focal")?;
    if focal.contains(&0.0) {
        return Err("needs a `Focal` other than 0".into());
    }
    Ok(Camera::perspective(
        (height, width),
        focal,
        numbers(entry, "Principle_point")?,
        planes,
    ))
}

fn camera(entry: &Value) -> Result<Camera, String> {
    let unposed = unposed(entry)?;
    let zero_is_unknown = match field(entry, "HasInvalidDepth") {
        None => false,
        Some(flag) => flag
            .as_bool()
            .ok_or("needs `HasInvalidDepth` as true or false, without quotes")?,
    };

    let position = numbers(entry, "Position")?;
    let rotation = numbers(entry, "Rotation")?;
    let depth_bits = field(entry, "BitDepthDepth")
        .and_then(number)
        .map(|bits| bits as u8);
    Ok(Camera {
        depth_bits,
        zero_is_unknown,
        ..unposed.posed(position, rotation)
    })
}

/// Python's `json` writes `Infinity`, `-Infinity` and `NaN`, which JSON lacks. This puts them in
/// quotes wherever they are not already within a string.
fn quote_non_finite(text: &str) -> String {
    let mut quoted = String::with_capacity(text.len());
    let mut rest = text;
    let mut is_in_string = false;
    let mut is_escaped = false;
    while let Some(next) = rest.chars().next() {
        let mut words = ["Infinity", "-Infinity", "NaN"].into_iter();
        if !is_in_string && let Some(word) = words.find(|word| rest.starts_with(word)) {
            quoted.extend(["\"", word, "\""]);
            rest = &rest[word.len()..];
            continue;
        }
        is_in_string ^= next == '"' && !is_escaped;
        is_escaped = next == '\\' && !is_escaped;
        quoted.push(next);
        rest = &rest[next.len_utf8()..];
    }
    quoted
}

impl List {
    pub fn parse(text: &str) -> Result<Self, String> {
        let root: Value = serde_json::from_str(&quote_non_finite(text))
            .map_err(|error| format!("not valid JSON: {error}; correct it there"))?;
        let entries = field(&root, "cameras")
            .and_then(Value::as_array)
            .ok_or("has no `cameras` list; give a MIV or RVS camera file")?;

        let mut list = Vec::new();
        let mut names = HashSet::new();
        for (index, entry) in entries.iter().enumerate() {
            let name = field(entry, "Name").and_then(Value::as_str).map(str::trim);
            let name = name
                .ok_or_else(|| format!("camera {} has no `Name`; add one in quotes", index + 1))?;
            if !names.insert(name.to_lowercase()) {
                let line = text
                    .lines()
                    .enumerate()
                    .filter(|(_, line)| line.contains(&format!("\"{name}\"")))
                    .last();
                let place = line
                    .map(|(index, _)| format!("line {}: ", index + 1))
                    .unwrap_or_default();
                return Err(format!("{place}two cameras are named `{name}`; rename one"));
            }
            list.push((
                name.to_owned(),
                camera(entry).map_err(|problem| format!("camera `{name}` {problem}")),
            ));
        }
        Ok(Self(list))
    }

    pub fn camera(&self, name: &str) -> Result<Camera, String> {
        match self
            .0
            .iter()
            .find(|(known, _)| known.to_lowercase() == name.to_lowercase())
        {
            Some((_, camera)) => camera.clone(),
            None => Err(unknown(
                "camera",
                name,
                self.0.iter().map(|(known, _)| known.as_str()),
            )),
        }
    }
}
