//! How stored samples map to the images that filters work on, and back.

use ndarray::Array2;

use super::format::Format;
use super::image::Image;
use super::picture::Picture;
use super::plane::{Plane, flat, map, zip};
use super::resample::{Kernel, Placement};

/// What a sequence's sample values mean.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "video", derive(serde::Serialize))]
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
        let peak = format.peak();
        let bits = format.bits;
        match (self.invalid, self.valid_range) {
            (Some(value), _) if value > peak => Err(format!(
                "the invalid value {value} is no {bits}-bit sample; give one from 0 to {peak}"
            )),
            (_, Some((low, high))) if low > high || low > peak => Err(format!(
                "no {bits}-bit sample lies in the valid range {low}:{high}; give MIN:MAX within \
                 0:{peak}"
            )),
            _ => Ok(()),
        }
    }

    pub fn has_unknowns(&self) -> bool {
        self.invalid.is_some() || self.valid_range.is_some()
    }

    pub fn accepts_float(&self, value: f32) -> bool {
        let is_in_range = |(low, high): (u16, u16)| (low.into()..=high.into()).contains(&value);
        value.is_finite()
            && Some(value) != self.invalid.map(f32::from)
            && self.valid_range.is_none_or(is_in_range)
    }

    pub fn accepts(&self, value: u16) -> bool {
        Some(value) != self.invalid
            && self
                .valid_range
                .is_none_or(|(low, high)| (low..=high).contains(&value))
    }

    /// Which pixels are known; `None` when all are. Colour has no unknown pixels.
    pub fn known(&self, picture: &Picture) -> Option<Array2<bool>> {
        let known = match (&picture.floats, &picture.planes[..]) {
            (Some(floats), _) => map(floats, |v| self.accepts_float(v)),
            (None, [plane]) if self.has_unknowns() => map(plane, |v| self.accepts(v)),
            _ => return None,
        };
        flat(&known).contains(&false).then_some(known)
    }

    /// The known ones among every `step`th sample of the first plane.
    pub fn known_samples(&self, picture: &Picture, step: usize) -> Vec<f32> {
        let mut samples: Vec<f32> = match &picture.floats {
            Some(floats) => flat(floats).iter().step_by(step).copied().collect(),
            None => flat(&picture.planes[0])
                .iter()
                .step_by(step)
                .map(|&v| v.into())
                .collect(),
        };
        samples.retain(|&sample| self.accepts_float(sample));
        samples
    }

    pub fn to_image(self, picture: &Picture) -> Image {
        let channels = picture.channels();
        Image {
            channels: self.flipped(&channels, picture.format).unwrap_or(channels),
            known: self.known(picture),
        }
    }

    /// Depth that is to be rendered or scored at a larger size is brought there bilinearly, as a
    /// player would.
    pub fn to_image_at(self, picture: &Picture, dim: (usize, usize)) -> Image {
        let image = self.to_image(picture);
        if image.dim() == dim {
            image
        } else {
            image.resized(dim, Kernel::Bilinear, Placement::Area)
        }
    }

    /// A range of samples as a range of an image's levels.
    pub fn levels(self, [low, high]: [f32; 2], format: Format) -> [f32; 2] {
        let (gain, top) = match format.is_float() {
            true => (1.0, 0.0),
            false => (255.0 / f32::from(format.peak()), 255.0),
        };
        match self.larger_is_farther {
            true => [top - gain * high, top - gain * low],
            false => [gain * low, gain * high],
        }
    }

    /// Floats are negated, which loses none of their digits.
    fn flipped(&self, channels: &[Plane], format: Format) -> Option<Vec<Plane>> {
        let top = if format.is_float() { 0.0 } else { 255.0 };
        self.larger_is_farther
            .then(|| channels.iter().map(|c| map(c, |v| top - v)).collect())
    }

    /// Rounds an image to samples. A known pixel never gets a value that would read as unknown, and
    /// an unknown one gets the invalid value where there is one.
    pub fn to_picture(self, image: &Image, format: Format) -> Picture {
        let flipped = self.flipped(&image.channels, format);
        let mut picture =
            Picture::from_channels(flipped.as_ref().unwrap_or(&image.channels), format);
        if self.has_unknowns()
            && let [plane] = &mut picture.planes[..]
        {
            let valid = |sample| self.nearest_valid(sample, format.peak());
            *plane = match &image.known {
                Some(known) => zip(plane, known, |v, known| {
                    if known {
                        valid(v)
                    } else {
                        self.invalid.unwrap_or(v)
                    }
                }),
                None => map(plane, valid),
            };
        }
        if let Some(floats) = &mut picture.floats {
            self.mark_floats(floats, image.known.as_ref());
        }
        picture
    }

    /// An unknown pixel keeps the value that made it so, or else becomes NaN.
    fn mark_floats(self, floats: &mut Plane, known: Option<&Array2<bool>>) {
        let [low, high] = self
            .valid_range
            .map_or([f32::MIN, f32::MAX], |(low, high)| {
                [low.into(), high.into()]
            });
        for (at, value) in floats.indexed_iter_mut() {
            if known.is_none_or(|known| known[at]) {
                *value = value.max(low).min(high);
            } else if self.accepts_float(*value) {
                *value = f32::NAN;
            }
        }
    }

    fn nearest_valid(self, sample: u16, peak: u16) -> u16 {
        let (low, high) = self
            .valid_range
            .map_or((0, peak), |(low, high)| (low, high.min(peak)));
        match sample.clamp(low, high) {
            sample if Some(sample) != self.invalid => sample,
            sample if sample < high => sample + 1,
            sample => sample.saturating_sub(1),
        }
    }
}
