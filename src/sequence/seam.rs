//! Lets filters see across the seam of a full panorama: each side gets a margin from the other,
//! which is cut off their result.

use ndarray::Array2;

use crate::frame::{Picture, from_rows, row};

/// In pixels of the depth.
const MIN_MARGIN: usize = 64;
/// Margins keep the coding's blocks on their grid.
const BLOCK: usize = 16;
/// And a texture's chroma on its own.
const CHROMA_STEP: usize = 4;

/// A margin of `pixels` for a picture `width` wide, and as much in proportion for any other.
#[derive(Clone, Copy)]
pub struct Margin {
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

impl Margin {
    /// One that is a whole number of pixels in both pictures, given their widths.
    pub fn new(depth: usize, texture: usize) -> Self {
        let mut margins = (MIN_MARGIN..depth).step_by(BLOCK);
        let pixels = margins.find(|pixels| (pixels * texture).is_multiple_of(CHROMA_STEP * depth));
        Self {
            pixels: pixels.unwrap_or(depth),
            width: depth,
        }
    }

    pub fn share(self) -> f64 {
        self.pixels as f64 / self.width as f64
    }

    pub fn add(self, picture: &Picture) -> Picture {
        let (height, width) = picture.format.dim();
        let margin = width * self.pixels / self.width;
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
        let margin = width * self.pixels / (self.width + 2 * self.pixels);
        picture.cropped((0, margin), (height, width - 2 * margin))
    }
}
