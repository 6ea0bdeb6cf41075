//! Makes thresholds follow the range that the depth uses.
//!
//! Filters are tuned for depth that fills much of the 0..255 scale. Millimetres in 16 bits fill a
//! twentieth of it, so every threshold would be twenty times too coarse. Such depth is stretched
//! for a filter and shrunk again after it. So is all float depth, which has no scale of its own.

use std::borrow::Cow;
use std::sync::Arc;

use ndarray::Array2;

use super::sky::Sky;
use crate::context::{Context, Neighbour};
use crate::frame::{Coding, Image, Meaning, Picture, map};
use crate::view::Warp;

/// Depth that uses more than a quarter of the scale is filtered as it is.
const MIN_GAIN: f32 = 4.0;
/// Depth whose range has shrunk by more than this factor is stretched anew.
const MAX_SHRINKAGE: f32 = 4.0;
/// HEVC's quantizer step doubles every six QPs, up to this one.
const COARSEST_QP: i32 = 51;

/// The levels over which the range of float depth is spread.
const FLOAT_LEVELS: f32 = 224.0;
/// A float beyond these levels is an outlier, such as a sky at 1e10. A filter sees it at the limit,
/// and it keeps its stored value.
const LIMITS: [f32; 2] = [-255.0, 510.0];
/// A distance within this many levels of infinity is kept in the same way.
const MIN_DISPARITY: f32 = 0.05;

/// A float that a filter moves by fewer levels has only been rounded. Beside a sky at 1e10, that
/// would be metres.
const MIN_CHANGE: f32 = 1e-4;

/// The denoisers are tuned for noise from half of this up.
const TUNED_NOISE: f32 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Samples {
    Integers,
    Floats,
    /// Floats whose reciprocals are stretched, since a warp between views is linear in those.
    Distances,
}

/// A level becomes `gain * level + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// For integer samples, a power of two.
    gain: f32,
    offset: f32,
    /// How many times finer it makes the thresholds. Those of float depth are in stretched levels
    /// to begin with.
    pub refinement: f32,
    samples: Samples,
    sky: Sky,
}

impl Default for Stretch {
    fn default() -> Self {
        Self::NONE
    }
}

impl Stretch {
    pub const NONE: Self = Self {
        gain: 1.0,
        offset: 0.0,
        refinement: 1.0,
        samples: Samples::Integers,
        sky: Sky::Nowhere,
    };

    /// For a picture whose samples use the range `used`.
    pub fn for_picture(picture: &Picture, meaning: Meaning, used: Option<[f32; 2]>) -> Self {
        let format = picture.format;
        let levels = meaning.levels(used.unwrap_or_default(), format);
        match used {
            _ if format.is_float() => Self {
                sky: Sky::of(meaning),
                ..Self::fit_floats(levels)
            },
            Some([low, high]) if picture.is_grey() && high - low > 1.0 => {
                Self::fit(levels, format.bits, picture.coding)
            }
            _ => Self::NONE,
        }
    }

    /// The stretch of the same floats as distances between two values. `None` if they are none.
    pub fn for_distances(self, [near, far]: [f32; 2]) -> Option<Self> {
        (self.samples == Samples::Floats && near > 0.0).then(|| Self {
            samples: Samples::Distances,
            sky: self.sky,
            ..Self::fit_floats([1.0 / far, 1.0 / near])
        })
    }

    /// For depth between two levels. A sample's step never grows past one level, nor the coding
    /// past the coarsest QP.
    pub fn fit([low, high]: [f32; 2], bits: u8, coding: Coding) -> Self {
        let by_range = (255.0 / (high - low)).log2().floor().min(8.0) as i32;
        let by_coding = coding
            .equivalent_qp()
            .map_or(8, |qp| (COARSEST_QP - qp) / 6);
        let gain = (by_range.min(i32::from(bits) - 8).min(by_coding) as f32).exp2();
        if gain < MIN_GAIN {
            return Self::NONE;
        }
        Self {
            gain,
            offset: (127.5 - gain * (low + high) / 2.0).round(),
            refinement: gain,
            ..Self::NONE
        }
    }

    /// For float depth between two values, which may be equal.
    fn fit_floats([low, high]: [f32; 2]) -> Self {
        let gain = Some(FLOAT_LEVELS / (high - low))
            .filter(|gain| gain.is_normal())
            .unwrap_or(1.0);
        Self {
            gain,
            offset: 127.5 - gain * low.midpoint(high),
            samples: Samples::Floats,
            ..Self::NONE
        }
    }

    /// For a denoiser. Deep samples can hold noise far below one level, which it would not see, so
    /// they are stretched on until `noise`, in stretched levels, is of the size that it was tuned
    /// for.
    pub fn for_noise(self, noise: f32, bits: u8) -> Self {
        let most = f32::from(bits.min(16) - 8).exp2() / self.refinement;
        let factor = (TUNED_NOISE / noise).log2().floor().exp2().min(most);
        if noise >= 1.0 || factor <= 1.0 {
            return self;
        }
        Self {
            gain: self.gain * factor,
            offset: 127.5 + (self.offset - 127.5) * factor,
            refinement: self.refinement * factor,
            ..self
        }
    }

    /// Whether it still suits depth between two levels, for which `fitting` would be chosen now.
    pub fn still_fits(self, fitting: Self, [low, high]: [f32; 2]) -> bool {
        let stays_on_scale =
            self == Self::NONE || self.level(low) >= -120.0 && self.level(high) <= 375.0;
        stays_on_scale && fitting.gain <= MAX_SHRINKAGE * self.gain
    }

