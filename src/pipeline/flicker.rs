//! Scores flicker, for which each frame's lane hands its results to that of the next frame.

use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::comparison::Comparison;
use crate::metric;
use crate::sequence::Timeline;
use crate::simd::Cpu;

type Results = Arc<[Comparison]>;

/// Links the frames, in the order in which they get their links.
#[derive(Default)]
pub struct FrameLinks(Option<Receiver<Results>>);

/// One frame's links.
pub struct FrameLink {
    from_previous: Option<Receiver<Results>>,
    to_next: Sender<Results>,
}

impl FrameLinks {
    pub fn next_link(&mut self) -> FrameLink {
        let (to_next, receiver) = bounded(1);
        FrameLink {
            from_previous: self.0.replace(receiver),
            to_next,
        }
    }
}

impl FrameLink {
    pub fn pass_on(&self, results: Results) {
        // Nobody is listening once the task has failed.
        let _ = self.to_next.send(results);
    }

    /// Waits for the frame before, which has a lane already. `None` if there is none, or it failed.
    pub fn previous(&self) -> Option<Results> {
        self.from_previous.as_ref()?.recv().ok()
    }
}

/// Of one method from one frame to the next. The `timeline` is that of a view without a reference.
pub fn flicker<'a>(
    cpu: Cpu,
    frames: [&Comparison; 2],
    method: usize,
    timeline: impl FnOnce() -> Timeline<'a>,
) -> Option<f64> {
    let tests = frames.map(|frame| &*frame.tests[method]);
    let [Some(earlier), Some(later)] = frames.map(|frame| frame.reference.as_deref()) else {
        let timeline = timeline();
        let field = timeline.field_to_previous(tests[1].format.dim())?;
        return metric::aligned_change(tests, timeline.current().meaning, &field);
    };
    metric::flicker(
        cpu,
        [earlier, later],
        tests,
        frames.map(|frame| frame.known.as_ref()),
    )
}
