//! A rendered view's own depth, and which of its pixels the sources show.

use ndarray::Array2;

use super::camera::Camera;
use crate::frame::{Format, Image, Layout, Meaning, Picture, Plane, map};

pub struct Geometry {
    /// From 0 at the target's far plane to 255 at its near one, and beyond. Holes have the level of
    /// the background that fills them.
    pub levels: Plane,
    pub seen: Array2<bool>,
}

impl Geometry {
    /// In the units of the target's range, and infinite at most.
    pub fn distances(&self, target: &Camera) -> Plane {
        let [far, near] = target.inverse_depth.map(f64::abs);
        let inverse = |level: f32| far + f64::from(level) / 255.0 * (near - far);
        map(&self.levels, |level| (1.0 / inverse(level).max(0.0)) as f32)
    }

    /// Depth of this bit depth and meaning. Integers span the target's range, and floats are
    /// distances.
    pub fn depth(&self, target: &Camera, bits: u8, mut meaning: Meaning) -> Picture {
        let format = Format::new(self.levels.dim(), bits, Layout::Grey);
        if format.is_float() {
            return Picture::from_floats(self.distances(target));
        }
        meaning.invalid = meaning.invalid.or(target.zero_is_unknown.then_some(0));
        let image = Image {
            channels: vec![map(&self.levels, |level| level.clamp(0.0, 255.0))],
            known: None,
        };
        meaning.to_picture(&image, format)
    }

    /// 255 where a source shows the pixel, and 0 elsewhere.
    pub fn mask(&self) -> Picture {
        let format = Format::new(self.seen.dim(), 8, Layout::Grey);
        Picture::new(format, vec![map(&self.seen, |seen| 255 * u16::from(seen))])
    }
}
