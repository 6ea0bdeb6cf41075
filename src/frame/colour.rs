//! Conversions between pictures and float channels, and between layouts.
//!
//! Chroma is repeated on the way up and averaged on the way down, so a round trip changes no
//! sample.

use std::borrow::Cow;

use ndarray::Array2;

use super::format::{Format, Layout, Matrix};
use super::picture::Picture;
use super::plane::{Plane, from_rows, map, row};

/// The shares of red, green and blue in luma.
pub fn luma_weights(matrix: Matrix) -> [f32; 3] {
    let (red, blue) = match matrix {
        Matrix::Bt601 => (0.299, 0.114),
        Matrix::Bt709 => (0.2126, 0.0722),
        Matrix::Bt2020 => (0.2627, 0.0593),
    };
    [red, 1.0 - red - blue, blue]
}

/// Rounds to the nearest sample, halves up. NaN gives 0.
#[inline(always)]
pub fn quantize(value: f32, peak: u16) -> u16 {
    // The float's own low bits, since a saturating cast would not vectorize.
    const SHIFT: f32 = 8_388_608.0;
    let value = if value > 0.0 { value } else { 0.0 };
    let value = if value < f32::from(peak) {
        value
    } else {
        f32::from(peak)
    };
    let nearest = value + SHIFT;
    (nearest.to_bits() + u32::from(value - (nearest - SHIFT) >= 0.5)) as u16
}

/// How YCbCr samples stand for levels from 0 to 255.
struct Scale {
    black: f32,
    /// Samples per level.
    luma: f32,
    chroma: f32,
}

impl Scale {
    fn of(format: &Format) -> Self {
        if format.full_range {
            let full = f32::from(format.peak()) / 255.0;
            return Self {
                black: 0.0,
                luma: full,
                chroma: full,
            };
        }
        let unit = (1 << (format.bits - 8)) as f32;
        Self {
            black: 16.0 * unit,
            luma: unit * 219.0 / 255.0,
            chroma: unit * 224.0 / 255.0,
        }
    }
}

/// Plane `index` of `format`: a weighted sum of the channels, averaged over each sample's pixels.
fn mix(
    channels: &[Plane],
    format: &Format,
    index: usize,
    weights: [f32; 3],
    gain: f32,
    offset: f32,
) -> Array2<u16> {
    let (across, down) = format.layout.halvings(index);
    from_rows(format.plane_dims()[index], |y, out: &mut [u16]| {
        let rows = y << down..((y + 1) << down).min(format.height);
        let mut sums = vec![0.0; format.width];
        for (c, weight) in weights.into_iter().enumerate() {
            for source in rows.clone().map(|y| row(&channels[c % channels.len()], y)) {
                sums.iter_mut()
                    .zip(source)
                    .for_each(|(sum, v)| *sum += v * weight);
            }
        }

        for (o, run) in out.iter_mut().zip(sums.chunks(1 << across)) {
            *o = quantize(
                run.iter().sum::<f32>() * gain / (run.len() * rows.len()) as f32 + offset,
                format.peak(),
            );
        }
    })
}

impl Picture {
    /// One grey or three RGB channels on the 0..255 scale. Colours outside the RGB cube are not
    /// clipped. Float depth keeps its own scale.
    pub fn channels(&self) -> Vec<Plane> {
        if let Some(floats) = &self.floats {
            return vec![floats.clone()];
        }
        if !matches!(self.format.layout, Layout::Yuv { .. }) {
            let scale = 255.0 / f32::from(self.format.peak());
            return self
                .planes
                .iter()
                .map(|plane| map(plane, |v| f32::from(v) * scale))
                .collect();
        }

        let [kr, kg, kb] = luma_weights(self.format.matrix);
        let [red, blue] =
            [kr, kb].map(|share| 2.0 * (1.0 - share) / Scale::of(&self.format).chroma);
        let from_chroma = [(0.0, red), (-blue * kb / kg, -red * kr / kg), (blue, 0.0)];
        from_chroma
            .map(|(from_cb, from_cr)| self.tinted_luma(from_cb, from_cr))
            .into()
    }

    fn tinted_luma(&self, from_cb: f32, from_cr: f32) -> Plane {
        let (across, down) = self.format.layout.halvings(1);
        let Scale { black, luma, .. } = Scale::of(&self.format);
        let neutral = f32::from(self.format.neutral());
        from_rows(self.format.dim(), |y, out: &mut [f32]| {
            let chroma = row(&self.planes[1], y >> down)
                .iter()
                .zip(row(&self.planes[2], y >> down));
            let tints = chroma.map(|(&b, &r)| {
                (f32::from(b) - neutral) * from_cb + (f32::from(r) - neutral) * from_cr
            });
            let gain = 1.0 / luma;
            let level = |sample: u16| (f32::from(sample) - black) * gain;
            let samples = row(&self.planes[0], y);
            // Chroma of half the width is the usual case, and this loop for it is vectorized.
            if across == 1 && out.len().is_multiple_of(2) {
                let pairs = out.as_chunks_mut().0.iter_mut().zip(samples.as_chunks().0);
                for ((out, &[left, right]), tint) in pairs.zip(tints) {
                    *out = [tint + level(left), tint + level(right)];
                }
                return;
            }
            let runs = out.chunks_mut(1 << across).zip(samples.chunks(1 << across));
            for ((out, samples), tint) in runs.zip(tints) {
                for (out, &sample) in out.iter_mut().zip(samples) {
                    *out = tint + level(sample);
                }
            }
        })
    }

