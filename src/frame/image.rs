//! What filters work on, and how stored samples map to it.

use std::borrow::Cow;

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::{Format, Kernel, Matrix, Nearest, Picture, Placement, Plane, flat, flat_mut, from_rows, luma_weights};
use super::{map, resample, row, zip};

/// One channel (depth or grey) or three (RGB) on the 0..255 scale. In depth, larger is nearer.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    pub channels: Vec<Plane>,
    /// Which pixels are known; `None` when all are. The others hold their stored value, which means nothing.
    pub known: Option<Array2<bool>>,
}

impl From<Plane> for Image {
    fn from(plane: Plane) -> Self {
        Self::new(vec![plane])
    }
}

impl Image {
    pub fn new(channels: Vec<Plane>) -> Self {
        Self { channels, known: None }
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
                for ((new, &old), &known) in flat_mut(new).iter_mut().zip(flat(old)).zip(flat(known)) {
                    *new = if known { *new } else { old };
                }
            }
        }
        Self { channels, known: self.known.clone() }
    }

    /// Whether no pixel is known.
    pub fn is_void(&self) -> bool {
        self.known.as_ref().is_some_and(|known| !flat(known).contains(&true))
    }

    /// The channels with each unknown pixel set to the nearest known one.
    pub fn filled(&self) -> Cow<'_, [Plane]> {
        match self.known.as_ref().and_then(Nearest::find) {
            Some(nearest) => self.channels.iter().map(|plane| nearest.fill(plane)).collect(),
            None => Cow::Borrowed(&self.channels),
        }
    }

    /// The one channel, or the BT.601 luma of three.
    pub fn luma(&self) -> Cow<'_, Plane> {
        let [red, green, blue] = &self.channels[..] else { return Cow::Borrowed(&self.channels[0]) };
        let [kr, kg, kb] = luma_weights(Matrix::Bt601);
        Cow::Owned(from_rows(self.dim(), |y, out| {
            for (((o, r), g), b) in out.iter_mut().zip(row(red, y)).zip(row(green, y)).zip(row(blue, y)) {
                *o = kr * r + kg * g + kb * b;
            }
        }))
    }

    /// The image at another size. Unknown pixels lend no value, and stay unknown where they are the nearest.
    pub fn resized(&self, dim: (usize, usize), kernel: Kernel, placement: Placement) -> Self {
        let scale = |plane: &Plane, kernel| resample(plane, dim, kernel, placement);
        let channels = self.filled().iter().map(|plane| scale(plane, kernel)).collect();
        let Some(known) = &self.known else { return Self::new(channels) };
        let known = map(&scale(&map(known, f32::from), Kernel::Nearest), |v| v > 0.5);
        let stored = self.channels.iter().map(|plane| scale(plane, Kernel::Nearest)).collect();
        Self { channels: stored, known: Some(known) }.with_channels(channels)
    }
}

/// What a sequence's sample values mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Meaning {
    /// The value that marks an unknown pixel.
    pub invalid: Option<u16>,
    /// Values outside this inclusive range are unknown.
    pub valid_range: Option<(u16, u16)>,
    pub larger_is_farther: bool,
}

impl Meaning {
    /// Refuses values that samples of this format cannot have.
    pub fn check(&self, format: &Format) -> Result<(), String> {
        let (peak, bits) = (format.peak(), format.bits);
        match (self.invalid, self.valid_range) {
            (Some(value), _) if value > peak => {
                Err(format!("the invalid value {value} is no {bits}-bit sample; give one from 0 to {peak}"))
            }
            (_, Some((low, high))) if low > high || low > peak => {
                Err(format!("no {bits}-bit sample lies in the valid range {low}:{high}; give MIN:MAX within 0:{peak}"))
            }
            _ => Ok(()),
        }
    }

    fn accepts(&self, value: u16) -> bool {
        Some(value) != self.invalid && self.valid_range.is_none_or(|(low, high)| (low..=high).contains(&value))
    }

    /// Which pixels are known; `None` when all are. Colour has no unknown pixels.
    pub fn known(&self, picture: &Picture) -> Option<Array2<bool>> {
        let masked = (self.invalid.is_some() || self.valid_range.is_some()) && picture.planes.len() == 1;
        masked.then(|| map(&picture.planes[0], |v| self.accepts(v))).filter(|known| flat(known).contains(&false))
    }

    pub fn to_image(self, picture: &Picture) -> Image {
        let channels = picture.channels();
        Image { channels: self.flipped(&channels).unwrap_or(channels), known: self.known(picture) }
    }

    fn flipped(&self, channels: &[Plane]) -> Option<Vec<Plane>> {
        self.larger_is_farther.then(|| channels.iter().map(|c| map(c, |v| 255.0 - v)).collect())
    }

    /// Rounds an image to samples. A known pixel never gets a value that would read as unknown, and an unknown one
    /// gets the invalid value where there is one.
    pub fn to_picture(self, image: &Image, format: Format) -> Picture {
        let mut picture =
            Picture::from_channels(self.flipped(&image.channels).as_ref().unwrap_or(&image.channels), format);
        if let ([plane], true) = (&mut picture.planes[..], self.invalid.is_some() || self.valid_range.is_some()) {
            let (low, high) = self.valid_range.map_or((0, format.peak()), |(low, high)| (low, high.min(format.peak())));
            let valid = |value: u16| match value.clamp(low, high) {
                value if Some(value) != self.invalid => value,
                value if value < high => value + 1,
                value => value.saturating_sub(1),
            };
            *plane = match &image.known {
                Some(known) => zip(plane, known, |v, known| if known { valid(v) } else { self.invalid.unwrap_or(v) }),
                None => map(plane, valid),
            };
        }
        picture
    }
}
