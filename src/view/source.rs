//! What the renderers take, and what they give.

use super::camera::Camera;
use super::geometry::Geometry;
use crate::frame::{Format, Image, Picture, Siting};

/// With this share of it seen by no view, a picture is much of a guess.
const MUCH_UNSEEN: f32 = 0.1;

/// A captured view. Its depth has its texture's size.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub camera: &'a Camera,
    pub texture: &'a Picture,
    pub depth: &'a Image,
}

impl Source<'_> {
    /// From the first pixel of a block to its chroma sample, once the texture is in `format`.
    pub(super) fn chroma_offset(&self, format: Format) -> [f32; 2] {
        // A conversion takes the mean of each block.
        let is_converted = self.texture.format.layout != format.layout;
        let siting = if is_converted {
            Siting::Centre
        } else {
            self.texture
                .properties
                .tags
                .chroma_siting
                .unwrap_or_default()
        };
        siting.offset(format.layout)
    }
}

pub struct Rendered {
    pub picture: Picture,
    /// The share of its pixels that no view shows.
    pub unseen: f32,
    /// Only where it was asked for.
    pub geometry: Option<Geometry>,
}

impl Rendered {
    pub fn warning(unseen: f32) -> Option<String> {
        (unseen >= MUCH_UNSEEN).then(|| {
            format!(
                "{:.0} % of the rendered view is seen by no source view, and is filled from the \
                 background; move it nearer to the sources, or add views that face it",
                100.0 * unseen
            )
        })
    }
}
