//! The weights that tell the members of the family apart. Their formulas take samples on the 0..1
//! scale.

use ndarray::Array2;
use rayon::prelude::*;

use crate::filter::kernels::activity;
use crate::filter::kernels::gaussian::blur;
use crate::filter::spec::args::Args;
use crate::frame::{Plane, flat_mut, from_rows, map, row, row_near, zip};
use crate::simd::*;

/// Per pixel, the weight of the link to its right neighbour and of the link to the one below.
pub type Links = [Plane; 2];

#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    /// All channels have one weight, from their mean gradient magnitudes.
    Shared,
    /// The geometric mean of a channel's weight and the channel mean's (journal, Eq. 14).
    Discriminative,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Divides,
    Multiplies,
}

#[derive(Clone, Copy)]
pub struct Weights {
    /// The window of relative total variation; `None` for plain total variation.
    pub sigma: Option<f32>,
    pub shrink: f32,
    pub epsilon: f32,
    pub sharpness: f32,
    /// The gradient magnitudes' exponent, 2 - p in GRTV.
    pub power: f32,
    pub sharing: Sharing,
    pub activity: Option<(Activity, (f32, f32))>,
    /// An L1 data term.
    pub robust: bool,
}

/// One round's weights, as far as the channels share them.
pub struct Field<'a> {
    weights: &'a Weights,
    cpu: Cpu,
    lambda: f32,
    common: Links,
    /// Per channel and then their maximum, or the maximum alone where weights are shared.
    activities: Vec<Plane>,
    /// Whether each channel has weights of its own too.
    is_per_channel: bool,
}

/// Forward differences along an axis (0 across, 1 down); 0 at the far border.
fn difference(plane: &Plane, axis: usize) -> Plane {
    from_rows(plane.dim(), |y, out| {
        let next = if axis == 0 {
            &row(plane, y)[1..]
        } else {
            row_near(plane, y, 1)
        };
        out.iter_mut()
            .zip(next)
            .zip(row(plane, y))
            .for_each(|((o, next), here)| *o = (next - here) * (1.0 / 255.0));
    })
}

fn mean(planes: impl ExactSizeIterator<Item = Plane>) -> Plane {
    let count = planes.len();
    let sum = planes
        .reduce(|sum, plane| sum + plane)
        .expect("an image has channels");
    if count == 1 { sum } else { sum / count as f32 }
}

/// Turns each magnitude m into `1 / (m^power + guard)`.
fn invert(cpu: Cpu, mut plane: Plane, power: f32, guard: f32) -> Plane {
    flat_mut(&mut plane)
        .par_chunks_mut(1 << 16)
        .for_each(|part| {
            vectorized!(cpu, s => {
                if power == 1.0 {
                    return part.iter_mut().for_each(|m| *m = 1.0 / (m.abs() + guard));
                }
                for run in part.chunks_mut(LANES) {
                    let mut lanes = Packed::default();
                    lanes.0[..run.len()].copy_from_slice(run);
                    let magnitude = lanes.get(s).abs().max(1e-15);
                    let raised = exp2(s, log2(s, magnitude) * power);
                    lanes.set(splat(s, 1.0) / (raised + guard));
                    run.copy_from_slice(&lanes.0[..run.len()]);
                }
            })
        });
    plane
}

impl Weights {
    pub fn relative(args: &Args, sigma: f32) -> Self {
        Self {
            sigma: Some(sigma),
            shrink: args.number("shrink"),
            epsilon: args.number("epsilon"),
            ..Self::total(args)
        }
    }

    pub fn total(args: &Args) -> Self {
        let sharpness = args.number("sharpness");
        Self {
            sigma: None,
            shrink: 1.0,
            epsilon: 0.0,
            sharpness,
            power: 1.0,
            sharing: Sharing::Shared,
            activity: None,
            robust: false,
        }
    }

    /// A wide window tells texture from structure, but leaves the edges as wide as itself. Later
    /// rounds narrow it.
    pub fn in_round(self, round: usize) -> Self {
        let narrowed = |sigma: f32| (sigma * self.shrink.powi(round as i32)).max(sigma.min(0.7));
        Self {
            sigma: self.sigma.map(narrowed),
            ..self
        }
    }

