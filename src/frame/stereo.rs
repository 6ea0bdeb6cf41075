//! Puts two pictures of one format into one frame.

use ndarray::{Array2, s};

use super::colour::quantize;
use super::format::{Format, Layout};
use super::picture::Picture;
use super::plane::map;
use super::resample::{Kernel, Placement, resample};

impl Picture {
    /// With `right` on its right.
    pub fn beside(&self, right: &Self) -> Self {
        self.joined(right, (self.format.height, 2 * self.format.width))
    }

    /// With `bottom` below it.
    pub fn above(&self, bottom: &Self) -> Self {
        self.joined(bottom, (2 * self.format.height, self.format.width))
    }

    /// A frame of size `dim` with this picture at its top left, and `second` at its bottom right.
    /// Where a side is odd, the two share a line of chroma.
    fn joined(&self, second: &Self, dim: (usize, usize)) -> Self {
        let format = self.format.with_dim(dim);
        let join = |(index, (height, width)): (usize, (usize, usize))| {
            let first = &self.planes[index];
            let (rows, columns) = first.dim();
            let mut plane = Array2::zeros((height, width));
            plane.slice_mut(s![..rows, ..columns]).assign(first);
            plane
                .slice_mut(s![height - rows.., width - columns..])
                .assign(&second.planes[index]);
            plane
        };
        let planes = format.plane_dims().into_iter().enumerate().map(join);
        Self::new(format, planes.collect())
    }

    /// Averaged down to the size `dim`, plane by plane.
    pub fn squeezed(&self, dim: (usize, usize)) -> Self {
        let format = self.format.with_dim(dim);
        let squeeze = |(plane, dim)| {
            let smaller = resample(&map(plane, f32::from), dim, Kernel::Area, Placement::Area);
            map(&smaller, |value| quantize(value, format.peak()))
        };
        let planes = self.planes.iter().zip(format.plane_dims()).map(squeeze);
        Self::new(format, planes.collect())
    }

    /// For red-cyan glasses: this picture's red, with the green and blue of `right`.
    pub fn anaglyph(&self, right: &Self) -> Self {
        let red = self.channels().swap_remove(0);
        let mut channels = right.channels();
        let format = if self.is_grey() {
            channels.resize(3, channels[0].clone());
            Format::new(self.format.dim(), self.format.bits, Layout::Rgb)
        } else {
            self.format
        };
        channels[0] = red;
        Self::from_channels(&channels, format)
    }
}
