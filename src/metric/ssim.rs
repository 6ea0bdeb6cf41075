//! SSIM (Wang et al. 2004) over a stream of rows.
//!
//! It is computed from the sum and the difference of the two pictures. That takes four blurs
//! instead of five, and the difference's variance, which decides the score, stays exact in f32.

use super::mean::{Mean, Partial};
use crate::simd::*;

pub const SIDE: usize = 11;

struct Window {
    taps: [f32; SIDE],
    constants: [f32; 2],
    /// What is taken from each sum, so that its square stays small.
    centre: f32,
}

pub struct Ssim {
    window: Window,
    /// For the last rows, by vector: the sum and the difference.
    ring: Vec<[[Packed; 2]; SIDE]>,
    rows: usize,
}

impl Ssim {
    pub fn new(width: usize, peak: u16) -> Self {
        let bell: [f64; SIDE] = std::array::from_fn(|i| (-(i as f64 - 5.0).powi(2) / 4.5).exp());
        let taps = bell.map(|v| (v / bell.iter().sum::<f64>()) as f32);
        let constants = [0.01, 0.03].map(|k: f32| 2.0 * (k * f32::from(peak)).powi(2));
        Self {
            window: Window {
                taps,
                constants,
                centre: peak.into(),
            },
            ring: vec![[[Packed::default(); 2]; SIDE]; width / LANES + 1],
            rows: 0,
        }
    }

    /// Takes a row of both pictures, a vector longer than the width, and scores the windows that
    /// end on it.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, s: S, [a, b]: &[Vec<f32>; 2], mean: &mut Mean) {
        let slot = self.rows % SIDE;
        self.rows += 1;
        let taps: [f32; SIDE] =
            std::array::from_fn(|i| self.window.taps[(i + 2 * SIDE - slot - 1) % SIDE]);

        let mut total = Partial::new(s);
        let mut before = [splat(s, f32::NAN); 4];
        for (i, column) in self.ring.iter_mut().enumerate() {
            let (a, b) = (load(s, a, i * LANES), load(s, b, i * LANES));
            column[slot][0].set(a + b - self.window.centre);
            column[slot][1].set(a - b);
            if self.rows >= SIDE {
                let blurred = down(s, column, taps);
                total.add(self.window.score(before, blurred));
                before = blurred;
            }
        }
        total.close(mean);
    }
}

impl Window {
    /// Of the windows that begin in `own`, from the vertical blurs of two vectors side by side.
    #[inline(always)]
    fn score<S: Simd>(&self, own: [V<S>; 4], next: [V<S>; 4]) -> V<S> {
        let sum = across(&self.taps, own[0], next[0]);
        let difference = across(&self.taps, own[1], next[1]);
        let sum_variance = across(&self.taps, own[2], next[2]) - sum * sum;
        let difference_variance = across(&self.taps, own[3], next[3]) - difference * difference;

        let brightness = (sum + self.centre) * (sum + self.centre) + self.constants[0];
        let offset = difference * difference;
        let contrast = sum_variance + self.constants[1];
        (brightness - offset) * (contrast - difference_variance)
            / ((brightness + offset) * (contrast + difference_variance))
    }
}

/// The vertical blurs of the sum, the difference and their squares.
#[inline(always)]
fn down<S: Simd>(s: S, column: &[[Packed; 2]; SIDE], taps: [f32; SIDE]) -> [V<S>; 4] {
    let mut blurs = [splat(s, 0.0); 4];
    for ([sum, difference], tap) in column.iter().zip(taps) {
        let (sum, difference) = (sum.get(s), difference.get(s));
        let (x, y) = (sum * tap, difference * tap);
        blurs = [
            blurs[0] + x,
            blurs[1] + y,
            x.mul_add(sum, blurs[2]),
            y.mul_add(difference, blurs[3]),
        ];
    }
    blurs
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
