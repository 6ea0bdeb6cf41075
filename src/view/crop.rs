//! Takes the padding off a view whose camera file gives a `Crop_region`.

use super::camera::Camera;
use super::source::Source;
use crate::frame::{Image, Picture};

/// A source without its padding.
pub(super) struct Cropped {
    camera: Camera,
    texture: Picture,
    depth: Image,
}

impl Cropped {
    /// `None` if the source has no padding.
    pub fn of(source: &Source) -> Option<Self> {
        let Source {
            camera,
            texture,
            depth,
        } = source;
        let region = camera.crop.filter(|_| camera.dim == Some(depth.dim()))?;
        let region = region.on_chroma_grid(texture.format.layout);
        Some(Self {
            camera: camera.cropped(region),
            texture: texture.cropped(region.corner, region.dim),
            depth: Image {
                channels: depth
                    .channels
                    .iter()
                    .map(|plane| region.of(plane))
                    .collect(),
                known: depth.known.as_ref().map(|known| region.of(known)),
            },
        })
    }

    pub fn source(&self) -> Source<'_> {
        Source {
            camera: &self.camera,
            texture: &self.texture,
            depth: &self.depth,
        }
    }
}
