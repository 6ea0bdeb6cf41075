//! Warnings about the tags that an output cannot hold.

use super::output::{Encoding, Output};
use crate::frame::{Format, Layout, Matrix, Picture};

/// H.273's primaries and transfer characteristics that differ little or not at all from what a
/// player assumes for untagged video: BT.709, BT.601, gamma 2.2 and sRGB.
const ORDINARY_PRIMARIES: [u8; 4] = [1, 5, 6, 7];
const ORDINARY_TRANSFERS: [u8; 7] = [1, 4, 6, 7, 13, 14, 15];

/// For an output that is no container, and stores the `picture` in the format `stored`.
pub fn of_plain_output(output: &Output, picture: &Picture, stored: Format) -> Option<String> {
    let tags = picture.properties.tags;
    let is_y4m = output.encoding == Encoding::Y4m;
    let is_colour = !picture.is_grey();
    let is_unusual = |code: Option<u8>, usual: &[u8]| code.is_some_and(|c| !usual.contains(&c));
    let has_unusual_colour = is_unusual(tags.primaries, &ORDINARY_PRIMARIES)
        || is_unusual(tags.transfer, &ORDINARY_TRANSFERS);
    let guessed: Matrix = Format::new(stored.dim(), stored.bits, stored.layout).matrix;
    let loses_matrix = matches!(stored.layout, Layout::Yuv { .. })
        && tags.matrix.is_some()
        && stored.matrix != guessed;
    let is_anamorphic = tags.known_pixel_aspect().is_some_and(|(w, h)| w != h);

    let lost = [
        (is_colour && tags.is_hdr(), "the HDR tags"),
        (
            is_colour && !tags.is_hdr() && (has_unusual_colour || loses_matrix),
            "the colour tags",
        ),
        (!is_y4m && is_anamorphic, "the pixel aspect ratio"),
        (!is_y4m && tags.is_interlaced(), "the field order"),
        (tags.stereo.is_some(), "the stereo tag"),
        (tags.spherical.is_some(), "the 360° projection"),
    ];
    let lost = listed(&lost)?;
    Some(format!(
        "{} cannot hold {lost}; write .mkv or .mp4 to keep that",
        output.label()
    ))
}

/// For what no output keeps.
pub fn of_any_output(picture: &Picture) -> Option<String> {
    let tags = picture.properties.tags;
    let lost = listed(&[
        (tags.had_dynamic_hdr, "HDR10+ or Dolby Vision metadata"),
        (tags.had_captions, "closed captions"),
    ])?;
    Some(format!(
        "the input's video stream has {lost}, which no output keeps; extract that from the input, \
         and add it to the result"
    ))
}

/// For an output without time stamps, in which frames are up to `drift` seconds off.
pub fn of_variable_rate(output: &Output, drift: f64) -> String {
    format!(
        "{} cannot hold a variable frame rate, so frames are up to {drift:.2} s off; write .mkv or \
         .mp4 to keep the time stamps",
        output.label()
    )
}

fn listed(candidates: &[(bool, &str)]) -> Option<String> {
    let lost = candidates.iter().filter(|(is_lost, _)| *is_lost);
    let names: Vec<&str> = lost.map(|(_, name)| *name).collect();
    (!names.is_empty()).then(|| names.join(" and "))
}
