//! SSIM (Wang et al. 2004) over a stream of rows.
//!
//! It is computed from the sum and the difference of the two pictures. That takes four blurs instead of five, and the
//! difference's variance, which decides the score, stays exact in f32.

use super::plane::{Mean, Partial};
use crate::simd::*;

pub const SIDE: usize = 11;

pub struct Ssim {
    taps: [f32; SIDE],
    constants: [f32; 2],
    centre: f32,
    /// For the last rows, by vector: the sum and the difference.
    ring: Vec<[[Lanes; 2]; SIDE]>,
    rows: usize,
}

impl Ssim {
    pub fn new(width: usize, peak: u16) -> Self {
        let bell: [f64; SIDE] = std::array::from_fn(|i| (-(i as f64 - 5.0).powi(2) / 4.5).exp());
        let taps = bell.map(|v| (v / bell.iter().sum::<f64>()) as f32);
        let constants = [0.01, 0.03].map(|k: f32| 2.0 * (k * f32::from(peak)).powi(2));
        Self {
            taps,
            constants,
            centre: peak.into(),
            ring: vec![[[Lanes::default(); 2]; SIDE]; width / LANES + 1],
            rows: 0,
        }
    }

    /// Takes a row of both pictures, a vector longer than the width, and scores the windows that end on it.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, s: S, [a, b]: &[Vec<f32>; 2], mean: &mut Mean) {
        let slot = self.rows % SIDE;
        self.rows += 1;
        let taps: [f32; SIDE] = std::array::from_fn(|i| self.taps[(i + 2 * SIDE - slot - 1) % SIDE]);
        let (mut total, mut before) = (Partial::new(s), [splat(s, f32::NAN); 4]);
        for (i, column) in self.ring.iter_mut().enumerate() {
            let (a, b) = (load(s, a, i * LANES), load(s, b, i * LANES));
            column[slot][0].set(a + b - self.centre);
            column[slot][1].set(a - b);
            if self.rows < SIDE {
                continue;
            }
            let mut down = [splat(s, 0.0); 4];
            for ([sum, difference], tap) in column.iter().zip(taps) {
                let (sum, difference) = (sum.get(s), difference.get(s));
                let (x, y) = (sum * tap, difference * tap);
                down = [down[0] + x, down[1] + y, x.mul_add(sum, down[2]), y.mul_add(difference, down[3])];
            }
            let (sum, difference) = (across(&self.taps, before[0], down[0]), across(&self.taps, before[1], down[1]));
            let (shared, apart) = (
                across(&self.taps, before[2], down[2]) - sum * sum,
                across(&self.taps, before[3], down[3]) - difference * difference,
            );
            let (bright, offset) =
                ((sum + self.centre) * (sum + self.centre) + self.constants[0], difference * difference);
            let contrast = shared + self.constants[1];
            total.add((bright - offset) * (contrast - apart) / ((bright + offset) * (contrast + apart)));
            before = down;
        }
        total.close(mean);
    }
}

/// The horizontal blur of the windows that begin in `own`.
#[inline(always)]
fn across<S: Simd>(taps: &[f32; SIDE], own: V<S>, next: V<S>) -> V<S> {
    macro_rules! pairs {
        ($($left:literal $right:literal)*) => {{
            let mut sum = own.slide::<5>(next) * taps[5];
            $(sum = (own.slide::<$left>(next) + own.slide::<$right>(next)).mul_add(taps[$left], sum);)*
            sum
        }};
    }
    pairs!(0 10 1 9 2 8 3 7 4 6)
}
