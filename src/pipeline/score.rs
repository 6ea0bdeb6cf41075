//! The fourth stage: scores each method's pictures of one frame.

use std::sync::Arc;

use super::comparison::{Comparison, gather};
use super::crop::Candidate;
use super::flicker::{FrameLink, flicker};
use super::frames::Frames;
use super::outcome::Against;
use super::task::{Slot, Task};
use crate::error::Result;
use crate::frame::Picture;
use crate::metric::{self, FrameScore, Moments};
use crate::sequence::{Timeline, Window};
use crate::simd::Cpu;

/// The scores of one of the task's slots.
pub struct Scored {
    /// For each method.
    pub methods: Vec<FrameScore>,
    /// The samples' peak.
    pub peak: f64,
    pub crop: Option<Candidate>,
    /// For each method, in the first pass of an alignment.
    pub moments: Vec<Moments>,
}

/// `results` has, for each method, a picture for each view and then for each virtual view.
pub fn score(
    task: &Task,
    cpu: Cpu,
    window: &Window<Frames>,
    results: &[Vec<Arc<Picture>>],
    link: FrameLink,
) -> Result<Vec<Scored>> {
    let slots = task.slots();
    if slots.is_empty() {
        return Ok(Vec::new());
    }
    let frames = window.current();
    let comparisons: Arc<[Comparison]> = gather(task, cpu, frames, results)?.into();
    link.pass_on(comparisons.clone());

    let alone = |(slot, comparison)| score_alone(task, cpu, slot, comparison, frames);
    let mut scores: Vec<Scored> = slots.iter().zip(&*comparisons).map(alone).collect();

    for (index, earlier) in link
        .previous()
        .iter()
        .flat_map(|all| all.iter())
        .enumerate()
    {
        let timeline = || Timeline::new(cpu, window, slots[index].output);
        for (method, score) in scores[index].methods.iter_mut().enumerate() {
            score.flicker = flicker(cpu, [earlier, &comparisons[index]], method, timeline);
        }
    }
    Ok(scores)
}

/// Those of the slot's pictures, if they are panoramas.
fn latitudes(task: &Task, slot: &Slot, frames: &Frames) -> Option<[f64; 2]> {
    let camera = task
        .rig
        .as_ref()
        .and_then(|rig| rig.target(slot.name, frames.number).ok());
    camera.map_or(task.latitudes, |camera| {
        camera
            .crop
            .map(|region| camera.cropped(region))
            .unwrap_or(camera)
            .latitudes()
    })
}

/// All but the flicker, which takes two frames.
fn score_alone(
    task: &Task,
    cpu: Cpu,
    slot: &Slot,
    comparison: &Comparison,
    frames: &Frames,
) -> Scored {
    let Comparison {
        reference,
        known,
        tests,
        tolerance,
        relative,
        moments,
    } = comparison;
    let Some(picture) = reference else {
        return Scored {
            methods: vec![FrameScore::default(); tests.len()],
            peak: 0.0,
            crop: None,
            moments: Vec::new(),
        };
    };

    let mut reference = metric::Reference::new(picture, known.as_ref());
    reference.tolerance = *tolerance;
    let is_view =
        (task.as_views || slot.against != Against::Reference) && !picture.format.is_float();
    let latitudes = latitudes(task, slot, frames);
    let relative_of = |method: usize| relative.get(method).copied().flatten();
    let methods = tests.iter().enumerate().map(|(method, test)| FrameScore {
        abs_rel: relative_of(method).map(|errors| errors.abs_rel),
        delta1: relative_of(method).map(|errors| errors.delta1),
        ws_psnr: latitudes.and_then(|latitudes| reference.ws_psnr(test, latitudes)),
        iv_psnr: is_view.then(|| metric::iv_psnr(cpu, picture, test)),
        ..reference.score(cpu, test)
    });

    let wants_crop = task.crops && matches!(slot.against, Against::Reference | Against::Rendered);
    let crop =
        wants_crop.then(|| Candidate::find(slot.name, slot.against, frames.number, picture, tests));
    Scored {
        methods: methods.collect(),
        peak: reference.peak,
        crop,
        moments: moments.clone(),
    }
}
