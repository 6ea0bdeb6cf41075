//! One view at one frame, with what has been computed from it for all methods and for the frames
//! around it.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::memo::Memo;
use super::seam::Margin;
use crate::analysis::FrameAnalysis;
use crate::filter::spec::notes::Notes;
use crate::frame::{Image, Meaning, Picture, check_covers};
use crate::motion::{Guide, Motion};
use crate::view::Camera;

/// What the first steps of a chain have made of a frame.
#[derive(Clone)]
pub struct StepResult {
    pub image: Arc<Image>,
    /// For each step.
    pub notes: Vec<Notes>,
    /// The time of those steps, whichever lane ran them.
    pub time: Duration,
}

pub struct ViewFrame {
    pub depth: Arc<Picture>,
    pub texture: Option<Arc<Picture>>,
    pub camera: Option<Camera>,
    pub meaning: Meaning,
    /// The driver sets it as it takes the frame.
    pub analysis: FrameAnalysis,
    /// What has been added across a panorama's seam.
    pub(super) margin: Option<Margin>,
    widened: OnceLock<Box<Self>>,
    depth_image: OnceLock<Arc<Image>>,
    texture_image: OnceLock<Image>,
    /// Both by size. The motion is from the frame before.
    guides: Memo<(usize, usize), Guide>,
    pub(super) motions: Memo<(usize, usize), Motion>,
    /// Both by the ID of a built step.
    pub(super) results: Memo<u64, StepResult>,
    pub(super) stretched_inputs: Memo<u64, Arc<Image>>,
}

impl ViewFrame {
    pub fn new(
        depth: Arc<Picture>,
        texture: Option<Arc<Picture>>,
        camera: Option<Camera>,
        meaning: Meaning,
    ) -> Self {
        Self {
            depth,
            texture,
            camera,
            meaning,
            analysis: FrameAnalysis::default(),
            margin: None,
            widened: OnceLock::new(),
            depth_image: OnceLock::new(),
            texture_image: OnceLock::new(),
            guides: Memo::default(),
            motions: Memo::default(),
            results: Memo::default(),
            stretched_inputs: Memo::default(),
        }
    }

    /// With margins, if it is a full panorama.
    pub(super) fn across_seam(&self) -> &Self {
        let Some(camera) = self.camera.as_ref().filter(|camera| camera.wraps()) else {
            return self;
        };
        self.widened.get_or_init(|| {
            let texture = self.texture.as_ref();
            let margin = Margin::new(
                self.depth.format.width,
                texture.unwrap_or(&self.depth).format.width,
            );
            let widen = |picture: &Arc<Picture>| Arc::new(margin.add(picture));
            let camera = camera.widened(margin.share());
            Box::new(Self {
                margin: Some(margin),
                analysis: self.analysis.clone(),
                ..Self::new(
                    widen(&self.depth),
                    texture.map(widen),
                    Some(camera),
                    self.meaning,
                )
            })
        })
    }

    /// An image of this frame, as a picture without margins.
    pub(super) fn to_picture(&self, image: &Image) -> Picture {
        let picture = self.meaning.to_picture(image, self.depth.format);
        match self.margin {
            Some(margin) => margin.remove(&picture),
            None => picture,
        }
    }

    pub(super) fn depth_image(&self) -> &Arc<Image> {
        self.depth_image
            .get_or_init(|| self.meaning.to_image(&self.depth).into())
    }

    pub(super) fn texture_image(&self) -> Option<&Image> {
        let picture = self.texture.as_ref()?;
        Some(
            self.texture_image
                .get_or_init(|| Image::new(picture.channels())),
        )
    }

    /// What motion is found in: the texture if that shows the same, or else the depth.
    pub(super) fn guide(&self, dim: (usize, usize)) -> Arc<Guide> {
        let covers = |texture: &&Arc<Picture>| check_covers(texture.format.dim(), dim).is_ok();
        self.guides
            .get(dim, || match self.texture.as_ref().filter(covers) {
                Some(texture) => Guide::of_texture(texture, dim),
                None => Guide::of_depth(self.depth_image(), dim),
            })
    }
}
