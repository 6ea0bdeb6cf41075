//! The passes of the diffusion, on a row of blocks at a time.
//!
//! The flux along a link rises with the step across it up to half the threshold, and falls to
//! nothing at the threshold. What one pixel gains the other loses.

use std::ops::Range;

use super::fixed::{BLOCK, LEVEL, Strip};
use crate::network::ONE;

/// A pass links every pixel to the one this far down and to the right.
#[derive(Clone, Copy)]
pub struct Link {
    pub dy: usize,
    pub dx: isize,
}

const AXES: [Link; 2] = [Link { dy: 0, dx: 1 }, Link { dy: 1, dx: 0 }];
const DIAGONALS: [Link; 2] = [Link { dy: 1, dx: 1 }, Link { dy: 1, dx: -1 }];
const WIDE: [Link; 2] = [Link { dy: 0, dx: 2 }, Link { dy: 2, dx: 0 }];
/// The two passes of a round share their thresholds.
pub const ROUNDS: [[Link; 2]; 4] = [AXES, DIAGONALS, WIDE, AXES];
/// For each round: two rates, a threshold, and the share of a pixel's range that is added to that.
pub const SETTINGS: usize = 4 * ROUNDS.len();

/// Turns the gate's outputs for a row of blocks into settings. Rates and shares are scaled by 2^16.
#[inline(always)]
pub fn settings(outputs: &[i16], unit: f32, out: &mut [u16]) {
    // One formula for all four, `(a x + b) / (1 + c |x - d|) + e x^2 + f`, so that the loop
    // vectorizes.
    let threshold = 8.0 * unit * LEVEL;
    let each = |rate, threshold, share| -> [f32; SETTINGS] {
        std::array::from_fn(|i| [rate, rate, threshold, share][i % 4])
    };
    let a = each(32767.0, threshold, 32767.0);
    let b = each(0.0, threshold, -32767.0);
    let c = each(1.0, 0.0, 1.0);
    let d = each(0.0, 0.0, 1.0);
    let e = each(0.0, threshold / 4.0, 0.0);
    let f = each(0.0, 0.0, 32768.0);
    let most = each(f32::MAX, 100.0 * LEVEL, f32::MAX);

    for (outputs, out) in outputs
        .as_chunks::<SETTINGS>()
        .0
        .iter()
        .zip(out.as_chunks_mut::<SETTINGS>().0)
    {
        for i in 0..SETTINGS {
            let x = f32::from(outputs[i]) / ONE;
            let value = (a[i] * x + b[i]) / (1.0 + c[i] * (x - d[i]).abs()) + e[i] * x * x + f[i];
            out[i] =
                (if value < most[i] { value } else { most[i] } + 12_582_912.0).to_bits() as u16;
        }
    }
}

/// One pass's settings for each pixel of a row.
pub struct Spread {
    rates: Vec<u16>,
    thresholds: Vec<u16>,
    shares: Vec<u16>,
}

impl Spread {
    pub fn new(width: usize) -> Self {
        Self {
            rates: vec![0; width],
            thresholds: vec![0; width],
            shares: vec![0; width],
        }
    }
}

pub struct Pass {
    pub link: Link,
    round: usize,
    half: usize,
    /// Along the links from the latest rows. Its margins stay zero.
    fluxes: Strip<i16>,
}

impl Pass {
    pub fn all(width: usize) -> Vec<Self> {
        let pass = |(index, &link): (usize, &Link)| Self {
            link,
            round: index / 2,
            half: index % 2,
            fluxes: Strip::new(link.dy + 1, width),
        };
        ROUNDS.as_flattened().iter().enumerate().map(pass).collect()
    }

