//! What a lane does with a frame once it is filtered: render, then score.

use std::sync::Arc;

use super::filter::Filtered;
use super::flicker::FrameLink;
use super::frames::Frames;
use super::render::{Textures, geometry_pictures, render};
use super::score::{Scored, score};
use super::task::Task;
use crate::error::Result;
use crate::frame::Picture;
use crate::sequence::Window;
use crate::simd::Cpu;

/// All that came of one frame.
pub struct Processed {
    /// For each method.
    pub filtered: Vec<Filtered>,
    /// For each method: a picture for each of its outputs, whether or not that is written.
    pub pictures: Vec<Vec<Arc<Picture>>>,
    /// For each virtual view, the share of it that the first method's views do not show.
    pub unseen: Vec<f32>,
    /// For each of the task's slots.
    pub scores: Vec<Scored>,
}

pub fn process(
    task: &Task,
    cpu: Cpu,
    window: &Window<Frames>,
    filtered: Vec<Filtered>,
    link: FrameLink,
) -> Result<Processed> {
    let frames = window.current();
    let mut pictures = Vec::new();
    let mut unseen = Vec::new();
    for Filtered { depths, .. } in &filtered {
        let rendered = render(
            task,
            cpu,
            frames,
            depths.iter().map(Arc::as_ref),
            Textures::Coded,
        )?;
        if pictures.is_empty() {
            unseen.extend(rendered.iter().map(|view| view.unseen));
        }
        let geometry = geometry_pictures(task, frames, &rendered)?;
        let rendered = rendered
            .into_iter()
            .map(|view| view.picture)
            .chain(geometry);
        pictures.push(
            depths
                .iter()
                .cloned()
                .chain(rendered.map(Arc::new))
                .collect(),
        );
    }

    let scores = score(task, cpu, window, &pictures, link)?;
    Ok(Processed {
        filtered,
        pictures,
        unseen,
        scores,
    })
}
