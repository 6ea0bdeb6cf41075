//! Reading options after a path: `rgbd.mp4#part=right:levels=limited`.

use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;

use super::input::{Input, parse_pix_fmt, parse_size};
use super::listing;
use crate::error::unknown;
use crate::media::rate::parse_rate;

const KEYS: [&str; 15] = [
    "layer", "track", "part", "levels", "channel", "array", "size", "pix_fmt", "bits", "content",
    "range", "matrix", "qp", "per_unit", "fps",
];

impl Input {
    /// Moves the options at the end of its path into its fields. A `#` in the name of something
    /// that exists is no separator.
    pub fn with_suffix(mut self) -> Result<Self, String> {
        let spelt = self.path.clone();
        let name = spelt.file_name().and_then(|name| name.to_str());
        let Some((name, options)) = name.and_then(|name| name.rsplit_once('#')) else {
            return Ok(self);
        };
        // Without any value, it is more likely a misspelt file name unless the rest is a file's.
        let has_options = options.contains('=')
            || KEYS.contains(&options)
            || listing::list(&spelt.with_file_name(name)).is_ok_and(|_| !name.is_empty());
        if !has_options || spelt.exists() || listing::list(&spelt).is_ok() {
            return Ok(self);
        }

        self.path.set_file_name(name);
        self.set_all(options)
            .map_err(|problem| format!("{}: {problem}", spelt.display()))?;
        Ok(self)
    }

    /// From `KEY=VALUE:KEY=VALUE`.
    pub(crate) fn set_all(&mut self, options: &str) -> Result<(), String> {
        let mut given = Vec::new();
        for option in options.split(':') {
            let (key, value) = option.split_once('=').filter(|(_, value)| !value.trim().is_empty()).ok_or_else(|| {
                format!("the reading option `{option}` has no value; write KEY=VALUE:KEY=VALUE after the #, as in #part=right")
            })?;
            let key = key.trim().to_lowercase().replace('-', "_");
            if given.contains(&key) {
                return Err(format!("`{key}` is given twice; keep one"));
            }
            self.set(&key, value.trim())?;
            given.push(key);
        }
        Ok(())
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        match key {
            "layer" => self.layer = Some(whole(key, value, 0..=62)?),
            "track" => self.track = Some(whole(key, value, 0..=255)?.into()),
            "part" => self.part = Some(word(key, value, &["left", "right", "top", "bottom"])?),
            "levels" => self.levels = word(key, value, &["full", "limited", "hue"])?,
            "channel" => self.channel = Some(value.to_owned()),
            "array" => self.array = Some(value.to_owned()),
            "size" => self.size = Some(parse_size(value)?),
            "pix_fmt" => self.pix_fmt = Some(parse_pix_fmt(value)?),
            "bits" => self.bits = Some(whole(key, value, 8..=16)?),
            "content" => self.content = word(key, value, &["auto", "depth", "colour"])?,
            "range" => self.range = Some(word(key, value, &["limited", "full"])?),
            "matrix" => self.matrix = Some(word(key, value, &["bt601", "bt709", "bt2020"])?),
            "qp" => self.qp = Some(whole(key, value, 0..=51)?.into()),
            "per_unit" => self.per_unit = Some(value.parse()?),
            "fps" => self.fps = Some(parse_rate(value)?),
            _ => return Err(unknown("reading option", key, KEYS)),
        }
        Ok(())
    }
}

fn whole(key: &str, value: &str, range: RangeInclusive<u8>) -> Result<u8, String> {
    let number = value.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| {
        format!(
            "`{key}` must be a whole number from {} to {}, not `{value}`",
            range.start(),
            range.end()
        )
    })
}

fn word<T: DeserializeOwned>(key: &str, value: &str, words: &[&str]) -> Result<T, String> {
    let spelt = value.to_lowercase().replace("color", "colour");
    serde_json::from_value(spelt.into())
        .map_err(|_| unknown(&format!("value of `{key}`"), value, words.iter().copied()))
}
