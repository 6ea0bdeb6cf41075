//! What a first frame looks like, and which reading option would help.

use super::colour_map::{self, Rgb};
use super::input::{Content, Input, Part};
use super::unpack::{DARK, half};
use crate::frame::{Coding, Layout, Picture, flat};

/// About so many pixels are looked at.
const SAMPLES: usize = 20_000;
/// About so many pixels are compared with each colour map.
const COLOUR_MAP_SAMPLES: usize = 2_000;
/// Coding spills some of a colour half's tint over the border, into up to this share of a depth
/// half.
const SPILLED_SHARE: f32 = 0.1;
/// libaom leaves specks of colour in grey video, on far less than this share of it.
const SPECKED_SHARE: f32 = 0.002;

/// The share of pixels that are not grey, by more than coding explains.
fn colour_share(picture: &Picture) -> f32 {
    let slack = 3 << (picture.format.bits.min(16) - 8);
    let [first, second, third] = &picture.planes[..] else {
        return 0.0;
    };
    let is_tinted = |i: usize| {
        let grey = match picture.format.layout {
            Layout::Rgb => flat(first)[i],
            _ => picture.format.neutral(),
        };
        [second, third]
            .iter()
            .any(|plane| flat(plane)[i].abs_diff(grey) > slack)
    };
    let places = (0..second.len()).step_by((second.len() / SAMPLES) | 1);
    places.clone().filter(|&i| is_tinted(i)).count() as f32 / places.len() as f32
}

/// Whether a picture that `input` gave holds colour.
pub(crate) fn has_colour(input: &Input, picture: &Picture) -> bool {
    let forgiven = match picture.coding {
        _ if input.part.is_some() => Some(SPILLED_SHARE),
        Coding::Lossy { .. } | Coding::Predicted { .. } => Some(SPECKED_SHARE),
        _ => None,
    };
    picture.has_colour() && forgiven.is_none_or(|share| colour_share(picture) > share)
}

/// The names of the grey half and of the colour half, if it has such.
fn packed_halves(picture: &Picture) -> Option<[&'static str; 2]> {
    let pairs = [
        [(Part::Left, "left"), (Part::Right, "right")],
        [(Part::Top, "top"), (Part::Bottom, "bottom")],
    ];
    pairs.into_iter().find_map(|[first, second]| {
        let shares = [
            colour_share(&half(picture, first.0).ok()?),
            colour_share(&half(picture, second.0).ok()?),
        ];
        let is_packed = |grey: f32, colour: f32| grey < SPILLED_SHARE && colour > 0.1 + 10.0 * grey;
        if is_packed(shares[0], shares[1]) {
            Some([first.1, second.1])
        } else {
            is_packed(shares[1], shares[0]).then_some([second.1, first.1])
        }
    })
}

/// About `count` pixels from all over a colour picture.
fn sample_rgb(picture: &Picture, count: usize) -> Vec<Rgb> {
    let [red, green, blue] = &picture.channels()[..] else {
        return Vec::new();
    };
    let places = (0..red.len()).step_by((red.len() / count) | 1);
    places
        .map(|i| [red, green, blue].map(|plane| flat(plane)[i]))
        .collect()
}

/// Whether nearly all pixels are black or pure hues.
fn is_hue_coded(pixels: &[Rgb]) -> bool {
    let extremes = pixels
        .iter()
        .map(|&[r, g, b]| (r.min(g).min(b), r.max(g).max(b)));
    let lit: Vec<_> = extremes.filter(|&(_, high)| high >= DARK).collect();
    let pure = lit
        .iter()
        .filter(|&&(low, high)| low < 60.0 && high > 190.0)
        .count();
    10 * pure > 8 * lit.len()
}

/// For a first frame with colour in it: how it seems to hold depth, and the option that reads that.
pub(crate) fn hidden_depth(input: &Input, first: &Picture) -> Option<String> {
    if input.part.is_none()
        && let Some([grey, colour]) = packed_halves(first)
    {
        return Some(format!(
            "looks like colour packed beside depth; if so, add #part={grey} to its path for the \
             depth, and #part={colour} for the colour"
        ));
    }
    if input.content == Content::Colour {
        return None;
    }
    let pixels = sample_rgb(first, COLOUR_MAP_SAMPLES);
    if let Some(name) = colour_map::recognize(&pixels) {
        return Some(format!(
            "looks like depth painted with a colour map ({name}), which is for viewing only; \
             export the grey or raw depth from the program that made it"
        ));
    }
    let advice = "looks like depth coded as hues, whose luma is no depth; if a RealSense camera \
                  coded it, add #levels=hue to its path, and give --invalid 0; if it is a colour \
                  map, export the grey or raw depth instead";
    is_hue_coded(&pixels).then(|| advice.to_owned())
}
