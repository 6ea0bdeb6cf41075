//! The rotation or mirroring that a file asks for, applied as FFmpeg's command applies it.

use ndarray::{Array2, Axis};

use crate::frame::{Format, Layout, Picture};

/// Rows and columns are swapped first, and then reversed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rotation {
    transposes: bool,
    reverses_rows: bool,
    reverses_columns: bool,
}

impl Rotation {
    /// From the bytes of a display matrix, by which (x, y) is shown at (ax + cy, bx + dy). `None`
    /// if its angle is no right one.
    pub fn of_matrix(bytes: &[u8]) -> Option<Self> {
        let words: &[[u8; 4]; 9] = bytes.as_chunks().0.first_chunk()?;
        let [a, b, _, c, d, ..] = words.map(|word| i64::from(i32::from_ne_bytes(word)));
        // Within about a degree.
        let is_nil = |small: i64, large: i64| 60 * small.abs() <= large.abs();
        if is_nil(b, a) && is_nil(c, d) {
            Some(Self {
                transposes: false,
                reverses_rows: d < 0,
                reverses_columns: a < 0,
            })
        } else if is_nil(a, b) && is_nil(d, c) {
            Some(Self {
                transposes: true,
                reverses_rows: b < 0,
                reverses_columns: c < 0,
            })
        } else {
            None
        }
    }

    pub fn apply(self, picture: Picture) -> Picture {
        if self == Self::default() {
            return picture;
        }
        let planes: Vec<_> = picture
            .planes
            .iter()
            .map(|plane| self.plane(plane))
            .collect();
        let layout = match picture.format.layout {
            Layout::Yuv { x, y } if self.transposes => Layout::Yuv { x: y, y: x },
            layout => layout,
        };
        let format = Format {
            layout,
            ..picture.format.with_dim(planes[0].dim())
        };
        let mut properties = picture.properties;
        let tags = &mut properties.tags;
        if self.transposes {
            tags.pixel_aspect = tags.pixel_aspect.map(|(width, height)| (height, width));
        }
        // These describe the picture as it was stored.
        tags.chroma_siting = None;
        tags.field_order = None;
        Picture {
            format,
            properties,
            planes,
            ..picture
        }
    }

    fn plane(self, plane: &Array2<u16>) -> Array2<u16> {
        let mut view = if self.transposes {
            plane.t()
        } else {
            plane.view()
        };
        if self.reverses_rows {
            view.invert_axis(Axis(0));
        }
        if self.reverses_columns {
            view.invert_axis(Axis(1));
        }
        Array2::from_shape_fn(view.dim(), |at| view[at])
    }
}