    /// The coding that does as much damage to the stretched depth.
    pub fn coding(self, coding: Coding) -> Coding {
        coding.coarser(self.qp_steps())
    }

    fn qp_steps(self) -> i32 {
        match self.samples {
            Samples::Integers => 6 * self.gain.log2() as i32,
            Samples::Floats | Samples::Distances => 0,
        }
    }

    fn level(self, value: f32) -> f32 {
        match self.samples {
            Samples::Distances => self.gain / value.abs() + self.offset,
            _ => self.gain * value + self.offset,
        }
    }

    /// The float that has a level. A distance has the sign of the `stored` one.
    fn value(self, level: f32, stored: f32) -> f32 {
        match self.samples {
            Samples::Distances => {
                (self.gain / (level - self.offset).max(MIN_DISPARITY)).copysign(stored)
            }
            _ => (level - self.offset) / self.gain,
        }
    }

    fn is_outlier(self, value: f32) -> bool {
        let level = self.level(value);
        let is_at_infinity =
            self.samples == Samples::Distances && level - self.offset < MIN_DISPARITY;
        is_at_infinity || !(LIMITS[0]..=LIMITS[1]).contains(&level)
    }

    /// An image as a filter gets it. Holes in floats are filled, because they may hold no number.
    fn image(self, image: &Image) -> Image {
        let of_float = |value: f32| match self.level(value) {
            level if level.is_nan() => 0.0,
            level => level.clamp(LIMITS[0], LIMITS[1]),
        };
        let of_integers = |plane| map(plane, |level: f32| self.gain * level + self.offset);
        Image {
            channels: match self.samples {
                Samples::Integers => image.channels.iter().map(of_integers).collect(),
                _ => vec![map(&image.filled()[0], of_float)],
            },
            known: image.known.clone(),
        }
    }

    /// An image as [`Self::enter`] passes it on.
    pub fn shared(self, image: &Arc<Image>) -> Arc<Image> {
        match self {
            Self::NONE => image.clone(),
            _ => self.image(image).into(),
        }
    }

    fn warp(self, warp: &Warp) -> Warp {
        match self.samples {
            Samples::Distances => warp.for_distances(self.gain, self.offset),
            _ => warp.for_levels(self.gain, self.offset),
        }
    }

    /// Calls `work` with the image, and with all in the context that depends on its levels,
    /// stretched. The other frames already are.
    pub fn enter<T>(
        self,
        image: &Image,
        context: &Context,
        work: impl FnOnce(&Image, &Context) -> T,
    ) -> T {
        if self == Self::NONE {
            return work(image, context);
        }

        // Floats that are no distances cannot be warped into another view.
        let others = match self.samples {
            Samples::Floats => &[],
            _ => context.neighbours,
        };
        let depths: Vec<Image> = others.iter().map(|other| self.image(other.depth)).collect();
        let neighbours = others.iter().zip(&depths).map(|(other, depth)| Neighbour {
            depth,
            coding: self.coding(other.coding),
            there: self.warp(&other.there),
            back: self.warp(&other.back),
            ..*other
        });
        let stretched = Context {
            qp: context.qp.map(|qp| qp + self.qp_steps()),
            coding: self.coding(context.coding),
            neighbours: &neighbours.collect::<Vec<_>>(),
            ..*context
        };
        work(&self.image(image), &stretched)
    }

    /// Takes a result back to the levels of the `input` that it was made from.
    pub fn leave(self, input: &Image, result: Image) -> Image {
        match self.samples {
            Samples::Integers if self == Self::NONE => result,
            Samples::Integers => Self {
                gain: 1.0 / self.gain,
                offset: -self.offset / self.gain,
                ..self
            }
            .image(&result),
            Samples::Floats | Samples::Distances => self.leave_floats(input, result),
        }
    }

    /// Outliers, a sky, and pixels that the filter left alone get their stored values back. The way
    /// there and back would clip the first two, and round the last.
    fn leave_floats(self, input: &Image, mut result: Image) -> Image {
        let dim = result.dim();
        let stored = at_size(&input.channels[0], dim);
        let sky = self.sky.find(&stored);
        let is_sky = |at| sky.as_ref().is_some_and(|sky| sky[at]);
        let was_known = input.known.as_ref().map(|known| at_size(known, dim));
        for (at, level) in result.channels[0].indexed_iter_mut() {
            let stored = stored[at];
            let is_kept = match was_known.as_ref().is_none_or(|known| known[at]) {
                true => self.is_outlier(stored) || (self.level(stored) - *level).abs() < MIN_CHANGE,
                false => is_sky(at) || result.known.as_ref().is_some_and(|known| !known[at]),
            };
            *level = if is_kept {
                stored
            } else {
                self.value(*level, stored)
            };
        }

        result.known = result.known.or_else(|| Some(map(&sky?, |is_sky| !is_sky)));
        result
    }
}

/// The nearest samples, taken without arithmetic, which infinity and NaN would not survive.
fn at_size<T: Copy>(plane: &Array2<T>, dim: (usize, usize)) -> Cow<'_, Array2<T>> {
    if plane.dim() == dim {
        return Cow::Borrowed(plane);
    }
    let nearest = |at: usize, to: usize, from: usize| (2 * at + 1) * from / (2 * to);
    Cow::Owned(Array2::from_shape_fn(dim, |(y, x)| {
        plane[(
            nearest(y, dim.0, plane.nrows()),
            nearest(x, dim.1, plane.ncols()),
        )]
    }))
}
