//! The depth benchmarks' relative errors, and the least-squares fit that relative depth needs first.

use ndarray::Array2;
use rayon::prelude::*;

use crate::frame::{Picture, Plane, map, row};

/// The ratio below which a pixel counts towards δ1.
const DELTA1_RATIO: f64 = 1.25;

/// How depth is fitted to its reference, by least squares, before it is scored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "video",
    derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema),
    serde(rename_all = "kebab-case")
)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
#[expect(
    missing_docs,
    reason = "comments on the variants would split the job schema's list"
)]
pub enum Alignment {
    #[default]
    None,
    Scale,
    ScaleShift,
}

/// Takes a sample t to `scale * t + shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit {
    scale: f64,
    shift: f64,
}

impl Fit {
    pub const IDENTITY: Self = Self {
        scale: 1.0,
        shift: 0.0,
    };

    /// A hole stays 0.
    fn of(self, sample: f32) -> f64 {
        match sample.is_finite() {
            true => self.scale * f64::from(sample) + self.shift,
            false => 0.0,
        }
    }

    /// The fitted depth, in the format of `reference`.
    pub fn apply(self, test: &Picture, reference: &Picture) -> Picture {
        let fitted = map(&samples(test), |sample| self.of(sample) as f32);
        if reference.format.is_float() {
            return Picture::from_floats(fitted);
        }
        let peak = f32::from(reference.format.peak());
        let rounded = map(&fitted, |value| value.round().clamp(0.0, peak) as u16);
        Picture::new(reference.format, vec![rounded])
    }
}

/// The sums over pairs of a test sample t and a reference sample r that decide a fit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments {
    count: f64,
    t: f64,
    r: f64,
    tt: f64,
    tr: f64,
}

impl Moments {
    /// Holes in the test take no part.
    pub fn of(reference: &Picture, test: &Picture, known: Option<&Array2<bool>>) -> Self {
        let rows = fold_rows(reference, test, known, |sums: Self, r, t| {
            if !t.is_finite() {
                return sums;
            }
            let t = f64::from(t);
            sums.joined(Self {
                count: 1.0,
                t,
                r,
                tt: t * t,
                tr: t * r,
            })
        });
        rows.into_iter().fold(Self::default(), Self::joined)
    }

    pub fn joined(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            t: self.t + other.t,
            r: self.r + other.r,
            tt: self.tt + other.tt,
            tr: self.tr + other.tr,
        }
    }

    /// Flat depth has no scale beside a shift, and is fitted to the reference's mean.
    pub fn fit(self, alignment: Alignment) -> Fit {
        match alignment {
            Alignment::Scale if self.tt > 0.0 => Fit {
                scale: self.tr / self.tt,
                shift: 0.0,
            },
            Alignment::ScaleShift if self.count > 0.0 => {
                let variance = self.tt - self.t * self.t / self.count;
                let covariance = self.tr - self.t * self.r / self.count;
                let scale = if variance > 1e-12 * self.tt {
                    covariance / variance
                } else {
                    0.0
                };
                Fit {
                    scale,
                    shift: (self.r - scale * self.t) / self.count,
                }
            }
            _ => Fit::IDENTITY,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct RelativeErrors {
    pub abs_rel: f64,
    pub delta1: f64,
}

impl RelativeErrors {
    /// `None` for colour, and where no known sample of the reference is positive.
    pub fn of(
        reference: &Picture,
        test: &Picture,
        known: Option<&Array2<bool>>,
        fit: Fit,
    ) -> Option<Self> {
        if !reference.is_grey() || !test.is_grey() {
            return None;
        }
        let rows = fold_rows(
            reference,
            test,
            known,
            |[count, error, near]: [f64; 3], r, t| {
                let t = fit.of(t);
                let is_near = t < DELTA1_RATIO * r && r < DELTA1_RATIO * t;
                [
                    count + 1.0,
                    error + (t - r).abs() / r,
                    near + f64::from(is_near),
                ]
            },
        );
        let [count, error, near] = [0, 1, 2].map(|i| rows.iter().map(|sums| sums[i]).sum::<f64>());
        (count > 0.0).then(|| Self {
            abs_rel: error / count,
            delta1: near / count,
        })
    }
}

fn samples(depth: &Picture) -> Plane {
    match &depth.floats {
        Some(floats) => floats.clone(),
        None => map(&depth.planes[0], f32::from),
    }
}

/// For each row, `add` folded over the reference's and the test's samples, wherever the reference is
/// known and positive.
fn fold_rows<T: Default + Send>(
    reference: &Picture,
    test: &Picture,
    known: Option<&Array2<bool>>,
    add: impl Fn(T, f64, f32) -> T + Sync,
) -> Vec<T> {
    let [reference, test] = [reference, test].map(samples);
    let fold_row = |y| {
        let known = known.map(|known| row(known, y));
        let pairs = row(&reference, y).iter().zip(row(&test, y)).enumerate();
        pairs
            .filter(|&(x, (&r, _))| r > 0.0 && known.is_none_or(|known| known[x]))
            .fold(T::default(), |sums, (_, (&r, &t))| add(sums, r.into(), t))
    };
    (0..reference.nrows())
        .into_par_iter()
        .map(fold_row)
        .collect()
}
