//! The second stage: every method on every view of one frame.

use std::sync::Arc;

use super::frames::Frames;
use super::task::Task;
use crate::analysis::Basis;
use crate::error::Result;
use crate::filter::Notes;
use crate::frame::Picture;
use crate::sequence::{ChainRunner, Output, Timeline, Window};
use crate::simd::Cpu;

/// One method's work on one frame.
#[derive(Default)]
pub struct Filtered {
    /// For each view.
    pub depths: Vec<Arc<Picture>>,
    pub notes: Vec<Notes>,
    pub seconds: f64,
}

/// The filters of a task, built for its sequence.
pub struct Filters {
    /// For each view.
    bases: Vec<Basis>,
    /// By method and view. A method that changes nothing has none.
    chains: Vec<Vec<ChainRunner>>,
}

impl Filters {
    /// Builds them on the current frame, and gives their work on that too.
    pub fn start(task: &Task, cpu: Cpu, window: &Window<Frames>) -> Result<(Self, Vec<Filtered>)> {
        let view_frames = &window.current().view_frames;
        let bases: Vec<Basis> = view_frames
            .iter()
            .map(|view_frame| Basis::of(&view_frame.depth, view_frame.meaning))
            .collect();
        let mut chains: Vec<Vec<ChainRunner>> = task.methods.iter().map(|_| Vec::new()).collect();
        let filtered = filter_all(task, window.current(), |method, view| {
            let timeline = Timeline::new(cpu, window, view);
            let (started, output) =
                ChainRunner::new(&task.methods[method].chain, &bases[view], &timeline)?;
            chains[method].push(started);
            Ok(output)
        })?;
        Ok((Self { bases, chains }, filtered))
    }

    pub fn suit(&self, frames: &Frames) -> bool {
        let mut views = self.bases.iter().zip(&frames.view_frames);
        self.chains.iter().all(Vec::is_empty)
            || views
                .all(|(basis, view_frame)| basis.holds_for(&view_frame.depth, view_frame.meaning))
    }

    pub fn apply(&self, task: &Task, cpu: Cpu, window: &Window<Frames>) -> Result<Vec<Filtered>> {
        filter_all(task, window.current(), |method, view| {
            self.chains[method][view].apply(&Timeline::new(cpu, window, view))
        })
    }
}

/// `filter` takes the places of a method that changes anything, and of a view.
fn filter_all(
    task: &Task,
    frames: &Frames,
    mut filter: impl FnMut(usize, usize) -> Result<Output>,
) -> Result<Vec<Filtered>> {
    let mut all = Vec::new();
    for (index, method) in task.methods.iter().enumerate() {
        let mut filtered = Filtered::default();
        for (view, input) in frames.views.iter().enumerate() {
            if method.chain.is_identity() {
                filtered.depths.push(input.depth.clone());
                continue;
            }
            let output = filter(index, view).map_err(|error| input.blame(error))?;
            filtered.depths.push(output.picture.into());
            filtered.notes.extend(output.notes);
            filtered.seconds += output.time.as_secs_f64();
        }
        all.push(filtered);
    }
    Ok(all)
}
