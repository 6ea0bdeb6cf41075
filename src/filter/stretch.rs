//! Makes thresholds follow the range that the depth uses.
//!
//! Filters are tuned for depth that fills much of the 0..255 scale. Millimetres in 16 bits fill a
//! twentieth of it, so every threshold would be twenty times too coarse. Such depth is stretched
//! for a filter and shrunk again after it.

use super::context::{Context, Neighbour};
use crate::frame::{Coding, Image, map};

/// Depth that uses more than a quarter of the scale is filtered as it is.
const LEAST_GAIN: f32 = 4.0;
/// HEVC's quantizer step doubles every six QPs, up to this one.
const COARSEST_QP: i32 = 51;

/// A level becomes `gain * level + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// A power of two.
    pub gain: f32,
    offset: f32,
}

impl Stretch {
    pub const NONE: Self = Self {
        gain: 1.0,
        offset: 0.0,
    };

    /// For depth between two levels. A sample's step never grows past one level, nor the coding
    /// past the coarsest QP.
    pub fn fit([low, high]: [f32; 2], bits: u8, coding: Coding) -> Self {
        let by_range = (255.0 / (high - low)).log2().floor().min(8.0) as i32;
        let by_coding = coding
            .equivalent_qp()
            .map_or(8, |qp| (COARSEST_QP - qp) / 6);
        let gain = (by_range.min(i32::from(bits) - 8).min(by_coding) as f32).exp2();
        if gain < LEAST_GAIN {
            return Self::NONE;
        }
        Self {
            gain,
            offset: (127.5 - gain * (low + high) / 2.0).round(),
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

    fn inverse(self) -> Self {
        Self {
            gain: 1.0 / self.gain,
            offset: -self.offset / self.gain,
        }
    }

    /// Calls `work` with the image, and with all in the context that depends on its levels,
    /// stretched.
    pub fn enter<T>(
        self,
        image: &Image,
        context: &Context,
        work: impl FnOnce(&Image, &Context) -> T,
    ) -> T {
        if self == Self::NONE {
            return work(image, context);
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

    /// Takes a result back to the input's levels.
    pub fn leave(self, result: Image) -> Image {
        if self == Self::NONE {
            result
        } else {
            self.inverse().image(&result)
        }
    }
}
