//! A chain whose filters have been built for one sequence.
//!
//! A step that looks at other frames needs what the steps before it make of those. That is computed
//! by whichever frame wants it first and kept with its own frame, so frames still go through a
//! chain side by side, in any order.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::built_step::BuiltStep;
use super::timeline::Timeline;
use super::view_frame::{Progress, Staged, ViewFrame};
use super::window::Reach;
use crate::analysis::facts::Basis;
use crate::error::{Error, Result};
use crate::filter::context::{Context, OtherFrame};
use crate::filter::spec::chain::Chain;
use crate::filter::spec::notes::Notes;
use crate::frame::{Layout, Meaning, Picture, check_covers};
use crate::simd::Cpu;

/// A chain's result for one frame.
pub struct Output {
    pub picture: Picture,
    /// For each step.
    pub notes: Vec<Notes>,
    /// Without that of the way to floats and back.
    pub time: Duration,
}

pub struct ChainRunner {
    chain: Chain,
    steps: Vec<BuiltStep>,
}

impl ChainRunner {
    /// Builds the filters on the current frame, each on what the one before made of it.
    pub fn new(chain: &Chain, basis: &Basis, timeline: &Timeline) -> Result<(Self, Output)> {
        let timeline = &timeline.for_chain(chain);
        if timeline.current().texture.is_none() {
            chain.check_without_texture().map_err(Error::Usage)?;
        }

        let mut started = Self {
            chain: chain.clone(),
            steps: Vec::new(),
        };
        let output = timed(chain, timeline, || {
            let at = timeline.current;
            let mut progress = started.after(0, timeline, at)?;
            for (index, step) in chain.steps.iter().enumerate() {
                let build = |context: &Context| {
                    BuiltStep::new(step, basis.stretch, &progress.image, context)
                };
                started.steps.push(timeline.with_context(chain, at, build)?);
                progress = started.step(index, progress, timeline, at)?;
            }
            Ok(progress)
        })?;
        Ok((started, output))
    }

    pub fn apply(&self, timeline: &Timeline) -> Result<Output> {
        let timeline = &timeline.for_chain(&self.chain);
        match self.shortcut(timeline.cpu, timeline.current()) {
            Some(output) => Ok(output),
            None => timed(&self.chain, timeline, || {
                self.after(self.steps.len(), timeline, timeline.current)
            }),
        }
    }

    /// Where the chain is one filter that has a shortcut for this picture.
    fn shortcut(&self, cpu: Cpu, view_frame: &ViewFrame) -> Option<Output> {
        let format = view_frame.depth.format;
        let is_plain = format.bits == 8
            && format.layout == Layout::Grey
            && view_frame.meaning == Meaning::default()
            && view_frame.margin.is_none();
        let ([only], true) = (&self.steps[..], is_plain) else {
            return None;
        };

        let start = Instant::now();
        let samples = only
            .filter
            .apply_to_bytes(cpu, &view_frame.depth.planes[0])?;
        Some(Output {
            picture: Picture::new(format, vec![samples]),
            notes: vec![only.notes.clone()],
            time: start.elapsed(),
        })
    }

    /// What the first `count` steps make of frame `at`.
    fn after(&self, count: usize, timeline: &Timeline, at: usize) -> Result<Progress> {
        let Some(last) = count.checked_sub(1) else {
            return Ok(Progress {
                image: timeline.view_frame(at).depth_image().clone(),
                notes: Vec::new(),
            });
        };
        let input = match self.steps[last].reach {
            Reach::NONE => self.after(last, timeline, at)?,
            _ => self.staged(last, timeline, at)?.progress.clone(),
        };
        self.step(last, input, timeline, at)
    }

    /// The input of step `index` at frame `at`.
    fn staged(&self, index: usize, timeline: &Timeline, at: usize) -> Result<Arc<Staged>> {
        let built = &self.steps[index];
        timeline.view_frame(at).staged.try_get(built.number, || {
            let progress = self.after(index, timeline, at)?;
            let stretched = built.stretch.shared(&progress.image);
            Ok(Staged {
                progress,
                stretched,
            })
        })
    }

    fn step(
        &self,
        index: usize,
        input: Progress,
        timeline: &Timeline,
        at: usize,
    ) -> Result<Progress> {
        let Progress { image, mut notes } = input;
        let other_frames = self.other_frames(index, image.dim(), timeline, at)?;
        let image = timeline.with_context(&self.chain, at, |context| {
            let context = Context {
                other_frames: &other_frames,
                ..*context
            };
            self.steps[index].apply(&image, &context, &mut notes)
        })?;
        Ok(Progress {
            image: image.into(),
            notes,
        })
    }

    fn other_frames(
        &self,
        index: usize,
        dim: (usize, usize),
        timeline: &Timeline,
        at: usize,
    ) -> Result<Vec<OtherFrame>> {
        let reach = self.steps[index].reach;
        if let Some(texture) = timeline
            .view_frame(at)
            .texture
            .as_ref()
            .filter(|_| reach != Reach::NONE)
        {
            check_covers(texture.format.dim(), dim).map_err(Error::Failed)?;
        }

        let sides = [reach.after as isize, -(reach.before as isize)];
        let followed = sides
            .into_iter()
            .flat_map(|steps| timeline.follow(at, steps, dim));
        let frames = followed.map(|(place, field)| {
            Ok(OtherFrame {
                offset: place as isize - at as isize,
                depth: self.staged(index, timeline, place)?.stretched.clone(),
                guides: [at, place].map(|frame| timeline.view_frame(frame).guide(dim)),
                field,
            })
        });
        frames.collect()
    }
}

fn timed(
    chain: &Chain,
    timeline: &Timeline,
    work: impl FnOnce() -> Result<Progress>,
) -> Result<Output> {
    // The floats serve all methods, so the first is not charged for them.
    let view_frame = timeline.current();
    view_frame.depth_image();
    timeline.with_context(chain, timeline.current, |_| {});

    let start = Instant::now();
    let Progress { image, notes } = work()?;
    let time = start.elapsed();
    Ok(Output {
        picture: view_frame.to_picture(&image),
        notes,
        time,
    })
}
