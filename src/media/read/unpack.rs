//! Takes depth out of the frames that it was packed into: a half, squeezed levels, or hues.

use super::input::Part;
use crate::frame::{Format, Layout, Picture, from_rows, map, quantize, row};

/// The steps around the colour wheel, as RealSense cameras count them.
const HUES: f32 = 1530.0;
/// A pixel whose brightest channel is below this level has no hue.
pub(crate) const DARK: f32 = 100.0;

/// Of an odd side, the middle line belongs to neither half.
pub(crate) fn half(picture: &Picture, part: Part) -> Result<Picture, String> {
    let (height, width) = picture.format.dim();
    let (corner, dim) = match part {
        Part::Left => ((0, 0), (height, width / 2)),
        Part::Right => ((0, width.div_ceil(2)), (height, width / 2)),
        Part::Top => ((0, 0), (height / 2, width)),
        Part::Bottom => ((height.div_ceil(2), 0), (height / 2, width)),
    };
    if dim.0 == 0 || dim.1 == 0 {
        return Err("is too small to have halves; leave out `part`".into());
    }
    Ok(picture.cropped(corner, dim))
}

/// The samples of black and of white in video's limited range.
pub fn limited_range(format: Format) -> [f32; 2] {
    [16.0, 235.0].map(|level| level * f32::from(format.neutral()) / 128.0)
}

pub(crate) fn stretch_limited(picture: &mut Picture) {
    let [black, white] = limited_range(picture.format);
    let peak = picture.format.peak();
    let gain = f32::from(peak) / (white - black);
    picture.planes[0] = map(&picture.planes[0], |v| {
        quantize((f32::from(v) - black) * gain, peak)
    });
    // The coding's errors grow by as much as one step of the QP makes them.
    picture.coding = picture.coding.coarser(1);
}

/// Samples from 1 to 1529 in 12 bits, and 0 where the picture is dark.
pub(crate) fn from_hues(picture: &Picture) -> Result<Picture, String> {
    let [red, green, blue] = &picture.channels()[..] else {
        return Err("has no colour, so it holds no hues; leave out `levels`".into());
    };
    let dim = picture.format.dim();
    let plane = from_rows(dim, |y, out: &mut [u16]| {
        for (x, out) in out.iter_mut().enumerate() {
            *out = hue([red, green, blue].map(|plane| row(plane, y)[x]));
        }
    });
    Ok(Picture::new(
        Format::new(dim, 12, Layout::Grey),
        vec![plane],
    ))
}

fn hue([red, green, blue]: [f32; 3]) -> u16 {
    let high = red.max(green).max(blue);
    let chroma = high - red.min(green).min(blue);
    if high < DARK || chroma < 1.0 {
        return 0;
    }
    let sixths = if high == red {
        (green - blue) / chroma
    } else if high == green {
        (blue - red) / chroma + 2.0
    } else {
        (red - green) / chroma + 4.0
    };
    quantize((sixths * HUES / 6.0).rem_euclid(HUES), HUES as u16 - 1).max(1)
}
