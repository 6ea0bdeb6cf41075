//! Makes thresholds follow the range that the depth uses.
//!
//! Filters are tuned for depth that fills much of the 0..255 scale. Millimetres in 16 bits fill a
//! twentieth of it, so every threshold would be twenty times too coarse. Such depth is stretched
//! for a filter and shrunk again after it. So is all float depth, which has no scale of its own.

use std::sync::Arc;

use ndarray::Zip;

use crate::filter::context::{Context, Neighbour};
use crate::frame::{Coding, Image, map};

/// Depth that uses more than a quarter of the scale is filtered as it is.
const MIN_GAIN: f32 = 4.0;
/// HEVC's quantizer step doubles every six QPs, up to this one.
const COARSEST_QP: i32 = 51;

/// The levels over which the range of float depth is spread.
const FLOAT_LEVELS: f32 = 224.0;
/// Floats far outside the range in use are brought in to this level, so that their squares stay
/// finite.
const FARTHEST_LEVEL: f32 = 1e6;

/// A float that a filter moves by fewer levels has only been rounded. Beside a sky at 1e10, that
/// would be metres.
const MIN_CHANGE: f32 = 1e-4;

/// The denoisers are tuned for noise from half of this up.
const TUNED_NOISE: f32 = 8.0;

/// A level becomes `gain * level + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// For integer samples, a power of two.
    gain: f32,
    offset: f32,
    /// How many times finer it makes the thresholds. Those of float depth are in stretched levels
    /// to begin with.
    pub refinement: f32,
    is_of_floats: bool,
}

impl Stretch {
    pub const NONE: Self = Self {
        gain: 1.0,
        offset: 0.0,
        refinement: 1.0,
        is_of_floats: false,
    };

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
            is_of_floats: false,
        }
    }

    /// For float depth between two values, which may be equal.
    pub fn fit_floats([low, high]: [f32; 2]) -> Self {
        let gain = Some(FLOAT_LEVELS / (high - low))
            .filter(|gain| gain.is_normal())
            .unwrap_or(1.0);
        Self {
            gain,
            offset: 127.5 - gain * low.midpoint(high),
            refinement: 1.0,
            is_of_floats: true,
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

    /// Whether depth between two levels stays near enough to the scale.
    pub fn holds(self, [low, high]: [f32; 2]) -> bool {
        self.level(low) >= -120.0 && self.level(high) <= 375.0
    }

    fn level(self, level: f32) -> f32 {
        self.gain * level + self.offset
    }

    fn image(self, image: &Image) -> Image {
        let channels = image
            .channels
            .iter()
            .map(|plane| map(plane, |level| self.level(level)));
        Image {
            channels: channels.collect(),
            known: image.known.clone(),
        }
    }

    /// Holes are filled, because what they hold may be no number.
    fn floats(self, image: &Image) -> Image {
        let level = |value: f32| match self.level(value) {
            level if level.is_nan() => 0.0,
            level => level.clamp(-FARTHEST_LEVEL, FARTHEST_LEVEL),
        };
        Image {
            channels: vec![map(&image.filled()[0], level)],
            known: image.known.clone(),
        }
    }

    /// An image as [`Self::enter`] passes it on.
    pub fn shared(self, image: &Arc<Image>) -> Arc<Image> {
        match self {
            Self::NONE => image.clone(),
            _ if self.is_of_floats => self.floats(image).into(),
            _ => self.image(image).into(),
        }
    }

    fn inverse(self) -> Self {
        Self {
            gain: 1.0 / self.gain,
            offset: -self.offset / self.gain,
            ..self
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

        if self.is_of_floats {
            // Another view's place is known for levels of disparity alone.
            return work(
                &self.floats(image),
                &Context {
                    neighbours: &[],
                    ..*context
                },
            );
        }

        let steps = 6 * self.gain.log2() as i32;
        let depths: Vec<Image> = context
            .neighbours
            .iter()
            .map(|other| self.image(other.depth))
            .collect();
        let neighbours = context
            .neighbours
            .iter()
            .zip(&depths)
            .map(|(other, depth)| Neighbour {
                depth,
                coding: other.coding.coarser(steps),
                there: other.there.for_levels(self.gain, self.offset),
                back: other.back.for_levels(self.gain, self.offset),
                ..*other
            });
        let stretched = Context {
            qp: context.qp.map(|qp| qp + steps),
            coding: context.coding.coarser(steps),
            neighbours: &neighbours.collect::<Vec<_>>(),
            ..*context
        };
        work(&self.image(image), &stretched)
    }

    /// Takes a result back to the levels of the `input` that it was made from.
    pub fn leave(self, input: &Image, result: Image) -> Image {
        if self == Self::NONE {
            return result;
        }
        let mut shrunk = self.inverse().image(&result);
        if self.is_of_floats && result.dim() == input.dim() {
            // The way there and back would round the pixels that the filter left alone.
            let entered = self.floats(input);
            Zip::from(&mut shrunk.channels[0])
                .and(&input.channels[0])
                .and(&entered.channels[0])
                .and(&result.channels[0])
                .for_each(|shrunk, &stored, before, after| {
                    if (before - after).abs() < MIN_CHANGE && self.level(stored) == *before {
                        *shrunk = stored;
                    }
                });
            if result.known.is_some() {
                return input.with_channels(shrunk.channels);
            }
        }
        shrunk
    }
}
