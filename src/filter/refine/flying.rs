//! Removes the flying pixels that the network leaves on an outline where it is unsure.

use crate::filter::kernels::extremes::Extremes;
use crate::frame::{Plane, from_rows, row};
use crate::simd::*;

/// An outline is a step of more than this many levels within 3x3 pixels.
const MIN_STEP: f32 = 4.0;
/// It also has this share of the span of the 9x9 pixels around, which a steep slope has not.
const MIN_SHARE: f32 = 0.4;
/// A pixel above this share of the step goes to the near side. It is below a half because a mixed
/// pixel does less harm on the object than on the background.
const NEAR_SIDE: f32 = 0.35;
/// A pixel that the network moved by less than this was right as it was.
const MIN_CHANGE: f32 = 0.1;

/// `refined` is what the network made of `input`.
pub fn without_flying_pixels(cpu: Cpu, input: &Plane, refined: &Plane) -> Plane {
    let Extremes { high, low } = &Extremes::<2>::new(cpu, refined);
    from_rows(refined.dim(), |y, out: &mut [f32]| {
        let planes = [input, refined, &high[0], &low[0], &high[1], &low[1]];
        let [input, refined, high, low, top, bottom] =
            planes.map(|plane| &row(plane, y)[..out.len()]);
        vectorized!(cpu, _ => for (x, out) in out.iter_mut().enumerate() {
            let step = high[x] - low[x];
            let is_on_outline = (step > MIN_STEP) & (step > MIN_SHARE * (top[x] - bottom[x]));
            let was_moved = (refined[x] - input[x]).abs() > MIN_CHANGE;
            let side = if refined[x] > low[x] + NEAR_SIDE * step { high[x] } else { low[x] };
            *out = if is_on_outline & was_moved { side } else { refined[x] };
        });
    })
}
