//! A rectangle within a picture.

use ndarray::{Array2, s};

use crate::frame::Layout;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    /// Its first row and column.
    pub corner: (usize, usize),
    pub dim: (usize, usize),
}

impl Region {
    /// Without the first rows and columns that share their chroma with the padding, unless that
    /// leaves nothing.
    pub fn on_chroma_grid(self, layout: Layout) -> Self {
        let (across, down) = layout.halvings(1);
        let inwards = |start: usize, length: usize, halvings: u8| {
            let skipped = (start.next_multiple_of(1 << halvings) - start).min(length - 1);
            (start + skipped, length - skipped)
        };
        let (top, height) = inwards(self.corner.0, self.dim.0, down);
        let (left, width) = inwards(self.corner.1, self.dim.1, across);
        Self {
            corner: (top, left),
            dim: (height, width),
        }
    }

    pub fn of<T: Clone>(self, plane: &Array2<T>) -> Array2<T> {
        let (top, left) = self.corner;
        let part = plane.slice(s![top..top + self.dim.0, left..left + self.dim.1]);
        part.as_standard_layout().into_owned()
    }
}
