//! Chooses among a frame's channels, and tells float depth from float colour.

use super::numbers::Planes;
use crate::frame::{Format, Layout, Picture, Plane, fits_unit_range, flat};
use crate::media::read::input::{Content, Input};
use crate::media::read::source::Facts;

const LETTERS: [&str; 4] = ["R", "G", "B", "A"];
/// Float channels are one signal if they differ by less than this share of their value, or of 1.
/// It is a little above the two 8-bit levels within which integer RGB counts as grey.
const GREY_TOLERANCE: f32 = 2.01 / 255.0;
/// Channels that differ by less than this share of their value differ by rounding alone.
const ROUNDING_TOLERANCE: f32 = 1e-5;

/// What the user asks of a file's channels.
#[derive(Clone)]
pub struct Selection {
    pub channel: Option<String>,
    pub content: Content,
}

impl Selection {
    pub fn of(input: &Input) -> Self {
        Self {
            channel: input.channel.clone(),
            content: input.content,
        }
    }

    /// The channels to read among `count` that have no names. The first `main` of them are grey or
    /// RGB, or `main` is 0 if the file does not say. `alphas` of the others are transparency.
    pub fn numbered(
        &self,
        count: usize,
        main: usize,
        alphas: usize,
        facts: &mut Facts,
    ) -> Result<Vec<usize>, String> {
        let advice = format!("add #channel=N to its path, with N from 0 to {}", count - 1);
        if let Some(name) = &self.channel {
            let letter = LETTERS.iter().position(|l| l.eq_ignore_ascii_case(name));
            return match letter.or(name.parse().ok()) {
                Some(index) if index < count => Ok(vec![index]),
                _ => Err(format!("has no channel `{name}`; {advice}")),
            };
        }
        if main == 0 {
            return Err(format!("holds {count} channels; {advice}"));
        }
        if main + alphas < count {
            facts.warn(&format!(
                "holds {count} channels, and those after the first {main} are not read; for one \
                 of them, {advice}"
            ));
        }
        Ok((0..main).collect())
    }

    /// Makes a picture of one channel or of three.
    pub fn picture(&self, planes: Planes, facts: &mut Facts) -> Picture {
        match planes {
            Planes::Floats(channels) => from_floats(channels, self.content, facts),
            Planes::Integers { bits, planes } => {
                let layout = match planes.len() {
                    1 => Layout::Grey,
                    _ => Layout::Rgb,
                };
                Picture::new(Format::new(planes[0].dim(), bits, layout), planes)
            }
        }
    }
}

/// Depth keeps its floats. Colour goes from 0 to 1, and becomes 16-bit integers.
pub fn from_floats(mut channels: Vec<Plane>, content: Content, facts: &mut Facts) -> Picture {
    if content != Content::Colour
        && let Some(index) = depth_channel(&channels, content, facts)
    {
        return Picture::from_floats(channels.swap_remove(index));
    }

    if !channels.iter().all(fits_unit_range) {
        facts.warn(
            "is read as colour from 0 to 1, and its values outside that range are clipped; scale \
             or tone-map it first, or if one channel is depth, add #channel=NAME to its path",
        );
    }
    Picture::from_unit_floats(&channels)
}

/// The channel that holds depth, or `None` if the channels are colour.
fn depth_channel(channels: &[Plane], content: Content, facts: &mut Facts) -> Option<usize> {
    if channels_agree(channels, |value| ROUNDING_TOLERANCE * value.abs()) {
        return Some(0);
    }

    let is_used = |&index: &usize| flat(&channels[index]).iter().any(|v| v.abs() > 0.0);
    let used: Vec<usize> = (0..channels.len()).filter(is_used).collect();
    if let [only] = used[..] {
        facts.warn(&format!(
            "has values in one of its three channels alone, which is read as depth, as with \
             #channel={}; if it is colour, give --content colour",
            LETTERS[only]
        ));
        return Some(only);
    }

    let is_nearly_grey = channels_agree(channels, |value| GREY_TOLERANCE * value.abs().max(1.0));
    let would_be_clipped = content == Content::Depth && !channels.iter().all(fits_unit_range);
    (is_nearly_grey || would_be_clipped).then(|| {
        facts.warn(
            "has three channels that differ, and the first is read as depth; for another, add \
             #channel=NAME to its path",
        );
        0
    })
}

/// Whether all channels are within `tolerance` of the first, and unknown where it is.
fn channels_agree(channels: &[Plane], tolerance: impl Fn(f32) -> f32) -> bool {
    let agree = |(&first, &other): (&f32, &f32)| match first.is_finite() {
        true => (first - other).abs() <= tolerance(first),
        false => !other.is_finite(),
    };
    let first = flat(&channels[0]);
    channels[1..]
        .iter()
        .all(|other| first.iter().zip(flat(other)).all(agree))
}

/// Depth keeps its values, and RGB goes from 0 to 1.
pub fn to_floats(picture: &Picture) -> Vec<Plane> {
    if let Some(floats) = &picture.floats {
        return vec![floats.clone()];
    }
    let unit = if picture.is_grey() {
        1.0
    } else {
        f32::from(picture.format.peak())
    };
    picture
        .planes
        .iter()
        .map(|plane| plane.mapv(|v| f32::from(v) / unit))
        .collect()
}
