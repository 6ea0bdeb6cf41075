//! Lets filters see across the seam of a full panorama: each side gets a margin from the other,
//! which is cut off their result.

use std::ops::RangeInclusive;

use ndarray::Array2;

use crate::frame::{Picture, from_rows, row};

/// The least and the greatest margin, in pixels of the depth.
const MARGINS: RangeInclusive<usize> = 64..=256;
/// Margins keep the coding's blocks on their grid.
const BLOCK: usize = 16;
/// A texture's margin is a whole number of 4:2:0 chroma samples.
const CHROMA_STEP: usize = 2;
/// A texture's margin may be off its depth's by this many of the texture's pixels.
const TOLERANCE: f64 = 0.125;

/// The margins of a depth map and of its texture. Pictures of other widths get theirs in proportion
/// to the depth's.
#[derive(Clone, Copy)]
pub struct Margin {
    depth: Side,
    texture: Side,
}

/// A margin of `pixels` for a picture `width` wide.
#[derive(Clone, Copy)]
struct Side {
    pixels: usize,
    width: usize,
}

fn widened<T: Copy + Default + Send + Sync>(
    plane: &Array2<T>,
    margin: usize,
    width: usize,
) -> Array2<T> {
    let first = plane.ncols() - margin % plane.ncols();
    from_rows((plane.nrows(), width), |y, out| {
        let around = row(plane, y).iter().cycle().skip(first);
        out.iter_mut().zip(around).for_each(|(o, v)| *o = *v);
    })
}

impl Side {
    fn widened(self) -> usize {
        self.width + 2 * self.pixels
    }
}

impl Margin {
    /// The narrowest that covers the same angle in both pictures, given their widths, or else the
    /// one that comes nearest to that.
    pub fn new(depth: usize, texture: usize) -> Self {
        let with = |[in_depth, in_texture]: [usize; 2]| Self {
            depth: Side {
                pixels: in_depth,
                width: depth,
            },
            texture: Side {
                pixels: in_texture,
                width: texture,
            },
        };
        let margins = MARGINS
            .step_by(BLOCK)
            .filter(|&pixels| pixels < depth)
            .map(|pixels| {
                let steps = (pixels * texture) as f64 / (CHROMA_STEP * depth) as f64;
                with([pixels, CHROMA_STEP * steps.round() as usize])
            });
        let error = |margin: &Self| margin.mismatch().max(TOLERANCE);
        let best = margins.min_by(|a, b| error(a).total_cmp(&error(b)));
        best.unwrap_or(with([depth, texture]))
    }

    /// By how many of its pixels the texture's margin differs from the depth's.
    fn mismatch(self) -> f64 {
        let exact = (self.depth.pixels * self.texture.width) as f64 / self.depth.width as f64;
        (exact - self.texture.pixels as f64).abs()
    }

    /// The share of the texture's width that is added on each side.
    pub fn share(self) -> f64 {
        self.texture.pixels as f64 / self.texture.width as f64
    }

    pub fn add(self, picture: &Picture) -> Picture {
        let (height, width) = picture.format.dim();
        let margin = if width == self.texture.width {
            self.texture.pixels
        } else {
            width * self.depth.pixels / self.depth.width
        };
        let format = picture.format.with_dim((height, width + 2 * margin));
        let planes = picture.planes.iter().zip(format.plane_dims()).enumerate();
        let planes = planes.map(|(index, (plane, dim))| {
            widened(plane, margin >> format.layout.halvings(index).0, dim.1)
        });
        Picture {
            format,
            planes: planes.collect(),
            floats: picture
                .floats
                .as_ref()
                .map(|floats| widened(floats, margin, format.width)),
            ..*picture
        }
    }

    pub fn remove(self, picture: &Picture) -> Picture {
        let (height, width) = picture.format.dim();
        let margin = if width == self.texture.widened() {
            self.texture.pixels
        } else {
            width * self.depth.pixels / self.depth.widened()
        };
        picture.cropped((0, margin), (height, width - 2 * margin))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{Format, Layout};
    use crate::random::Random;

    #[test]
    fn margins_are_narrow_and_in_register_at_any_ratio() {
        for depth in [518, 1000, 1022, 2047] {
            for texture in depth..=4 * depth {
                let margin = Margin::new(depth, texture);
                assert!(margin.depth.pixels <= 256, "{depth} to {texture}");
                assert!(margin.mismatch() < 0.45, "{depth} to {texture}");
            }
        }
        assert_eq!(Margin::new(1024, 4096).depth.pixels, 64);
    }

    #[test]
    fn removing_a_margin_gives_the_picture_back() {
        let mut random = Random::new(5);
        for (depth, texture) in [(518, 2048), (1022, 1920), (333, 1002), (40, 90)] {
            let margin = Margin::new(depth, texture);
            for (width, layout) in [(depth, Layout::Grey), (texture, Layout::YUV420)] {
                let picture = random.picture(Format::new((2, width), 8, layout));
                assert_eq!(margin.remove(&margin.add(&picture)), picture);
            }
        }
    }
}