    /// Takes this pass's part of the settings of a row of blocks.
    #[inline(always)]
    pub fn spread(&self, settings: &[u16], spread: &mut Spread) {
        let blocks = settings.as_chunks::<SETTINGS>().0;
        for (pixels, setting) in [
            (&mut spread.rates, self.half),
            (&mut spread.thresholds, 2),
            (&mut spread.shares, 3),
        ] {
            for (pixels, block) in pixels.as_chunks_mut::<BLOCK>().0.iter_mut().zip(blocks) {
                *pixels = [block[(4 * self.round + setting) % SETTINGS]; BLOCK];
            }
        }

        // Nothing flows out of the picture.
        let width = spread.rates.len();
        let leaving = if self.link.dx < 0 {
            0..self.link.dx.unsigned_abs()
        } else {
            width - self.link.dx as usize..width
        };
        spread.rates[leaving].fill(0);
    }

    /// Finishes `rows`, in place. Rows come in order, and nothing flows to or from those at `end`
    /// and past it.
    #[inline(always)]
    pub fn run(
        &mut self,
        depth: &mut Strip<i16>,
        spans: &Strip<u16>,
        spread: &Spread,
        rows: Range<usize>,
        end: usize,
    ) {
        let Link { dy, dx } = self.link;
        for y in rows {
            let links = Links::new(spans.row(y, 0), spread);
            if dy > 0 && y + dy < end {
                let [near, far] = depth.row_mut_beside(y, y + dy, dx);
                let [gained, lost] = self.fluxes.row_mut_beside(y, y.wrapping_sub(dy), -dx);
                flow_and_exchange(&links, near, far, gained, lost);
                continue;
            }

            match dy {
                0 => flow(
                    &links,
                    depth.row(y, 0),
                    depth.row(y, dx),
                    self.fluxes.row_mut(y),
                ),
                _ => self.fluxes.row_mut(y).fill(0),
            }
            exchange(
                depth.row_mut(y),
                self.fluxes.row(y, 0),
                self.fluxes.row(y.wrapping_sub(dy), -dx),
            );
        }
    }
}

/// The links from one row. All four have its length.
struct Links<'a> {
    spans: &'a [u16],
    rates: &'a [u16],
    thresholds: &'a [u16],
    shares: &'a [u16],
}

impl<'a> Links<'a> {
    #[inline(always)]
    fn new(spans: &'a [u16], spread: &'a Spread) -> Self {
        let count = spans.len();
        Self {
            spans,
            rates: &spread.rates[..count],
            thresholds: &spread.thresholds[..count],
            shares: &spread.shares[..count],
        }
    }

    #[inline(always)]
    fn flux(&self, x: usize, step: i16) -> i16 {
        let widening = (u32::from(self.spans[x]).wrapping_mul(self.shares[x].into()) >> 16) as u16;
        let room = self.thresholds[x]
            .saturating_add(widening)
            .saturating_sub(step.unsigned_abs());
        let moved = step.unsigned_abs().min(room) as i16;

        // The size is rounded and not the signed flux, so that depth does not drift one way.
        let size = (i32::from(moved).wrapping_mul((self.rates[x] as i16).into()) >> 16) as i16;
        let sign = step >> 15;
        (size ^ sign).wrapping_sub(sign)
    }
}

#[inline(always)]
fn flow(links: &Links, near: &[i16], far: &[i16], out: &mut [i16]) {
    let count = links.spans.len();
    let (near, far, out) = (&near[..count], &far[..count], &mut out[..count]);
    for x in 0..count {
        out[x] = links.flux(x, far[x].saturating_sub(near[x]));
    }
}

#[inline(always)]
fn exchange(values: &mut [i16], gained: &[i16], lost: &[i16]) {
    for ((value, gained), lost) in values.iter_mut().zip(gained).zip(lost) {
        *value = value.saturating_add(gained.wrapping_sub(*lost));
    }
}

/// Both in one loop, which links to another row allow.
#[inline(always)]
fn flow_and_exchange(
    links: &Links,
    near: &mut [i16],
    far: &[i16],
    gained: &mut [i16],
    lost: &[i16],
) {
    let count = links.spans.len();
    let near = &mut near[..count];
    let far = &far[..count];
    let gained = &mut gained[..count];
    let lost = &lost[..count];
    for x in 0..count {
        let value = near[x];
        let flux = links.flux(x, far[x].saturating_sub(value));
        near[x] = value.saturating_add(flux.wrapping_sub(lost[x]));
        gained[x] = flux;
    }
}
