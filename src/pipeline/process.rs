//! What a lane does with a frame once it is filtered: render, then score.

use std::sync::Arc;

use super::filter::Filtered;
use super::flicker::Leg;
use super::frames::Frames;
use super::render::render;
use super::score::{Scored, score};
use super::task::Task;
use crate::error::Result;
use crate::filter::Window;
use crate::frame::Picture;
use crate::simd::Cpu;

/// All that came of one frame.
pub struct Processed {
    /// For each method.
    pub filtered: Vec<Filtered>,
    /// For each method: a picture for each view, and then for each virtual view.
    pub pictures: Vec<Vec<Arc<Picture>>>,
    /// For each of the task's slots.
    pub scores: Vec<Scored>,
}

pub fn process(
    task: &Task,
    cpu: Cpu,
    window: &Window<Frames>,
    filtered: Vec<Filtered>,
    leg: Leg,
) -> Result<Processed> {
    let frames = window.current();
    let with_rendered = |method: &Filtered| {
        let rendered = render(
            task,
            cpu,
            frames,
            method.depths.iter().map(|depth| &**depth),
        )?;
        Ok(method.depths.iter().cloned().chain(rendered).collect())
    };
    let pictures: Vec<Vec<Arc<Picture>>> =
        filtered.iter().map(with_rendered).collect::<Result<_>>()?;

    let scores = score(task, cpu, window, &pictures, leg)?;
    Ok(Processed {
        filtered,
        pictures,
        scores,
    })
}