    pub fn differ_by_channel(&self) -> bool {
        self.robust || self.sharing == Sharing::Discriminative
    }

    /// The L1 data weight, GRTV Eq. 12. The first round starts at the input, where it would pin
    /// every pixel, so that round assumes a residual of a twentieth of the range.
    pub fn data(&self, current: &Plane, input: &Plane, round: usize) -> Option<Plane> {
        let least = if round == 0 { 0.05 } else { 0.0 };
        let weight = |s: f32, f: f32| 1.0 / (((s - f).abs() / 255.0).max(least) + self.epsilon);
        self.robust.then(|| zip(current, input, weight))
    }

    /// The weights of channels that share them (GRTV Eq. 7 and 8).
    fn joint(&self, cpu: Cpu, channels: &[Plane]) -> Links {
        let Some(sigma) = self.sigma else {
            let squared = mean(
                channels
                    .iter()
                    .map(|c| zip(&difference(c, 0), &difference(c, 1), |x, y| x * x + y * y)),
            );
            let weight = map(&squared, |v| {
                1.0 / (v + self.sharpness * self.sharpness).sqrt()
            });
            return [weight.clone(), weight];
        };

        [0, 1].map(|axis| {
            let gradients: Vec<Plane> = channels
                .iter()
                .map(|channel| difference(channel, axis))
                .collect();
            let magnitude = |plane: Plane| {
                if channels.len() == 1 {
                    plane
                } else {
                    plane.mapv_into(f32::abs)
                }
            };
            let inherent = mean(
                gradients
                    .iter()
                    .map(|gradient| magnitude(blur(cpu, gradient, sigma))),
            );
            let window = blur(cpu, &invert(cpu, inherent, self.power, self.epsilon), sigma);
            window
                * invert(
                    cpu,
                    mean(gradients.into_iter().map(magnitude)),
                    self.power,
                    self.sharpness,
                )
        })
    }

    pub fn field(
        &self,
        cpu: Cpu,
        channels: &[Plane],
        known: Option<&Array2<bool>>,
        lambda: f32,
    ) -> Field<'_> {
        let is_per_channel = self.sharing == Sharing::Discriminative && channels.len() > 1;
        let common = if is_per_channel {
            self.joint(cpu, &[mean(channels.iter().cloned())])
        } else {
            self.joint(cpu, channels)
        };

        let mut activities = Vec::new();
        if let Some((_, clip)) = self.activity {
            activities.extend(
                channels
                    .iter()
                    .map(|channel| activity::normalized(cpu, channel, clip, known)),
            );
            if let [red, green, blue] = &activities[..] {
                activities.push(zip(&zip(red, green, f32::max), blue, f32::max));
            }
        }
        Field {
            weights: self,
            cpu,
            lambda,
            common,
            activities,
            is_per_channel,
        }
    }
}

impl Field<'_> {
    /// The links of one channel, times lambda.
    pub fn links(&self, channel: usize, plane: &Plane) -> Links {
        let own = self
            .is_per_channel
            .then(|| self.weights.joint(self.cpu, std::slice::from_ref(plane)));
        let blended = |own: &Plane, common: &Plane| zip(own, common, |a, b| (a * b).sqrt());
        let own_activity = self
            .activities
            .last()
            .filter(|_| self.is_per_channel)
            .map(|most| blended(&self.activities[channel], most));
        let activity = own_activity
            .as_ref()
            .or(self.activities.last())
            .zip(self.weights.activity);

        let lambda = self.lambda;
        [0, 1].map(|axis| {
            let own = own
                .as_ref()
                .map(|own| blended(&own[axis], &self.common[axis]));
            let weight = own.as_ref().unwrap_or(&self.common[axis]);
            match activity {
                Some((v, (Activity::Divides, _))) => zip(weight, v, |w, v| lambda * w / v),
                Some((v, (Activity::Multiplies, _))) => zip(weight, v, |w, v| lambda * w * v),
                None => map(weight, |w| lambda * w),
            }
        })
    }
}
