//! A chain whose filters have been built for the current shot of every view.
//!
//! A step that looks at other frames or other views needs what the steps before it made of those.
//! That is computed by whichever lane wants it first and kept with its own frame, so frames still
//! go through a chain side by side, in any order.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::built_step::BuiltStep;
use super::timeline::Timeline;
use super::view_frame::{StepResult, ViewFrame};
use crate::analysis::{Fact, ShotFacts};
use crate::context::{Context, OtherFrame};
use crate::error::{Error, Result};
use crate::filter::{Chain, Notes, Reach, Step};
use crate::frame::{Image, Layout, Meaning, Picture, check_covers};
use crate::motion::Field;
use crate::simd::Cpu;

/// A chain's result for one frame of one view.
pub struct Output {
    pub picture: Picture,
    /// For each step.
    pub notes: Vec<Notes>,
    /// The time of the filters, without the conversion to floats and back.
    pub time: Duration,
}

/// An error, with the view in which it arose.
pub struct ViewError {
    pub view: usize,
    pub error: Error,
}

/// The filters of one view.
#[derive(Clone)]
struct ViewSteps {
    built_for: ShotFacts,
    steps: Vec<Arc<BuiltStep>>,
}

pub struct ChainRunner {
    chain: Chain,
    /// The chain's steps, with a filter of several stages as one step for each.
    steps: Vec<Step>,
    /// The first so many views are filtered. The rest only serve those.
    filtered_views: usize,
    views: Vec<ViewSteps>,
}

impl ChainRunner {
    /// It has no filters until it is [rebuilt](Self::rebuilt).
    pub fn new(chain: Chain, filtered_views: usize) -> Self {
        Self {
            steps: chain.stages().collect(),
            chain,
            filtered_views,
            views: Vec::new(),
        }
    }

    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    pub fn filters(&self, view: usize) -> bool {
        view < self.filtered_views && !self.steps.is_empty()
    }

    pub fn is_built(&self) -> bool {
        !self.views.is_empty()
    }

    /// The steps that run on a view. One that only serves others needs those before the last that
    /// looks at it.
    pub fn steps_of(&self, view: usize) -> &[Step] {
        let steps = &self.steps;
        match view < self.filtered_views {
            true => steps,
            false => &steps[..steps.iter().rposition(Step::uses_other_views).unwrap_or(0)],
        }
    }

    /// The facts of a view's frame that its steps read.
    fn facts_of(&self, view: usize, frame: &ViewFrame) -> ShotFacts {
        frame
            .analysis
            .facts
            .restricted_to(Step::facts_of_all(self.steps_of(view)))
    }

    /// Whether the filters were built for the facts that a frame's views have.
    pub fn suits(&self, frame: &[ViewFrame]) -> bool {
        let mut views = self.views.iter().zip(frame).enumerate();
        self.is_built()
            && views.all(|(view, (own, frame))| own.built_for == self.facts_of(view, frame))
    }

    /// With new filters for the views whose facts have changed, built a step at a time over all of
    /// them. `self` stays as it is, for the frames that are still at work.
    pub fn rebuilt(&self, timeline: &Timeline) -> Result<Self, ViewError> {
        let timeline = &timeline.for_chain(&self.chain);
        let kept = |view: usize| {
            let built_for = self.facts_of(view, timeline.of_view(view).current());
            let old = self
                .views
                .get(view)
                .filter(|old| old.built_for == built_for);
            let steps = old.map(|old| old.steps.clone()).unwrap_or_default();
            ViewSteps { built_for, steps }
        };
        let mut runner = Self {
            views: (0..timeline.views()).map(kept).collect(),
            ..Self::new(self.chain.clone(), self.filtered_views)
        };

        for index in 0..self.steps.len() {
            for view in 0..timeline.views() {
                if runner.views[view].steps.len() == index && index < self.steps_of(view).len() {
                    let built = runner.build(index, &timeline.of_view(view));
                    let built = built.map_err(|error| ViewError { view, error })?;
                    runner.views[view].steps.push(built.into());
                }
            }
        }
        Ok(runner)
    }

    /// The analysis measured the chain's input. A later step's facts are measured again here, on
    /// what the steps before it made of the current frame.
    fn build(&self, index: usize, timeline: &Timeline) -> Result<BuiltStep> {
        if timeline.current().texture.is_none() && timeline.view < self.filtered_views {
            self.chain.check_without_texture().map_err(Error::Usage)?;
        }
        let step = &self.steps[index];
        let input = self.input_of(index, timeline, timeline.current)?;
        let mut facts = self.views[timeline.view].built_for.clone();
        self.with_context(index, timeline, timeline.current, |context| {
            if index > 0 {
                let mut changed = step.facts().without(Fact::OtherViews);
                if timeline.current().analysis.has_blank_texture {
                    changed = changed.without(Fact::Edges);
                }
                facts.measure(changed, &input.image, context);
            }
            BuiltStep::new(step, facts, &input.image, &input.notes, context)
        })
    }

    /// Filters the current frame of the timeline's view.
    pub fn apply(&self, timeline: &Timeline) -> Result<Output> {
        let timeline = &timeline.for_chain(&self.chain);
        let frame = timeline.current();
        if let Some(output) = self.shortcut(timeline.cpu, timeline.view, frame) {
            return Ok(output);
        }

        let StepResult { image, notes, time } =
            self.run(self.steps.len() - 1, timeline, timeline.current)?;
        Ok(Output {
            picture: frame.to_picture(&image),
            notes,
            time,
        })
    }

