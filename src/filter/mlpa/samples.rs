//! Puts the input's samples on the guide's grid.
//!
//! Clean samples are scattered to their pixels and the rest of the grid has almost no weight: filtering an
//! interpolated map would fit the interpolation's blur. Coded and noisy samples are no more exact than their
//! interpolation, which is used whole.

use std::borrow::Cow;

use ndarray::Array2;

use crate::frame::{Image, Kernel, Nearest, Placement, Plane, flat, flat_mut, from_rows, map, resample, row, zip};

pub struct Samples<'a> {
    /// The input with its holes closed by the nearest sample.
    filled: Cow<'a, [Plane]>,
    known: Option<&'a Array2<bool>>,
    hole_reach: f32,
    dim: (usize, usize),
    placement: Placement,
    /// The pixels of the full grid that hold a sample; `None` when all do.
    sited: Option<Array2<bool>>,
}

impl<'a> Samples<'a> {
    pub fn new(image: &'a Image, dim: (usize, usize), siting: &str, scatter: bool) -> Self {
        let (nearest, from) = (image.known.as_ref().and_then(Nearest::find), image.dim());
        let placement =
            if scatter || siting == "corner" { crate::filter::resize::placement(siting) } else { Placement::Area };
        let sited = if from == dim {
            image.known.clone()
        } else if scatter {
            let mut sited = Array2::from_elem(dim, false);
            let columns: Vec<usize> = (0..from.1).map(|x| placement.site(x, from.1, dim.1) as usize).collect();
            for (y, x) in ndarray::indices(from) {
                sited[(placement.site(y, from.0, dim.0) as usize, columns[x])] =
                    image.known.as_ref().is_none_or(|known| known[(y, x)]);
            }
            Some(sited)
        } else {
            image
                .known
                .as_ref()
                .map(|known| map(&resample(&map(known, f32::from), dim, Kernel::Bilinear, placement), |v| v > 0.7))
        };
        Self {
            filled: nearest
                .as_ref()
                .map_or(image.channels[..].into(), |nearest| image.channels.iter().map(|c| nearest.fill(c)).collect()),
            known: image.known.as_ref(),
            hole_reach: nearest.map_or(0.0, |nearest| nearest.reach() as f32),
            dim,
            placement,
            sited,
        }
    }

    pub fn scale(&self) -> f32 {
        (self.dim.0 as f32 / self.filled[0].nrows() as f32).max(self.dim.1 as f32 / self.filled[0].ncols() as f32)
    }

    /// How far the deepest hole is from a sample, in input pixels.
    pub fn hole_reach(&self) -> f32 {
        self.hole_reach
    }

    /// Each pixel's regression weight. Since none is zero, every window has a solution, and where no sample is in
    /// reach that is the interpolated guess.
    pub fn trust(&self, prior: f32) -> Option<Plane> {
        self.sited.as_ref().map(|sited| map(sited, |sited| if sited { 1.0 } else { prior }))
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
            for (((o, &sited), &sample), &other) in
                out.iter_mut().zip(row(sited, y)).zip(row(start, y)).zip(row(between, y))
            {
                *o = if sited { sample } else { other };
            }
        }))
    }

    /// Keeps each pixel within the frame's range, and when upsampling within that of the 3x3 samples around it.
    pub fn clamp(&self, channel: usize, fitted: &mut Plane) {
        let plane = &self.filled[channel];
        let (low, high) = range(flat(plane));
        if plane.dim() == self.dim {
            return flat_mut(fitted).iter_mut().for_each(|v| *v = v.clamp(low, high));
        }
        let (height, width) = (plane.nrows() as isize, plane.ncols() as isize);
        // Past the border a slope goes on, so that the pixels outside the outermost samples can follow it.
        let extended = |y: isize, x: isize| {
            let at = |y: isize, x: isize| plane[(y.clamp(0, height - 1) as usize, x.clamp(0, width - 1) as usize)];
            let (row, column) = (y.clamp(0, height - 1), x.clamp(0, width - 1));
            2.0 * at(row, column) - at(2 * row - y, 2 * column - x)
        };
        let bound = |frame: f32, pick: fn(f32, f32) -> f32| {
            let local: Plane = from_rows(plane.dim(), |y, out| {
                for (x, o) in out.iter_mut().enumerate() {
                    let around = (0..9).map(|i| extended(y as isize + i / 3 - 1, x as isize + i % 3 - 1));
                    *o = if self.known.is_none_or(|known| known[(y, x)]) {
                        around.fold(plane[(y, x)], pick)
                    } else {
                        frame
                    };
                }
            });
            resample(&local, self.dim, Kernel::Nearest, self.placement)
        };
        *fitted = zip(&zip(fitted, &bound(low, f32::min), f32::max), &bound(high, f32::max), f32::min);
    }
}

fn range(values: &[f32]) -> (f32, f32) {
    // Sixteen running extremes, which the compiler keeps in vectors.
    let (mut low, mut high) = ([values[0]; 16], [values[0]; 16]);
    for run in values.chunks(16) {
        for ((low, high), &v) in low.iter_mut().zip(&mut high).zip(run) {
            (*low, *high) = (if v < *low { v } else { *low }, if v > *high { v } else { *high });
        }
    }
    (low.into_iter().fold(f32::MAX, f32::min), high.into_iter().fold(f32::MIN, f32::max))
}
