//! The second stage: every method on every view of one frame.

use std::sync::Arc;

use super::frames::Frames;
use super::task::Task;
use crate::error::Result;
use crate::filter::Notes;
use crate::frame::Picture;
use crate::sequence::{Filters, Window};

/// One method's work on one frame.
#[derive(Default)]
pub struct Filtered {
    /// For each view.
    pub depths: Vec<Arc<Picture>>,
    pub notes: Vec<Notes>,
    pub seconds: f64,
}

/// For each method.
pub fn filter_all(
    task: &Task,
    filters: &Filters,
    window: &Window<Frames>,
) -> Result<Vec<Filtered>> {
    (0..task.methods.len())
        .map(|method| filter_views(filters, window, method))
        .collect()
}

fn filter_views(filters: &Filters, window: &Window<Frames>, method: usize) -> Result<Filtered> {
    let mut filtered = Filtered::default();
    for (view, input) in window.current().views.iter().enumerate() {
        let output = filters.apply(window, method, view);
        let Some(output) = output.map_err(|error| input.blame(error))? else {
            filtered.depths.push(input.depth.clone());
            continue;
        };
        filtered
            .depths
            .push(input.with_properties(output.picture).into());
        filtered.notes.extend(output.notes);
        filtered.seconds += output.time.as_secs_f64();
    }
    Ok(filtered)
}
