//! The analysis stage: gives every view of a frame the facts of its shot.

use std::sync::Arc;

use rayon::ThreadPool;

use super::timeline::Timeline;
use super::view_frame::ViewFrame;
use crate::analysis::{Fact, FactSet, FactsTracker};
use crate::simd::Cpu;

/// Takes the frames of a sequence in order.
#[derive(Default)]
pub struct Analyzer {
    /// For each view.
    trackers: Vec<FactsTracker>,
}

impl Analyzer {
    /// `wanted` gives the facts to measure for a view. They are measured on the `pool`, or on the
    /// current one.
    pub fn analyse(
        &mut self,
        cpu: Cpu,
        views: &mut [ViewFrame],
        wanted: &(impl Fn(usize) -> FactSet + Sync),
        pool: Option<&ThreadPool>,
    ) {
        self.observe(views);
        for (view, tracker) in self.trackers.iter_mut().enumerate() {
            if tracker.must_measure(wanted(view)) {
                let timeline = Timeline::of_one_frame(cpu, views, view);
                let mut work = || measure(tracker, wanted(view), &timeline);
                match pool {
                    Some(pool) => pool.install(work),
                    None => work(),
                }
            }
        }
        for (frame, tracker) in views.iter_mut().zip(&self.trackers) {
            frame.analysis = tracker.analysis();
        }
        forget_blank_views(views);
    }

    fn observe(&mut self, views: &[ViewFrame]) {
        self.trackers
            .resize_with(views.len(), FactsTracker::default);
        for (tracker, frame) in self.trackers.iter_mut().zip(views) {
            tracker.observe(&frame.depth, frame.texture.as_deref(), frame.meaning);
        }
        let reviews = self.trackers.iter().map(FactsTracker::review_for_others);
        let strongest = reviews.max().unwrap_or_default();
        for tracker in &mut self.trackers {
            tracker.heed_other_view(strongest);
        }
    }
}

/// A view whose depth or texture shows nothing in this frame is of no use to the others.
fn forget_blank_views(views: &mut [ViewFrame]) {
    let is_blank = |frame: &ViewFrame| frame.analysis.is_blank || frame.analysis.has_blank_texture;
    let blank: Vec<bool> = views.iter().map(is_blank).collect();
    for frame in views {
        let matched = &mut Arc::make_mut(&mut frame.analysis.facts).other_views.matched;
        matched.retain(|other| !blank[other.view]);
    }
}

fn measure(tracker: &mut FactsTracker, wanted: FactSet, timeline: &Timeline) {
    let with_texture = [Fact::Sampling, Fact::Edges, Fact::OtherViews];
    let uses_colours = with_texture.iter().any(|&fact| wanted.has(fact));
    let others = match wanted.has(Fact::OtherViews) {
        true => timeline.other_views(),
        false => Vec::new(),
    };
    let depth = |view| (view, timeline.of_view(view).current().depth_image().clone());
    let others: Vec<_> = others.into_iter().map(depth).collect();
    timeline.with_context(timeline.current, uses_colours, &others, |context| {
        tracker.measure(wanted, timeline.current().depth_image(), context)
    });
}
