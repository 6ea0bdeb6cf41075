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
    Image, Kernel, Placement, Plane, Resampled, change_rows, confine, flat, from_rows, greater,
    lesser, map, range, resample, row, zip,
};
use crate::simd::Cpu;

pub struct Samples<'a> {
    cpu: Cpu,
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
    pub fn new(
        cpu: Cpu,
        image: &'a Image,
        dim: (usize, usize),
        siting: &str,
        scatter: bool,
    ) -> Self {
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
            cpu,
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
            Cow::Owned(self.enlarged(plane, Kernel::Bilinear).whole())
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
        unmix(self.cpu, fitted, &self.filled[channel], self.known)
    }

    /// Keeps each pixel within the frame's range, and when upsampling within that of the 3x3
    /// samples around it.
    pub fn clamp(&self, channel: usize, fitted: &mut Plane) {
        let plane = &self.filled[channel];
        let (low, high) = range(flat(plane));
        if plane.dim() == self.dim {
            return confine(fitted, low, high);
        }

        let extended = extended(plane);
        let lower = self.local_bound(&extended, low, lesser);
        let upper = self.local_bound(&extended, high, greater);
        change_rows(fitted, |y, values| {
            let bounds = lower.row(y).into_iter().zip(upper.row(y));
            for (v, (low, high)) in values.iter_mut().zip(bounds) {
                *v = lesser(greater(*v, low), high);
            }
        });
    }

    /// The extreme of the 3x3 samples around each pixel of the full grid. Holes get the frame's.
    fn local_bound(
        &self,
        extended: &Plane,
        of_frame: f32,
        pick: impl Fn(f32, f32) -> f32 + Sync,
    ) -> Resampled {
        let mut local: Plane = from_rows(self.filled[0].dim(), |y, out| {
            out.copy_from_slice(&row(extended, y)[2..]);
            for tap in 0..9 {
                for (o, &v) in out.iter_mut().zip(&row(extended, y + tap / 3)[tap % 3..]) {
                    *o = pick(*o, v);
                }
            }
        });
        if let Some(known) = self.known {
            local = zip(&local, known, |v, known| if known { v } else { of_frame });
        }
        self.enlarged(&local, Kernel::Nearest)
    }

    fn enlarged(&self, plane: &Plane, kernel: Kernel) -> Resampled {
        Resampled::new(self.cpu, plane, self.dim, kernel, self.placement)
    }
}

/// With a sample more all round. Past the border a slope goes on, so that the pixels outside the
/// outermost samples can follow it.
fn extended(plane: &Plane) -> Plane {
    let (height, width) = plane.dim();
    // The nearest sample, and the one as far inside as this place is outside.
    let mirrored = |place: usize, count: usize| {
        let nearest = place.clamp(1, count);
        [nearest, (2 * nearest).saturating_sub(place).clamp(1, count)].map(|place| place - 1)
    };
    from_rows((height + 2, width + 2), |y, out| {
        let [nearest, inner] = mirrored(y, height).map(|y| row(plane, y));
        for ((o, nearest), inner) in out[1..].iter_mut().zip(nearest).zip(inner) {
            *o = 2.0 * nearest - inner;
        }
        for end in [0, width + 1] {
            let [first, second] = mirrored(end, width);
            out[end] = 2.0 * nearest[first] - inner[second];
        }
    })
}