    /// Where the chain is one filter that has a shortcut for this picture.
    fn shortcut(&self, cpu: Cpu, view: usize, frame: &ViewFrame) -> Option<Output> {
        let format = frame.depth.format;
        let is_plain = format.bits == 8
            && format.layout == Layout::Grey
            && frame.meaning == Meaning::default()
            && frame.margin.is_none();
        let ([only], true) = (&self.views[view].steps[..], is_plain) else {
            return None;
        };

        let start = Instant::now();
        let samples = only.filter.apply_to_bytes(cpu, &frame.depth.planes[0])?;
        Some(Output {
            picture: Picture::new(format, vec![samples]),
            notes: vec![only.notes.clone()],
            time: start.elapsed(),
        })
    }

    /// What the steps before step `index` make of frame `at`.
    fn input_of(&self, index: usize, timeline: &Timeline, at: usize) -> Result<StepResult> {
        let frame = timeline.frame(at);
        let Some(before) = index.checked_sub(1) else {
            return Ok(StepResult {
                image: frame.depth_image().clone(),
                notes: Vec::new(),
                time: Duration::ZERO,
            });
        };
        let id = self.views[timeline.view].steps[before].id;
        let result = frame
            .results
            .try_get(id, || self.run(before, timeline, at))?;
        Ok(StepResult::clone(&result))
    }

    /// What step `index` makes of frame `at`.
    fn run(&self, index: usize, timeline: &Timeline, at: usize) -> Result<StepResult> {
        let StepResult {
            image,
            mut notes,
            mut time,
        } = self.input_of(index, timeline, at)?;
        let start = Instant::now();
        let followed = self.follow(index, image.dim(), timeline, at)?;
        time += start.elapsed();
        let other_frames = self.other_frames(index, followed, image.dim(), timeline, at)?;
        let (image, own_notes) = self.with_context(index, timeline, at, |context| {
            let context = Context {
                other_frames: &other_frames,
                ..*context
            };
            let start = Instant::now();
            let result = self.views[timeline.view].steps[index].apply(&image, &context);
            time += start.elapsed();
            result
        })?;
        notes.push(own_notes);
        Ok(StepResult {
            image: image.into(),
            notes,
            time,
        })
    }

    /// Calls `work` with the context of step `index` at frame `at`. It holds the other views that
    /// line up with this one, as the step before left them.
    fn with_context<T>(
        &self,
        index: usize,
        timeline: &Timeline,
        at: usize,
        work: impl FnOnce(&Context) -> Result<T>,
    ) -> Result<T> {
        let step = &self.steps[index];
        let matched = self.views[timeline.view]
            .built_for
            .other_views
            .matched
            .iter();
        let others = matched.filter(|_| step.uses_other_views()).map(|other| {
            let input = self.input_of(index, &timeline.of_view(other.view), at)?;
            Ok((other.view, input.image))
        });
        let others: Vec<(usize, Arc<Image>)> = others.collect::<Result<_>>()?;
        timeline.with_context(at, step.uses_colours(), &others, work)
    }

    /// The frames that step `index` looks at from frame `at`, each with the motion to there.
    fn follow(
        &self,
        index: usize,
        dim: (usize, usize),
        timeline: &Timeline,
        at: usize,
    ) -> Result<Vec<(usize, Field)>> {
        if self.views[timeline.view].steps[index].filter.is_idle() {
            return Ok(Vec::new());
        }
        let reach = self.steps[index].reach();
        let texture = timeline.frame(at).texture.as_ref();
        if let Some(texture) = texture.filter(|_| reach != Reach::NONE) {
            check_covers(texture.format.dim(), dim).map_err(Error::Failed)?;
        }

        let sides = [reach.after as isize, -(reach.before as isize)];
        let followed = sides
            .into_iter()
            .flat_map(|steps| timeline.follow(at, steps, dim));
        Ok(followed.collect())
    }

    fn other_frames(
        &self,
        index: usize,
        followed: Vec<(usize, Field)>,
        dim: (usize, usize),
        timeline: &Timeline,
        at: usize,
    ) -> Result<Vec<OtherFrame>> {
        // The farthest first: another lane is probably at work on the nearer ones.
        let frames = followed.into_iter().rev().map(|(place, field)| {
            Ok(OtherFrame {
                offset: place as isize - at as isize,
                depth: self.stretched_input(index, timeline, place)?,
                guides: [at, place].map(|frame| timeline.frame(frame).guide(dim)),
                field,
            })
        });
        let mut frames: Vec<OtherFrame> = frames.collect::<Result<_>>()?;
        frames.reverse();
        Ok(frames)
    }

    /// The input of step `index` at frame `at`, on the scale that its filter works on.
    fn stretched_input(&self, index: usize, timeline: &Timeline, at: usize) -> Result<Arc<Image>> {
        let built = &self.views[timeline.view].steps[index];
        let stretched = timeline.frame(at).stretched_inputs.try_get(built.id, || {
            let input = self.input_of(index, timeline, at)?;
            Ok::<_, Error>(built.stretch.shared(&input.image))
        });
        Ok(Arc::clone(&*stretched?))
    }
}
