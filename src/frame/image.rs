//! What filters work on.

use std::borrow::Cow;

use ndarray::Array2;

use super::colour::luma_weights;
use super::format::Matrix;
use super::nearest::Nearest;
use super::plane::{Plane, flat, flat_mut, from_rows, map, row};
use super::resample::{Kernel, Placement, resample};

/// One channel (depth or grey) or three (RGB) on the 0..255 scale. In depth, larger is nearer.
/// Float depth has its own scale, until it is stretched for a filter.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    pub channels: Vec<Plane>,
    /// Which pixels are known; `None` when all are. The others hold their stored value, which means
    /// nothing.
    pub known: Option<Array2<bool>>,
}

impl From<Plane> for Image {
    fn from(plane: Plane) -> Self {
        Self::new(vec![plane])
    }
}

impl Image {
    pub fn new(channels: Vec<Plane>) -> Self {
        Self {
            channels,
            known: None,
        }
    }

    pub fn dim(&self) -> (usize, usize) {
        self.channels[0].dim()
    }

    /// `filter` of each channel. Unknown pixels stay as they were.
    pub fn map(&self, filter: impl FnMut(&Plane) -> Plane) -> Self {
        self.with_channels(self.channels.iter().map(filter).collect())
    }

    /// New values for the known pixels.
    pub fn with_channels(&self, mut channels: Vec<Plane>) -> Self {
        if let Some(known) = &self.known {
            for (new, old) in channels.iter_mut().zip(&self.channels) {
                for ((new, &old), &known) in
                    flat_mut(new).iter_mut().zip(flat(old)).zip(flat(known))
                {
                    *new = if known { *new } else { old };
                }
            }
        }
        Self {
            channels,
            known: self.known.clone(),
        }
    }

    /// Whether no pixel is known.
    pub fn is_void(&self) -> bool {
        self.known
            .as_ref()
            .is_some_and(|known| !flat(known).contains(&true))
    }

    /// The channels with each unknown pixel set to the nearest known one.
    pub fn filled(&self) -> Cow<'_, [Plane]> {
        match self.known.as_ref().and_then(Nearest::find) {
            Some(nearest) => self
                .channels
                .iter()
                .map(|plane| nearest.fill(plane))
                .collect(),
            None => Cow::Borrowed(&self.channels),
        }
    }

    /// The one channel, or the BT.601 luma of three.
    pub fn luma(&self) -> Cow<'_, Plane> {
        let [red, green, blue] = &self.channels[..] else {
            return Cow::Borrowed(&self.channels[0]);
        };
        let [kr, kg, kb] = luma_weights(Matrix::Bt601);
        Cow::Owned(from_rows(self.dim(), |y, out| {
            for (((o, r), g), b) in out
                .iter_mut()
                .zip(row(red, y))
                .zip(row(green, y))
                .zip(row(blue, y))
            {
                *o = kr * r + kg * g + kb * b;
            }
        }))
    }

    /// The image at another size. Unknown pixels lend no value, and stay unknown where they are the
    /// nearest.
    pub fn resized(&self, dim: (usize, usize), kernel: Kernel, placement: Placement) -> Self {
        let scale = |plane: &Plane, kernel| resample(plane, dim, kernel, placement);
        let channels = self
            .filled()
            .iter()
            .map(|plane| scale(plane, kernel))
            .collect();
        let Some(known) = &self.known else {
            return Self::new(channels);
        };

        let known = map(&scale(&map(known, f32::from), Kernel::Nearest), |v| v > 0.5);
        let stored = self
            .channels
            .iter()
            .map(|plane| scale(plane, Kernel::Nearest))
            .collect();
        Self {
            channels: stored,
            known: Some(known),
        }
        .with_channels(channels)
    }
}
