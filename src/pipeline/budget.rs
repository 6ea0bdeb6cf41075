//! Decides how many frames are in flight and in the decoders, by what each costs.

use std::sync::Arc;

use super::frames::Frames;
use super::machine::Machine;
use super::task::Task;
use crate::filter::Reach;
use crate::frame::Picture;
use crate::view::Camera;

/// A lane is meant for frames up to this size. Larger ones take several lanes' threads.
const LANE_PIXELS: usize = 3840 * 2160;
/// Frames that wait for a lane or for the writers, so that neither keeps the other waiting.
const SPARE_FRAMES: usize = 2;
/// For each pixel of a source view: its levels, its depth as the target sees it, and its texture in
/// the target's format.
const RENDER_BYTES: usize = 48;

/// For each pixel of a view whose motion is followed.
const GUIDE_BYTES: usize = 2;

/// A task gets one decoding thread for each so many bytes of its memory budget. The threads start
/// before the size of the frames is known. In UHD, one takes about an eighth of this.
const BUDGET_PER_DECODING_THREAD: u64 = 256 << 20;

/// The threads that each of a task's `inputs` may be decoded on.
pub fn decoding_threads(machine: &Machine, inputs: usize) -> usize {
    let by_memory = (machine.memory / BUDGET_PER_DECODING_THREAD) as usize;
    (machine.threads.min(by_memory) / inputs.max(1)).max(1)
}

#[derive(Debug, PartialEq)]
pub struct Budget {
    pub lanes: usize,
    pub in_flight: usize,
    /// The bytes that one frame needs, if that is more than the machine allows.
    pub excess: Option<u64>,
}

/// In bytes.
pub struct Cost {
    /// Its inputs and results, which it holds for as long as it is in flight.
    pub held: u64,
    /// What it needs besides, while it is in a lane.
    pub working: u64,
    /// What the frames before and after it hold, once for all lanes.
    pub window: u64,
    /// Of its largest picture.
    pub pixels: usize,
}

impl Cost {
    /// `results` are those of a frame, once there are any. They may be larger than all inputs.
    pub fn of(task: &Task, frames: &Frames, results: &[Vec<Arc<Picture>>]) -> Self {
        let area = |picture: &Picture| picture.format.width * picture.format.height;
        let words = |picture: &Picture| match picture.floats {
            Some(_) => 2 * area(picture),
            None => picture.planes.iter().map(|plane| plane.len()).sum(),
        };
        // A panorama is held a second time, with margins.
        let wraps = frames
            .views
            .iter()
            .flat_map(|view| &view.camera)
            .any(Camera::wraps);
        let inputs = frames.pictures().map(words).sum::<usize>() * (1 + usize::from(wraps));
        let pixels = frames
            .pictures()
            .chain(results.iter().flatten().map(Arc::as_ref))
            .map(area)
            .max()
            .unwrap_or(1);
        let is_colour = frames.views.iter().any(|view| !view.depth.is_grey());
        let channels = if is_colour { 3 } else { 1 };

        // Any method may enlarge its result to the largest picture.
        let results =
            task.methods.len() * pixels * (task.views.len() * channels + 3 * task.virtuals.len());
        let floats: usize = frames
            .views
            .iter()
            .map(|view| channels + 3 * usize::from(view.texture.is_some()))
            .sum();
        let filtering = task
            .methods
            .iter()
            .map(|method| method.chain.bytes_per_sample() * channels)
            .max();
        let rendering = if task.virtuals.is_empty() {
            0
        } else {
            RENDER_BYTES * task.views.len()
        };
        let reach = task.reach();
        // A chain that looks at other frames keeps each stage's result for them, and a stretched copy.
        let staged: usize = task
            .methods
            .iter()
            .filter(|method| method.chain.reach() != Reach::NONE)
            .map(|method| method.chain.stages().count().max(2))
            .sum();
        let kept = pixels * (4 * floats + task.views.len() * (GUIDE_BYTES + 4 * staged));
        Self {
            window: ((reach.before + reach.after) * (2 * inputs + kept)) as u64,
            held: 2 * (inputs + results) as u64,
            working: pixels as u64 * (4 * floats + filtering.unwrap_or(0).max(rendering)) as u64,
            pixels,
        }
    }
}

impl Budget {
    /// For the `frames` that are still to come, if their number is known.
    pub fn new(cost: &Cost, machine: &Machine, frames: Option<usize>) -> Self {
        let in_lane = cost.held + cost.working;
        let memory = machine.memory.saturating_sub(cost.window);
        let by_memory = (memory / in_lane) as usize;
        let by_size = machine.threads * LANE_PIXELS / cost.pixels;
        let lanes = by_memory
            .min(by_size)
            .min(frames.unwrap_or(usize::MAX))
            .clamp(1, machine.threads);

        let left = memory.saturating_sub(lanes as u64 * in_lane);
        let spare = SPARE_FRAMES.min((left / cost.held) as usize);
        Self {
            lanes,
            in_flight: lanes + spare,
            excess: (in_lane > memory).then_some(in_lane + cost.window),
        }
    }
}
