//! Smooths the ragged outlines that the network leaves, with a median that is weighted by colour.
//! A single pixel on the wrong side of an outline becomes a streak in the rendered view.

use crate::filter::kernels::median::weighted_median;
use crate::filter::kernels::tile_fold::put;
use crate::filter::kernels::tiles::{FiveRows, Greatest, Least, samples_at};
use crate::filter::kernels::window::Ycc;
use crate::frame::{Plane, from_rows, row, row_near};
use crate::simd::*;

/// The window is 5x5 pixels without its corners. These are the reaches of its rows.
const REACHES: [isize; 5] = [1, 2, 2, 2, 1];
const TAPS: usize = 21;
/// A pixel whose colour differs by this much has a quarter of the weight.
const COLOUR_SCALE: f32 = 60.0;
/// A window that spans no more levels than this has no outline.
const MIN_SPAN: f32 = 4.0;
/// A pixel that the network moved by less keeps its depth, so fine detail that was right stays.
const MIN_CHANGE: f32 = 0.5;

/// The five rows of a window, in the depth, Y, Cb and Cr.
type WindowRows<'a> = [[&'a [f32]; 4]; 5];

/// The depth and the weight of each tap.
#[inline(always)]
fn taps<S: Simd>(s: S, rows: &WindowRows, x: usize) -> [(V<S>, V<S>); TAPS] {
    let [_, luma, cb, cr] = rows[2];
    let own = [
        samples_at(s, luma, x),
        samples_at(s, cb, x),
        samples_at(s, cr, x),
    ];
    let mut taps = [(own[0], own[0]); TAPS];
    let mut count = 0;
    for ([depth, luma, cb, cr], reach) in rows.iter().zip(REACHES) {
        for dx in -reach..reach + 1 {
            let x = x.wrapping_add_signed(dx);
            let chroma =
                (samples_at(s, cb, x) - own[1]).abs() + (samples_at(s, cr, x) - own[2]).abs();
            let difference = chroma * 2.0 + (samples_at(s, luma, x) - own[0]).abs();
            let spread = difference * difference * COLOUR_SCALE.powi(-2) + 1.0;
            taps[count] = (samples_at(s, depth, x), splat(s, 1.0) / (spread * spread));
            count += 1;
        }
    }
    taps
}

/// `refined` is what the network made of `input`.
pub fn with_even_outlines(cpu: Cpu, input: &Plane, refined: &Plane, [luma, cb, cr]: &Ycc) -> Plane {
    from_rows(refined.dim(), |y, out: &mut [f32]| {
        let planes = [refined, luma, cb, cr];
        let rows = [-2, -1, 0, 1, 2].map(|dy| planes.map(|plane| row_near(plane, y, dy)));
        let (before, around) = (row(input, y), FiveRows::new(refined, y));
        vectorized!(cpu, s => for x in (0..out.len()).step_by(LANES) {
            let mut depth = samples_at(s, rows[2][0], x);
            let was_moved = (depth - samples_at(s, before, x)).abs().simd_gt(MIN_CHANGE);
            if was_moved.any_true() {
                let windows = around.windows(s, x);
                let span = windows.joined::<Greatest>() - windows.joined::<Least>();
                let is_on_outline = was_moved & span.simd_gt(MIN_SPAN);
                if is_on_outline.any_true() {
                    let median = weighted_median(s, &taps(s, &rows, x), |&tap| tap);
                    depth = is_on_outline.select(median, depth);
                }
            }
            put(&depth, &mut out[x..]);
        });
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stray_pixel_goes_unless_it_has_its_own_colour_or_was_not_moved() {
        let step = Plane::from_shape_fn((9, 21), |(_, x)| if x < 18 { 20.0 } else { 90.0 });
        let mut ragged = step.clone();
        ragged[(4, 17)] = 90.0;
        let coloured_like = |depth: &Plane| [depth * 2.5, depth * 0.0, depth * 0.0];
        for cpu in Cpu::all() {
            let evened = |input, colours| with_even_outlines(cpu, input, &ragged, &colours);
            assert_eq!(evened(&step, coloured_like(&step)), step);
            assert_eq!(evened(&step, coloured_like(&ragged)), ragged);
            assert_eq!(evened(&ragged, coloured_like(&step)), ragged);
        }
    }
}
