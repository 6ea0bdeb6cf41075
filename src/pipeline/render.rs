//! The third stage: a frame's virtual views, from one depth map for each of its views.

use std::sync::Arc;

use super::frames::{Frames, ViewInput};
use super::task::Task;
use crate::error::{Error, Result};
use crate::frame::{Image, Picture, check_covers};
use crate::simd::Cpu;
use crate::view::{Source, levels, synthesize};

pub fn render<'a>(
    task: &Task,
    cpu: Cpu,
    frames: &Frames,
    depths: impl Iterator<Item = &'a Picture>,
) -> Result<Vec<Arc<Picture>>> {
    let Some(rig) = task.rig.as_ref().filter(|_| !task.virtuals.is_empty()) else {
        return Ok(Vec::new());
    };
    let at_texture_size = |(input, depth): (&ViewInput, &Picture)| {
        let dim = input.texture.as_deref().unwrap_or(depth).format.dim();
        check_sizes(frames, input, dim, depth)
            .map_err(|problem| input.blame(Error::Failed(problem)))?;
        let camera = input
            .camera
            .as_ref()
            .expect("the rig gave every view its camera");
        Ok(levels(depth, input.meaning, camera, dim))
    };
    let depths: Vec<Image> = frames
        .views
        .iter()
        .zip(depths)
        .map(at_texture_size)
        .collect::<Result<_>>()?;

    let sources = frames
        .views
        .iter()
        .zip(&depths)
        .filter_map(|(input, depth)| {
            Some(Source {
                camera: input.camera.as_ref()?,
                texture: input.texture.as_ref()?,
                depth,
            })
        });
    let sources: Vec<Source> = sources.collect();
    task.virtuals
        .iter()
        .map(|view| Ok(synthesize(cpu, &sources, &rig.target(&view.name, frames.number)?).into()))
        .collect()
}

fn check_sizes(
    frames: &Frames,
    input: &ViewInput,
    texture: (usize, usize),
    depth: &Picture,
) -> Result<(), String> {
    check_covers(texture, depth.format.dim())?;
    match input.camera.as_ref().zip(frames.views[0].texture.as_ref()) {
        Some((camera, first)) => camera.check_size_beside(texture, first.format.dim()),
        None => Ok(()),
    }
}
