//! What a filter is given besides its image.

use std::borrow::Cow;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::frame::{Coding, Image, Kernel, Picture, Placement, Plane, check_covers};
use crate::motion::{Field, Guide};
use crate::simd::Cpu;
use crate::view::Warp;

/// Another view of the same instant, as the step before left it.
#[derive(Clone, Copy)]
pub struct Neighbour<'a> {
    /// Tells it from the others, from frame to frame.
    pub view: usize,
    pub depth: &'a Image,
    pub coding: Coding,
    pub texture: &'a Image,
    /// From the view being filtered to this one.
    pub there: Warp,
    pub back: Warp,
}

/// An earlier or later frame of the same view and scene, as the filter would get it.
pub struct OtherFrame {
    /// In frames. Earlier ones are negative.
    pub offset: isize,
    pub depth: Arc<Image>,
    /// What the motion was found in: the current frame's, and this one's.
    pub guides: [Arc<Guide>; 2],
    /// From the current frame to this one.
    pub field: Field,
}

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub cpu: Cpu,
    /// The bit depth of the samples that the image was made from.
    pub bits: u8,
    /// The HEVC QP of this very frame, by which the papers choose their settings.
    pub qp: Option<i32>,
    pub coding: Coding,
    /// Whether the samples that the image was made from are distances.
    pub larger_is_farther: bool,
    pub texture: Option<&'a Image>,
    /// Nearest first.
    pub neighbours: &'a [Neighbour<'a>],
    /// Those within the filter's reach. On either side, the nearest come first.
    pub other_frames: &'a [OtherFrame],
}

impl<'a> Context<'a> {
    /// With what a picture tells of itself.
    pub fn of(cpu: Cpu, picture: &Picture) -> Self {
        Self {
            bits: picture.format.bits,
            qp: picture.qp,
            coding: picture.coding,
            ..Self::new(cpu)
        }
    }

    /// For 8-bit samples of which nothing is known.
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            bits: 8,
            qp: None,
            coding: Coding::Unknown,
            larger_is_farther: false,
            texture: None,
            neighbours: &[],
            other_frames: &[],
        }
    }

    /// The texture, if it shows the same field of view as a depth map of size `dim`, at that size
    /// or larger.
    pub fn texture_covering(&self, dim: (usize, usize)) -> Result<Option<&'a Image>> {
        if let Some(texture) = self.texture {
            check_covers(texture.dim(), dim).map_err(Error::Failed)?;
        }
        Ok(self.texture)
    }

    /// The texture at the depth's size.
    pub fn texture_at(&self, dim: (usize, usize)) -> Result<Option<Cow<'a, Image>>> {
        Ok(self
            .texture_covering(dim)?
            .map(|texture| match texture.dim() == dim {
                true => Cow::Borrowed(texture),
                false => Cow::Owned(texture.resized(dim, Kernel::Area, Placement::Area)),
            }))
    }

    /// The planes that `kind`, a value of a `guide` parameter, stands for.
    pub fn guide(&self, kind: &str, image: &'a Image) -> Result<Cow<'a, [Plane]>> {
        let texture = if kind == "self" {
            None
        } else {
            self.texture_covering(image.dim())?
        };
        Ok(match texture {
            None => image.filled(),
            Some(texture) if kind == "grey" => vec![texture.luma().into_owned()].into(),
            Some(texture) => texture.channels[..].into(),
        })
    }
}
