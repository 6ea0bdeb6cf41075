//! Puts the input's samples on the guide's grid.
//!
//! Clean samples are scattered to their pixels and the rest of the grid has almost no weight:
//! filtering an interpolated map would fit the interpolation's blur. Coded and noisy samples are no
//! more exact than their interpolation, which is used whole.

use std::borrow::Cow;

use ndarray::Array2;

use super::unmix::unmix;
use crate::filter::resize;
use crate::frame::{
    Image, Kernel, Placement, Plane, flat, flat_mut, from_rows, map, resample, row, zip,
};

pub struct Samples<'a> {
    /// The input with its holes closed by the nearest sample.
    filled: Cow<'a, [Plane]>,
    known: Option<&'a Array2<bool>>,
    dim: (usize, usize),
    placement: Placement,
    /// The pixels of the full grid that hold a sample; `None` when all do.
    sited: Option<Array2<bool>>,
}

/// The pixels of a grid of `dim` on which the image's known samples lie.
fn scattered(image: &Image, dim: (usize, usize), placement: Placement) -> Array2<bool> {
    let from = image.dim();
    let columns: Vec<usize> = (0..from.1)
        .map(|x| placement.site(x, from.1, dim.1) as usize)
        .collect();
    let mut sited = Array2::from_elem(dim, false);
    for (y, x) in ndarray::indices(from) {
        let site = (placement.site(y, from.0, dim.0) as usize, columns[x]);
        sited[site] = image.known.as_ref().is_none_or(|known| known[(y, x)]);
    }
    sited
}

impl<'a> Samples<'a> {
    pub fn new(image: &'a Image, dim: (usize, usize), siting: &str, scatter: bool) -> Self {
        let placement = if scatter || siting == "corner" {
            resize::placement(siting)
        } else {
            Placement::Area
        };
        let enlarged = |known| {
            map(
                &resample(&map(known, f32::from), dim, Kernel::Bilinear, placement),
                |v| v > 0.7,
            )
        };
        let sited = match (image.dim() == dim, scatter) {
            (true, _) => image.known.clone(),
            (false, true) => Some(scattered(image, dim, placement)),
            (false, false) => image.known.as_ref().map(enlarged),
        };
        Self {
            filled: image.filled(),
            known: image.known.as_ref(),
            dim,
            placement,
            sited,
        }
    }

    /// Each pixel's regression weight. Since none is zero, every window has a solution, and where
    /// no sample is in reach that is the interpolated guess.
    pub fn trust(&self, prior: f32) -> Option<Plane> {
        self.sited
            .as_ref()
            .map(|sited| map(sited, |sited| if sited { 1.0 } else { prior }))
    }

    pub fn interpolated(&self, channel: usize) -> Cow<'_, Plane> {
        let plane = &self.filled[channel];
        if plane.dim() == self.dim {
            Cow::Borrowed(plane)
        } else {
            Cow::Owned(resample(plane, self.dim, Kernel::Bilinear, self.placement))
        }
    }

    /// `between` with the samples of `start` put back; `None` when every pixel is a sample.
    pub fn over(&self, start: &Plane, between: &Plane) -> Option<Plane> {
        let sited = self.sited.as_ref()?;
        Some(from_rows(self.dim, |y, out| {
            for (((o, &sited), &sample), &other) in out
                .iter_mut()
                .zip(row(sited, y))
                .zip(row(start, y))
                .zip(row(between, y))
            {
                *o = if sited { sample } else { other };
            }
        }))
    }

    /// `fitted`, moved so that its means over the samples' areas come nearer to them.
    pub fn unmixed(&self, channel: usize, fitted: Plane) -> Plane {
        unmix(fitted, &self.filled[channel], self.known)
    }

    /// Keeps each pixel within the frame's range, and when upsampling within that of the 3x3
    /// samples around it.
    pub fn clamp(&self, channel: usize, fitted: &mut Plane) {
        let plane = &self.filled[channel];
        let (low, high) = range(flat(plane));
        if plane.dim() == self.dim {
            return flat_mut(fitted)
                .iter_mut()
                .for_each(|v| *v = v.clamp(low, high));
        }

        let lower = self.local_bound(plane, low, f32::min);
        let upper = self.local_bound(plane, high, f32::max);
        *fitted = zip(&zip(fitted, &lower, f32::max), &upper, f32::min);
    }

    /// The extreme of the 3x3 samples around each pixel of the full grid. Holes get the frame's.
    fn local_bound(&self, plane: &Plane, of_frame: f32, pick: fn(f32, f32) -> f32) -> Plane {
        let local: Plane = from_rows(plane.dim(), |y, out| {
            for (x, o) in out.iter_mut().enumerate() {
                let is_known = self.known.is_none_or(|known| known[(y, x)]);
                let around =
                    (0..9).map(|i| extended(plane, y as isize + i / 3 - 1, x as isize + i % 3 - 1));
                *o = if is_known {
                    around.fold(plane[(y, x)], pick)
                } else {
                    of_frame
                };
            }
        });
        resample(&local, self.dim, Kernel::Nearest, self.placement)
    }
}

/// Past the border a slope goes on, so that the pixels outside the outermost samples can follow it.
#[inline]
fn extended(plane: &Plane, y: isize, x: isize) -> f32 {
    let nearest_row = |y: isize| y.clamp(0, plane.nrows() as isize - 1);
    let nearest_column = |x: isize| x.clamp(0, plane.ncols() as isize - 1);
    let at = |y: isize, x: isize| plane[(nearest_row(y) as usize, nearest_column(x) as usize)];
    2.0 * at(y, x) - at(2 * nearest_row(y) - y, 2 * nearest_column(x) - x)
}

fn range(values: &[f32]) -> (f32, f32) {
    // Sixteen running extremes, which the compiler keeps in vectors.
    let mut lows = [values[0]; 16];
    let mut highs = [values[0]; 16];
    for run in values.chunks(16) {
        for ((low, high), &v) in lows.iter_mut().zip(&mut highs).zip(run) {
            *low = if v < *low { v } else { *low };
            *high = if v > *high { v } else { *high };
        }
    }
    (
        lows.into_iter().fold(f32::MAX, f32::min),
        highs.into_iter().fold(f32::MIN, f32::max),
    )
}
