//! What passes from stage to stage: the pictures of all inputs at one frame number.

use std::sync::Arc;

use super::task::{Task, View};
use crate::error::{Error, Result};
use crate::frame::{Meaning, Picture};
use crate::sequence::ViewFrame;
use crate::view::Camera;

/// One view at one frame.
pub struct ViewInput<'a> {
    pub view: &'a View,
    pub depth: Arc<Picture>,
    pub texture: Option<Arc<Picture>>,
    pub reference: Option<Arc<Picture>>,
    pub original_texture: Option<Arc<Picture>>,
    /// The bits that the reference has been shifted up by, to match the depth.
    pub reference_shift: u8,
    pub camera: Option<Camera>,
    pub meaning: Meaning,
}

pub struct Frames<'a> {
    pub number: usize,
    pub views: Vec<ViewInput<'a>>,
    /// The same views, as the filters take them.
    pub view_frames: Vec<ViewFrame>,
    /// For each virtual view.
    pub captured: Vec<Option<Arc<Picture>>>,
}

impl AsRef<[ViewFrame]> for Frames<'_> {
    fn as_ref(&self) -> &[ViewFrame] {
        &self.view_frames
    }
}

impl AsMut<[ViewFrame]> for Frames<'_> {
    fn as_mut(&mut self) -> &mut [ViewFrame] {
        &mut self.view_frames
    }
}

impl<'a> Frames<'a> {
    /// `pictures` are in the order of [`Task::inputs`].
    pub fn new(task: &'a Task, number: usize, pictures: Vec<Picture>) -> Result<Self> {
        let mut pictures = pictures.into_iter();
        let mut views = Vec::new();
        for view in &task.views {
            let mut depth = pictures.next().expect("every view has depth");
            if let Some(qp) = task.qp {
                depth.assume_qp(qp);
            }
            let [texture, reference, original_texture] =
                [&view.texture, &view.reference, &view.original_texture]
                    .map(|input| input.as_ref().and_then(|_| pictures.next()).map(Arc::new));
            let mut input = ViewInput {
                view,
                depth: depth.into(),
                texture,
                reference,
                original_texture,
                reference_shift: 0,
                camera: None,
                meaning: task.meaning,
            };
            if task.needs_depth_within_texture() {
                input.fit_to_texture();
            }
            input.find_camera(task, number)?;
            input.shift_reference();
            views.push(input);
        }

        let captured = task
            .virtuals
            .iter()
            .map(|view| {
                view.captured
                    .as_ref()
                    .and_then(|_| pictures.next())
                    .map(Arc::new)
            })
            .collect();
        Ok(Self {
            number,
            view_frames: views.iter().map(ViewInput::view_frame).collect(),
            views,
            captured,
        })
    }

    pub fn pictures(&self) -> impl Iterator<Item = &Picture> {
        let views = self.views.iter().flat_map(|view| {
            [
                Some(&*view.depth),
                view.texture.as_deref(),
                view.reference.as_deref(),
                view.original_texture.as_deref(),
            ]
        });
        views
            .chain(self.captured.iter().map(Option::as_deref))
            .flatten()
    }
}

impl ViewInput<'_> {
    fn view_frame(&self) -> ViewFrame {
        ViewFrame::new(
            self.depth.clone(),
            self.texture.clone(),
            self.camera.clone(),
            self.meaning,
        )
    }

    /// Scales depth that exceeds its texture down to that, and its reference with it.
    fn fit_to_texture(&mut self) {
        let Some(texture) = &self.texture else { return };
        for picture in [&mut self.depth].into_iter().chain(&mut self.reference) {
            if let Some(mut fitted) = picture.fitted_to_texture(texture.format.dim()) {
                fitted.properties.tags.pixel_aspect = texture.properties.tags.pixel_aspect;
                *picture = fitted.into();
            }
        }
    }

    /// A filter's result with the properties of the depth. One that has been scaled to the texture's
    /// size has the texture's pixel aspect ratio.
    pub fn with_properties(&self, mut result: Picture) -> Picture {
        result.properties = self.depth.properties;
        let dim = result.format.dim();
        let texture = self.texture.as_ref();
        if let Some(texture) = texture.filter(|texture| texture.format.dim() == dim)
            && dim != self.depth.format.dim()
        {
            result.properties.tags.pixel_aspect = texture.properties.tags.pixel_aspect;
        }
        result
    }

    fn find_camera(&mut self, task: &Task, number: usize) -> Result<()> {
        let Some(rig) = &task.rig else { return Ok(()) };
        let camera = rig.real(&self.view.name, number)?;
        for texture in self.texture.iter().chain(&self.original_texture) {
            rig.check_size(&self.view.name, &camera, texture.format.dim())?;
        }
        self.meaning.invalid = self.meaning.invalid.or(camera.zero_is_unknown.then_some(0));
        self.camera = Some(camera);
        Ok(())
    }

    /// Says which files a complaint is about.
    pub fn blame(&self, error: Error) -> Error {
        let Error::Failed(problem) = error else {
            return error;
        };
        let texture = self
            .view
            .texture
            .as_ref()
            .map(|texture| format!(" with {}", texture.name().display()));
        Error::Failed(format!(
            "{}{}: {problem}",
            self.view.depth.name().display(),
            texture.unwrap_or_default()
        ))
    }

    /// An 8-bit original scores its 10-bit decode as in HM. Other bit depths are scaled and not
    /// shifted, where they are compared.
    fn shift_reference(&mut self) {
        let bits = self.depth.format.bits;
        let Some(reference) = self
            .reference
            .as_mut()
            .filter(|reference| reference.format.bits < bits && bits <= 12)
        else {
            return;
        };
        self.reference_shift = bits - reference.format.bits;
        shift_up(Arc::make_mut(reference), bits);
    }
}

/// Brings integer samples to a greater bit depth, as HM does.
pub fn shift_up(picture: &mut Picture, bits: u8) {
    let shift = bits - picture.format.bits;
    picture.format.bits = bits;
    for plane in &mut picture.planes {
        plane.mapv_inplace(|sample| sample << shift);
    }
}