    /// The inverse of [`Self::channels`], at the channels' size. Three channels become luma in a
    /// grey format.
    pub fn from_channels(channels: &[Plane], format: Format) -> Self {
        if format.is_float() {
            return Self::from_floats(channels[0].clone());
        }

        let format = format.with_dim(channels[0].dim());
        let peak = format.peak();
        let full = f32::from(peak) / 255.0;
        let [kr, kg, kb] = luma_weights(format.matrix);
        let plain = |c: usize| map(&channels[c % channels.len()], |v| quantize(v * full, peak));

        let planes = match format.layout {
            Layout::Grey if channels.len() == 3 => {
                vec![mix(channels, &format, 0, [kr, kg, kb], full, 0.0)]
            }
            Layout::Grey => vec![plain(0)],
            Layout::Rgb => (0..3).map(plain).collect(),
            Layout::Yuv { .. } => {
                let Scale {
                    black,
                    luma,
                    chroma,
                } = Scale::of(&format);
                let neutral = f32::from(format.neutral());
                vec![
                    mix(channels, &format, 0, [kr, kg, kb], luma, black),
                    mix(
                        channels,
                        &format,
                        1,
                        [-kr, -kg, 1.0 - kb],
                        chroma / (2.0 - 2.0 * kb),
                        neutral,
                    ),
                    mix(
                        channels,
                        &format,
                        2,
                        [1.0 - kr, -kg, -kb],
                        chroma / (2.0 - 2.0 * kr),
                        neutral,
                    ),
                ]
            }
        };
        Self::new(format, planes)
    }

    /// One grey or three RGB channels from 0 to 1, in 16 bits.
    pub fn from_unit_floats(channels: &[Plane]) -> Self {
        let layout = if channels.len() == 1 {
            Layout::Grey
        } else {
            Layout::Rgb
        };
        let words = |plane| map(plane, |v: f32| quantize(v * 65535.0, u16::MAX));
        Self::new(
            Format::new(channels[0].dim(), 16, layout),
            channels.iter().map(words).collect(),
        )
    }

    /// Floats that are no depth go from 0 to 1.
    pub fn into_texture(self) -> Self {
        match self.floats {
            Some(grey) => Self::from_unit_floats(&[grey]),
            None => self,
        }
    }

    /// The same picture in the layout, range, matrix and bit depth of `format`.
    pub fn converted(&self, format: Format) -> Cow<'_, Self> {
        if format.with_dim(self.format.dim()) == self.format {
            return Cow::Borrowed(self);
        }
        Cow::Owned(Self {
            properties: self.properties,
            ..Self::from_channels(&self.channels(), format)
        })
    }

    /// The plane that metrics score: the first, or BT.601 luma for RGB.
    pub fn luma(&self) -> Cow<'_, Array2<u16>> {
        if self.format.layout != Layout::Rgb {
            return Cow::Borrowed(&self.planes[0]);
        }
        let grey = Format {
            layout: Layout::Grey,
            matrix: Matrix::Bt601,
            ..self.format
        };
        Cow::Owned(
            Self::from_channels(&self.channels(), grey)
                .planes
                .swap_remove(0),
        )
    }

    /// The one signal of a picture that holds depth.
    pub fn into_grey(mut self) -> Self {
        if self.format.layout == Layout::Rgb {
            self.planes[0] = self.luma().into_owned();
        }
        self.planes.truncate(1);
        self.format.layout = Layout::Grey;
        self
    }
}

/// Whether floats are colour values from 0 to 1, give or take rounding, so that none is clipped.
pub fn fits_unit_range(channel: &Plane) -> bool {
    const ROUNDING: f32 = 1e-5;
    channel
        .iter()
        .all(|value| (-ROUNDING..=1.0 + ROUNDING).contains(value))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn a_round_trip_through_floats_changes_no_sample() {
        let mut random = Random::new(1);
        for layout in [
            Layout::Grey,
            Layout::Rgb,
            Layout::YUV420,
            Layout::YUV444,
            Layout::Yuv { x: 2, y: 0 },
        ] {
            for (bits, dim) in [(8, (7, 9)), (10, (6, 8)), (16, (5, 4))] {
                let format = Format::new(dim, bits, layout);
                let picture = random.picture(format);
                assert_eq!(Picture::from_channels(&picture.channels(), format), picture);
            }
        }
    }

    #[test]
    fn range_and_matrix_are_respected() {
        // Pure red as the standards code it.
        for (matrix, full_range, samples) in [
            (Matrix::Bt601, false, [81, 90, 240]),
            (Matrix::Bt709, false, [63, 102, 240]),
            (Matrix::Bt601, true, [76, 85, 255]),
        ] {
            let format = Format {
                matrix,
                full_range,
                ..Format::new((1, 1), 8, Layout::YUV444)
            };
            let rgb = Picture::new(format, samples.map(|v| Array2::from_elem((1, 1), v)).into())
                .channels();
            assert!(
                rgb.iter()
                    .zip([255.0, 0.0, 0.0])
                    .all(|(c, want)| (c[(0, 0)] - want).abs() < 1.1),
                "{rgb:?}"
            );
        }
    }

    #[test]
    fn halves_round_up_and_extremes_clip() {
        assert_eq!(
            [-3.0, 0.5, 1.5, 2.49, 2.5, 300.0, f32::NAN].map(|v| quantize(v, 255)),
            [0, 1, 2, 2, 3, 255, 0]
        );
    }
}
