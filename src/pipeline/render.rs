//! The third stage: a frame's virtual views, from one depth map for each of its views.

use super::frames::{Frames, ViewInput};
use super::layout::{StereoLayout, depth_panel};
use super::task::{RangeChoice, Side, Task, Virtual};
use crate::error::{Error, Result};
use crate::frame::{Image, Picture, Properties, check_same_shape};
use crate::sequence::ViewFrame;
use crate::simd::Cpu;
use crate::view::{Rendered, Source, levels, levels_between, synthesize, synthesize_with_geometry};

#[derive(Clone, Copy, PartialEq)]
pub enum Textures {
    Coded,
    Original,
}

impl Textures {
    fn of<'a>(self, input: &'a ViewInput) -> &'a Picture {
        let original = input
            .original_texture
            .as_ref()
            .filter(|_| self == Self::Original);
        original
            .or(input.texture.as_ref())
            .expect("virtual views need a texture in every view")
    }
}

/// The samples that stand for the farthest and the nearest depth in a frame.
fn far_and_near(choice: RangeChoice, frame: &ViewFrame) -> Result<[f32; 2]> {
    let format = frame.depth.format;
    let whole = [
        0.0,
        if format.is_float() {
            0.0
        } else {
            format.peak().into()
        },
    ];
    let [low, high] = frame
        .analysis
        .facts
        .range
        .map_or(whole, |range| range.ends(format));
    let [far, near] = match choice {
        RangeChoice::Fixed(ends) => ends,
        RangeChoice::ByShot if frame.meaning.larger_is_farther => [high, low],
        RangeChoice::ByShot => [low, high],
    };
    if format.is_float() && frame.meaning.larger_is_farther && near <= 0.0 && far != near {
        return Err(Error::Failed(format!(
            "the nearest distance is {near}, but distances must be above 0; give --depth-range \
             with such ends, or leave out --larger-is-farther"
        )));
    }
    Ok([far, near])
}

/// A rendered view has the time stamp and the tags of the first texture.
fn view_properties(task: &Task, texture: &Picture) -> Properties {
    let mut properties = texture.properties;
    // The camera in a camera file may have any projection, and look anywhere.
    if task.depth_range.is_none() {
        properties.tags.spherical = None;
    }
    task.layout
        .map_or(properties, |(layout, _)| layout.properties(properties))
}

pub fn render<'a>(
    task: &Task,
    cpu: Cpu,
    frames: &Frames,
    depths: impl Iterator<Item = &'a Picture>,
    textures: Textures,
) -> Result<Vec<Rendered>> {
    if task.rig.is_none() || task.virtuals.is_empty() {
        return Ok(Vec::new());
    }
    let first = Textures::Coded.of(&frames.views[0]);
    let at_texture_size = |((input, frame), depth): ((&ViewInput, &ViewFrame), &Picture)| {
        let camera = input
            .camera
            .as_ref()
            .expect("the rig gave every view its camera");
        let dim = textures.of(input).format.dim();
        check_same_shape(dim, depth.format.dim())
            .and_then(|()| camera.check_size_beside(dim, first.format.dim()))
            .map_err(|problem| input.blame(Error::Failed(problem)))?;
        Ok(match task.depth_range {
            Some(choice) => {
                let ends = far_and_near(choice, frame).map_err(|error| input.blame(error))?;
                levels_between(depth, input.meaning, ends, dim)
            }
            None => levels(depth, input.meaning, camera, dim),
        })
    };
    let depths: Vec<Image> = frames
        .views
        .iter()
        .zip(&frames.view_frames)
        .zip(depths)
        .map(at_texture_size)
        .collect::<Result<_>>()?;

    let properties = view_properties(task, first);
    if let Some((layout @ StereoLayout::Rgbd, _)) = task.layout {
        let picture = layout.compose(first, &depth_panel(&depths[0], first));
        return Ok(vec![Rendered {
            picture: Picture {
                properties,
                ..picture
            },
            unseen: 0.0,
            geometry: None,
        }]);
    }

    let sources = frames
        .views
        .iter()
        .zip(&depths)
        .filter_map(|(input, depth)| {
            Some(Source {
                camera: input.camera.as_ref()?,
                texture: textures.of(input),
                depth,
            })
        });
    let sources: Vec<Source> = sources.collect();
    let render_at = |view: &Virtual| {
        let target = task.target(view, frames.number)?;
        let Rendered {
            picture,
            unseen,
            geometry,
        } = match view.keeps_geometry {
            true => synthesize_with_geometry(cpu, &sources, &target, view.fill),
            false => synthesize(cpu, &sources, &target, view.fill),
        };
        let picture = match task.layout {
            Some((layout, Side::Left)) => layout.compose(&picture, first),
            Some((layout, Side::Right)) => layout.compose(first, &picture),
            None => picture,
        };
        Ok(Rendered {
            picture: Picture {
                properties,
                ..picture
            },
            unseen,
            geometry,
        })
    };
    task.virtuals.iter().map(render_at).collect()
}

/// The depth and the mask of each rendered view that has kept them, with that view's time stamp.
pub fn geometry_pictures(
    task: &Task,
    frames: &Frames,
    rendered: &[Rendered],
) -> Result<Vec<Picture>> {
    let mut pictures = Vec::new();
    for (view, rendered) in task.virtuals.iter().zip(rendered) {
        let Some(geometry) = &rendered.geometry else {
            continue;
        };
        let target = task.target(view, frames.number)?;
        let first = &frames.views[0];
        let depth = geometry.depth(&target, first.depth.format.bits, first.meaning);
        for mut picture in [depth, geometry.mask()] {
            picture.properties.time = rendered.picture.properties.time;
            picture.properties.tags.pixel_aspect = rendered.picture.properties.tags.pixel_aspect;
            pictures.push(picture);
        }
    }
    Ok(pictures)
}
