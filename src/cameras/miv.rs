//! MIV and RVS camera files: JSON with a `cameras` list.

use std::collections::HashSet;

use serde_json::Value;

use crate::error::unknown;
use crate::view::{Camera, Region};
use crate::{limits, number};

/// A camera that cannot be used is an error only once it is asked for: files list viewports and
/// others besides.
#[derive(Debug)]
pub struct List {
    entries: Vec<(String, Result<Entry, String>)>,
    /// The file, in which a fault's line is looked up.
    text: String,
}

/// FFmpeg's names for the formats of a raw texture and of raw depth, where their bit depths are
/// given.
pub type PixelFormats = [Option<String>; 2];

#[derive(Debug)]
pub struct Entry {
    pub camera: Camera,
    pub pix_fmts: PixelFormats,
}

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

fn whole_numbers<const N: usize>(camera: &Value, key: &str) -> Result<[usize; N], String> {
    let list = numbers::<N>(camera, key)?;
    if list
        .iter()
        .any(|&value| value < 0.0 || value.fract() != 0.0)
    {
        return Err(format!(
            "needs whole numbers from 0 up in `{key}`, not {list:?}"
        ));
    }
    Ok(list.map(|value| value as usize))
}

fn bit_depth(entry: &Value, key: &str) -> Result<Option<u8>, String> {
    let Some(value) = field(entry, key).filter(|value| !value.is_null()) else {
        return Ok(None);
    };
    match number(value) {
        Some(bits) if bits.fract() == 0.0 && (1.0..=32.0).contains(&bits) => Ok(Some(bits as u8)),
        _ => Err(format!("needs `{key}` as a number of bits, not {value}")),
    }
}

/// The planes are 4:2:0 unless the file says otherwise, as in RVS. A colour space that is unknown
/// gives a name that only a raw file would be refused for.
fn pix_fmt(entry: &Value, bits_key: &str, planes_key: &str) -> Result<Option<String>, String> {
    let planes = field(entry, planes_key).and_then(Value::as_str);
    let planes = planes.unwrap_or("YUV420").trim().to_lowercase();
    let base = if planes == "yuv400" {
        "gray".into()
    } else {
        planes + "p"
    };
    Ok(bit_depth(entry, bits_key)?.map(|bits| match bits {
        8 => base,
        32 => "grayf32le".into(),
        _ => format!("{base}{bits}le"),
    }))
}

/// `None` if it is the whole picture.
fn crop_region(entry: &Value, whole: (usize, usize)) -> Result<Option<Region>, String> {
    if field(entry, "Crop_region").is_none_or(Value::is_null) {
        return Ok(None);
    }
    let region @ [left, top, width, height] = whole_numbers(entry, "Crop_region")?;
    let fits = |start: usize, length, all| length > 0 && start.saturating_add(length) <= all;
    if !fits(top, height, whole.0) || !fits(left, width, whole.1) {
        return Err(format!(
            "needs `Crop_region` as the x, y, width and height of a region inside its picture, \
             not {region:?}"
        ));
    }
    let dim = (height, width);
    Ok((dim != whole).then_some(Region {
        corner: (top, left),
        dim,
    }))
}

/// As in RVS, a panorama's ranges span its `Crop_region`, and its padding lies beyond them.
fn panorama(entry: &Value, dim: (usize, usize), planes: [f64; 2]) -> Result<Camera, String> {
    let ranges = [numbers(entry, "Hor_range")?, numbers(entry, "Ver_range")?];
    let crop = crop_region(entry, dim)?;
    let used = crop.unwrap_or(Region {
        corner: (0, 0),
        dim,
    });
    let camera = Camera::equirectangular(used.dim, ranges, planes)?;
    let (top, left) = used.corner;
    Ok(Camera {
        centre: [
            camera.centre[0] + left as f64,
            camera.centre[1] + top as f64,
        ],
        dim: Some(dim),
        crop,
        ..camera
    })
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
    let [width, height] = whole_numbers(entry, "Resolution")?;
    limits::check_size(width, height).map_err(|problem| format!("`Resolution`: {problem}"))?;
    if is_panorama {
        return panorama(entry, (height, width), planes);
    }

    let focal = numbers(entry, "Focal")?;
    if focal.contains(&0.0) {
        return Err("needs a `Focal` other than 0".into());
    }
    let principal_point = numbers(entry, "Principle_point")?;
    Ok(Camera {
        crop: crop_region(entry, (height, width))?,
        ..Camera::perspective((height, width), focal, principal_point, planes)
    })
}

fn camera(entry: &Value) -> Result<Entry, String> {
    let unposed = unposed(entry)?;
    let zero_is_unknown = match field(entry, "HasInvalidDepth") {
        None => false,
        Some(flag) => flag
            .as_bool()
            .ok_or("needs `HasInvalidDepth` as true or false, without quotes")?,
    };

    let position = numbers(entry, "Position")?;
    let rotation = numbers(entry, "Rotation")?;
    Ok(Entry {
        camera: Camera {
            depth_bits: bit_depth(entry, "BitDepthDepth")?,
            zero_is_unknown,
            ..unposed.posed(position, rotation)
        },
        pix_fmts: [
            pix_fmt(entry, "BitDepthColor", "ColorSpace")?,
            pix_fmt(entry, "BitDepthDepth", "DepthColorSpace")?,
        ],
    })
}

/// The line of the first key that `problem` quotes, within the camera called `name`, or else the
/// line of that name.
fn line_of(text: &str, name: &str, problem: &str) -> Option<usize> {
    let text = text.to_ascii_lowercase();
    let quoted = |word: &str| format!("\"{}\"", word.to_ascii_lowercase());
    let is_name = |&at: &usize| {
        text[..at]
            .trim_end_matches([':', ' ', '\t', '\n'])
            .ends_with("\"name\"")
    };
    let name_at = text
        .match_indices(&quoted(name))
        .map(|(at, _)| at)
        .find(is_name)?;
    let start = text[..name_at].rfind('{')?;
    let end = name_at + text[name_at..].find('}')?;
    let key = problem.split('`').nth(1);
    let key_at = key.and_then(|key| text[start..end].find(&quoted(key)));
    let at = key_at.map_or(name_at, |at| start + at);
    Some(1 + text[..at].matches('\n').count())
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
        let root: Value = serde_json::from_str(&quote_non_finite(text)).map_err(|error| {
            format!("not valid JSON: {error}; correct the syntax at that position")
        })?;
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
            list.push((name.to_owned(), camera(entry)));
        }
        Ok(Self {
            entries: list,
            text: text.to_owned(),
        })
    }

    pub fn entry(&self, name: &str) -> Result<&Entry, String> {
        match self
            .entries
            .iter()
            .find(|(known, _)| known.to_lowercase() == name.to_lowercase())
        {
            Some((_, Ok(entry))) => Ok(entry),
            Some((name, Err(problem))) => {
                let line = line_of(&self.text, name, problem);
                let place = line
                    .map(|line| format!("line {line}: "))
                    .unwrap_or_default();
                Err(format!("{place}camera `{name}` {problem}"))
            }
            None => Err(unknown(
                "camera",
                name,
                self.entries.iter().map(|(known, _)| known.as_str()),
            )),
        }
    }
}
