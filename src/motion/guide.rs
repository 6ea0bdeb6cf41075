//! The picture that motion is found in, as bytes, at every scale, and its chroma.

use ndarray::Array2;

use super::chroma::Chroma;
use crate::frame::{
    Image, Kernel, Picture, Placement, Plane, flat, map, quantize, resample, row, zip,
};

/// Blocks may reach this far past a border, which is repeated.
pub const MARGIN: usize = 32;
/// Halving stops at this width or height, whichever is greater.
const COARSEST_SIDE: usize = 64;
/// Depth is matched by its departure from the mean over about this many pixels.
const DETAIL_SIDE: usize = 16;
/// In bytes, the root mean square of that departure.
const DETAIL_SIZE: f32 = 6.0;

/// One scale.
pub struct PyramidLevel {
    pub dim: (usize, usize),
    pub stride: usize,
    pub bytes: Vec<u8>,
}

impl PyramidLevel {
    fn new(dim: (usize, usize), fill: impl Fn(usize, &mut [u8])) -> Self {
        let (height, width) = dim;
        let stride = width + 2 * MARGIN;
        let mut bytes = vec![0; (height + 2 * MARGIN) * stride];
        for (y, padded) in bytes.chunks_exact_mut(stride).enumerate() {
            let (left, rest) = padded.split_at_mut(MARGIN);
            let (inner, right) = rest.split_at_mut(width);
            fill(y.saturating_sub(MARGIN).min(height - 1), inner);
            left.fill(inner[0]);
            right.fill(inner[width - 1]);
        }
        Self { dim, stride, bytes }
    }

    fn of(samples: &Array2<u16>, shift: u8) -> Self {
        Self::new(samples.dim(), |y, out| {
            for (o, sample) in out.iter_mut().zip(row(samples, y)) {
                *o = (sample >> shift) as u8;
            }
        })
    }

    /// From its first pixel to the end of its margin.
    #[inline(always)]
    pub fn row(&self, y: usize) -> &[u8] {
        &self.bytes[(y + MARGIN) * self.stride + MARGIN..][..self.stride - MARGIN]
    }

    fn halved(&self) -> Self {
        let sum = |pair: &[u8; 2]| {
            let word = u16::from_le_bytes(*pair);
            (word & 255) + (word >> 8)
        };
        Self::new(
            (self.dim.0.div_ceil(2), self.dim.1.div_ceil(2)),
            |y, out| {
                let [upper, lower] = [0, 1].map(|dy| self.row(2 * y + dy).as_chunks().0);
                for ((o, upper), lower) in out.iter_mut().zip(upper).zip(lower) {
                    *o = ((sum(upper) + sum(lower) + 2) >> 2) as u8;
                }
            },
        )
    }
}

pub struct Guide {
    /// The finest first.
    pub(super) levels: Vec<PyramidLevel>,
    pub is_texture: bool,
    /// Motion is found without it. It tells apart things of one brightness.
    pub chroma: Option<Chroma>,
}

fn resized(plane: &Plane, dim: (usize, usize)) -> Plane {
    let kernel = if dim.1 > plane.ncols() {
        Kernel::Bilinear
    } else {
        Kernel::Area
    };
    resample(plane, dim, kernel, Placement::Area)
}

impl Guide {
    fn new(finest: PyramidLevel, is_texture: bool) -> Self {
        let halved = |level: &PyramidLevel| {
            (level.dim.0.max(level.dim.1) > COARSEST_SIDE).then(|| level.halved())
        };
        let levels = std::iter::successors(Some(finest), halved).collect();
        Self {
            levels,
            is_texture,
            chroma: None,
        }
    }

    /// The texture at the size `dim`.
    pub fn of_texture(texture: &Picture, dim: (usize, usize)) -> Self {
        let mut luma = texture.luma();
        if luma.dim() != dim {
            let smaller = resized(&map(&luma, f32::from), dim);
            *luma.to_mut() = map(&smaller, |v| quantize(v, u16::MAX));
        }
        Self {
            chroma: Chroma::of(texture, dim),
            ..Self::new(PyramidLevel::of(&luma, texture.format.bits - 8), true)
        }
    }

    /// The depth's detail. A scale or an offset that wanders leaves it as it is, and so does not
    /// look like motion along a slope.
    pub fn of_depth(depth: &Image, dim: (usize, usize)) -> Self {
        let mut plane = depth.filled()[0].mapv(|v| if v.is_finite() { v } else { 0.0 });
        if plane.dim() != dim {
            plane = resized(&plane, dim);
        }
        let coarse = resized(
            &plane,
            (dim.0.div_ceil(DETAIL_SIDE), dim.1.div_ceil(DETAIL_SIDE)),
        );
        let detail = zip(&plane, &resized(&coarse, dim), |level, mean| level - mean);

        let sampled = || flat(&detail).iter().step_by(7);
        let squares: f64 = sampled().map(|&v| f64::from(v).powi(2)).sum();
        let size = (squares / sampled().len() as f64).sqrt();
        let gain = Some(DETAIL_SIZE / size as f32)
            .filter(|gain| gain.is_finite())
            .unwrap_or(0.0);
        Self::new(
            PyramidLevel::of(&map(&detail, |v| quantize(128.0 + gain * v, 255)), 0),
            false,
        )
    }

    /// The finest scale from its first pixel on, and the distance from one row to the next.
    pub fn rows(&self) -> (&[u8], usize) {
        let PyramidLevel { bytes, stride, .. } = &self.levels[0];
        (&bytes[MARGIN * stride + MARGIN..], *stride)
    }

    /// A row at the finest scale, which goes on past its last pixel.
    #[cfg(test)]
    pub fn row(&self, y: usize) -> &[u8] {
        self.levels[0].row(y)
    }
}
