//! Runs chains over a sequence, for the command, the library and Python alike.
//!
//! ```text
//! push ─► analysis ─► window of frames ─► pop ─► prepare ─► Filters::apply, on any thread
//! ```

use std::sync::Arc;

use rayon::ThreadPool;

use super::analyzer::Analyzer;
use super::chain_runner::{ChainRunner, Output, ViewError};
use super::timeline::Timeline;
use super::view_frame::ViewFrame;
use super::window::{SlidingWindow, Window};
use crate::analysis::FactSet;
use crate::error::Result;
use crate::filter::{Chain, Reach, Step};
use crate::simd::Cpu;

/// What a caller wants of a [`Driver`] besides the results of its chains.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    /// Frames around each that the caller looks at itself.
    pub reach: Reach,
    /// Facts that the caller reads itself. With `None`, and no chain that filters, there is no
    /// analysis at all.
    pub facts: Option<FactSet>,
}

/// The chains, built for the shots that one frame belongs to.
#[derive(Clone)]
pub struct Filters {
    cpu: Cpu,
    runners: Vec<Arc<ChainRunner>>,
}

impl Filters {
    /// What a chain makes of one view of the window's current frame. `None` if no step runs on it
    /// for its own sake.
    pub fn apply<T: AsRef<[ViewFrame]>>(
        &self,
        window: &Window<T>,
        chain: usize,
        view: usize,
    ) -> Result<Option<Output>> {
        let runner = &self.runners[chain];
        let filter = || runner.apply(&Timeline::new(self.cpu, window, view));
        runner.filters(view).then(filter).transpose()
    }

    fn that_filter(&self) -> impl Iterator<Item = &ChainRunner> {
        let runners = self.runners.iter().map(Arc::as_ref);
        runners.filter(|runner| !runner.chain().is_identity())
    }
}

/// A frame, `T`, holds a [`ViewFrame`] for each view.
pub struct Driver<T> {
    extra_facts: Option<FactSet>,
    analyzer: Analyzer,
    window: SlidingWindow<T>,
    filters: Filters,
}

impl<T: AsRef<[ViewFrame]> + AsMut<[ViewFrame]>> Driver<T> {
    /// The first `filtered_views` views of each frame are filtered, and the rest only serve those.
    pub fn new(cpu: Cpu, chains: Vec<Chain>, filtered_views: usize, extras: Extras) -> Self {
        let reach = chains
            .iter()
            .map(Chain::reach)
            .fold(extras.reach, Reach::or);
        let runner = |chain| Arc::new(ChainRunner::new(chain, filtered_views));
        Self {
            extra_facts: extras.facts,
            analyzer: Analyzer::default(),
            window: SlidingWindow::new(reach),
            filters: Filters {
                cpu,
                runners: chains.into_iter().map(runner).collect(),
            },
        }
    }

    /// Analyses the next frame, on the `pool` or on the current one.
    pub fn push(&mut self, mut frame: T, pool: Option<&ThreadPool>) {
        let (filters, extra) = (&self.filters, self.extra_facts);
        if extra.is_some() || filters.that_filter().next().is_some() {
            let wanted = |view: usize| {
                let of_chains = filters
                    .that_filter()
                    .map(|runner| Step::facts_of_all(runner.steps_of(view)));
                of_chains.fold(extra.unwrap_or_default(), FactSet::union)
            };
            self.analyzer
                .analyse(filters.cpu, frame.as_mut(), &wanted, pool);
        }
        self.window.push(frame);
    }

    /// The next frame with those around it, once all that its filters look at have come or never
    /// will. Hand it to [`Self::prepare`].
    pub fn pop(&mut self, has_ended: bool) -> Option<Window<T>> {
        self.window.pop(has_ended)
    }

    /// Whether every frame has been popped.
    pub fn is_drained(&self) -> bool {
        self.window.is_drained()
    }

    /// Whether filters have been built for any frame.
    pub fn has_started(&self) -> bool {
        self.filters.that_filter().all(ChainRunner::is_built)
    }

    /// Whether [`Self::prepare`] has to build filters for this frame.
    pub fn must_build(&self, window: &Window<T>) -> bool {
        self.outdated(window).next().is_some()
    }

    /// Whether all earlier frames must be done before [`Self::prepare`]. Building a later step runs
    /// the earlier ones, whose cached results would otherwise depend on the threads.
    pub fn must_wait(&self, window: &Window<T>) -> bool {
        self.outdated(window)
            .any(|runner| runner.chain().stages().count() > 1)
    }

    fn outdated(&self, window: &Window<T>) -> impl Iterator<Item = &ChainRunner> {
        let frame = window.current().as_ref();
        self.filters
            .that_filter()
            .filter(|runner| !runner.suits(frame))
    }

    /// The filters for a frame, which are built anew where its facts differ from the last frame's.
    pub fn prepare(&mut self, window: &Window<T>) -> Result<Filters, ViewError> {
        let cpu = self.filters.cpu;
        for runner in &mut self.filters.runners {
            if !runner.chain().is_identity() && !runner.suits(window.current().as_ref()) {
                *runner = runner.rebuilt(&Timeline::new(cpu, window, 0))?.into();
            }
        }
        Ok(self.filters.clone())
    }
}
