//! One view at one instant.

use std::marker::PhantomData;

use ndarray::{ArrayView2, ArrayView3, Axis};

use super::camera::Camera;
use super::options::Options;
use super::sample::{AnySample, Samples, bits_of};
use crate::error::{Error, Result};
use crate::frame::{Meaning, Picture};
use crate::view;

#[derive(Clone, Debug)]
pub(super) enum Pixels {
    Given(Samples),
    /// With its own bit depth and coding.
    #[cfg(feature = "video")]
    Decoded(Picture),
}

impl Pixels {
    fn given(&self) -> Option<&Samples> {
        match self {
            Self::Given(samples) => Some(samples),
            #[cfg(feature = "video")]
            Self::Decoded(_) => None,
        }
    }

    fn into_picture(self, bits: Option<u8>) -> Result<Picture> {
        match self {
            Self::Given(samples) => samples.into_picture(bits),
            #[cfg(feature = "video")]
            Self::Decoded(picture) => Ok(picture),
        }
    }
}

/// A depth map with whatever goes with it, for a [`Stream`](crate::Stream) or for
/// [`synthesize`](crate::synthesize).
#[derive(Clone, Debug)]
#[must_use]
pub struct Frame<T> {
    depth: Pixels,
    pub(super) texture: Option<Pixels>,
    qp: Option<i32>,
    camera: Option<Camera>,
    others: Vec<Self>,
    sample: PhantomData<T>,
}

/// A frame that fits its options.
pub(super) struct Checked {
    pub depth: Picture,
    pub texture: Option<Picture>,
    pub camera: Option<view::Camera>,
    pub meaning: Meaning,
    pub others: Vec<Checked>,
    /// The warning about float colour outside its range, in this view or another.
    pub clipping: Option<String>,
}

impl<T: AnySample> Frame<T> {
    /// Copies a depth map.
    pub fn new(depth: ArrayView2<T>) -> Self {
        Self::rgb(depth.insert_axis(Axis(2)))
    }

    /// Copies a picture of (rows, columns, RGB), for
    /// [`Chain::stream_rgb`](crate::Chain::stream_rgb).
    pub fn rgb(picture: ArrayView3<T>) -> Self {
        Self::of(Pixels::Given(Samples::new(picture)))
    }

    pub(super) fn of(depth: Pixels) -> Self {
        Self {
            depth,
            texture: None,
            qp: None,
            camera: None,
            others: Vec::new(),
            sample: PhantomData,
        }
    }

    /// Its colour picture, as for [`Options::texture`].
    pub fn texture<C: AnySample>(self, texture: ArrayView3<C>) -> Self {
        Self {
            texture: Some(Pixels::Given(Samples::new(texture))),
            ..self
        }
    }

    /// The HEVC QP that it was coded at.
    pub fn qp(self, qp: i32) -> Self {
        Self {
            qp: Some(qp),
            ..self
        }
    }

    /// The camera that took it.
    pub fn camera(self, camera: Camera) -> Self {
        Self {
            camera: Some(camera),
            ..self
        }
    }

    /// Adds another view of the same instant, which `refine` and `restore` can use. Both need a texture and a
    /// camera, and every frame of a sequence its other views in the same order.
    pub fn other_view(mut self, other: Self) -> Self {
        self.others.push(other);
        self
    }

    /// The frame's own QP goes before that of the options.
    pub(super) fn check(self, options: &Options) -> Result<Checked> {
        let clipping = self.clipping_warning();
        let camera = self.camera.map(|camera| camera.0);
        let mut meaning = options.meaning;
        meaning.invalid = meaning.invalid.or(camera
            .as_ref()
            .and_then(|camera| camera.zero_is_unknown.then_some(0)));

        let mut depth = self.depth.into_picture(options.bits)?;
        if depth.format.bits > bits_of::<T>() {
            return Err(Error::Usage(format!(
                "a frame is {}, which does not fit its sample type; use a wider type",
                depth.format
            )));
        }
        meaning.check(&depth.format).map_err(Error::Usage)?;
        match self.qp.or(options.qp) {
            Some(qp @ -48..=51) => depth.give_qp(qp),
            Some(qp) => {
                return Err(Error::Usage(format!(
                    "the QP must be from -48 to 51, not {qp}"
                )));
            }
            None => {}
        }

        let texture = self
            .texture
            .map(|texture| texture.into_picture(None).map(Picture::into_texture))
            .transpose()?;
        if let Some((camera, texture)) = camera.as_ref().zip(texture.as_ref()) {
            camera.check_size(texture.format.dim()).map_err(|problem| {
                Error::Usage(format!(
                    "a camera {problem}; give the camera that belongs to this frame"
                ))
            })?;
        }
        let others = self
            .others
            .into_iter()
            .map(|other| other.check(options))
            .collect::<Result<_>>()?;
        Ok(Checked {
            depth,
            texture,
            camera,
            meaning,
            others,
            clipping,
        })
    }

    fn clipping_warning(&self) -> Option<String> {
        let picture = self.depth.given().filter(|samples| samples.is_rgb());
        let texture = self.texture.as_ref().and_then(Pixels::given);
        let own = picture
            .into_iter()
            .chain(texture)
            .find_map(Samples::clipping_warning);
        own.or_else(|| self.others.iter().find_map(Self::clipping_warning))
    }
}
