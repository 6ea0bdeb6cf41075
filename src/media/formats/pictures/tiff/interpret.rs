//! Gives a page's stored samples the meaning that its tags state.

use ndarray::{Array2, Axis};

use super::directory::corrupt;
use super::page::{Page, Photometric};
use crate::frame::{flat, map};
use crate::media::formats::pictures::numbers::{Planes, video_bits};
use crate::media::read::source::Facts;

/// `palette` is the page's ColorMap, or `None` if the samples are no indices into one.
pub fn interpret(
    page: &Page,
    mut planes: Planes,
    palette: Option<Vec<u64>>,
    facts: &mut Facts,
) -> Result<Planes, String> {
    match &mut planes {
        Planes::Floats(planes) => {
            mark_no_data(page, planes, facts);
            orient(planes, page.orientation, facts);
        }
        Planes::Integers { bits, planes } => {
            if let Some(palette) = palette {
                (*bits, *planes) = look_up(page, &planes[0], &palette)?;
            } else {
                *bits = apply_levels(page, planes, facts);
            }
            orient(planes, page.orientation, facts);
        }
    }
    Ok(planes)
}

fn mark_no_data(page: &Page, planes: &mut [Array2<f32>], facts: &mut Facts) {
    let Some(no_data) = page.no_data.map(|value| value as f32) else {
        return;
    };
    for plane in planes {
        if flat(plane).contains(&no_data) {
            facts.warn(&format!(
                "marks missing data with {no_data:?}, which is read as unknown"
            ));
            plane.mapv_inplace(|value| if value == no_data { f32::NAN } else { value });
        }
    }
}

/// Inverts WhiteIsZero, and spreads fewer than 8 bits over 8. Returns the bits of the result.
fn apply_levels(page: &Page, planes: &mut [Array2<u16>], facts: &mut Facts) -> u8 {
    let peak = u16::MAX >> (16 - page.bits);
    if let Some(no_data) = page.no_data.filter(|&value| page.holds_integer(value)) {
        facts.warn(&format!(
            "marks missing data with {no_data}; give --invalid {no_data} to treat it as unknown"
        ));
    }
    for plane in planes {
        if page.photometric == Photometric::WhiteIsZero {
            facts.warn("is tagged WhiteIsZero, so its samples are inverted to make 0 black");
            plane.mapv_inplace(|sample| peak - sample);
        }
        if page.bits < 8 {
            plane.mapv_inplace(|sample| (sample * 255 + peak / 2) / peak);
        }
    }
    video_bits(peak.into())
}

/// A ColorMap lists all reds, then all greens, then all blues, in 16 bits. Returns the bits of the
/// result too, which are 8 unless the indices have more.
fn look_up(
    page: &Page,
    indices: &Array2<u16>,
    palette: &[u64],
) -> Result<(u8, Vec<Array2<u16>>), String> {
    let entries = 1 << page.bits;
    if palette.len() != 3 * entries {
        return Err(corrupt("its palette is incomplete"));
    }
    // Some old writers store 8-bit entries.
    let is_wide = palette.iter().any(|&entry| entry > 255);
    let bits = if is_wide && page.bits > 8 { 16 } else { 8 };
    let shift = if is_wide { 16 - bits } else { 0 };
    let plane = |table: &[u64]| map(indices, |index| table[usize::from(index)] as u16 >> shift);
    Ok((bits, palette.chunks(entries).map(plane).collect()))
}

/// Orientations 2 to 4 mirror the image, and 5 to 8 transpose it first.
fn orient<T: Clone>(planes: &mut [Array2<T>], orientation: u64, facts: &mut Facts) {
    if !(2..=8).contains(&orientation) {
        return;
    }
    facts.warn(&format!(
        "is turned or mirrored as its Orientation tag, {orientation}, says"
    ));
    for plane in planes {
        let mut view = if orientation > 4 {
            plane.t()
        } else {
            plane.view()
        };
        if matches!(orientation, 2 | 3 | 6 | 7) {
            view.invert_axis(Axis(1));
        }
        if matches!(orientation, 3 | 4 | 7 | 8) {
            view.invert_axis(Axis(0));
        }
        *plane = view.as_standard_layout().into_owned();
    }
}
