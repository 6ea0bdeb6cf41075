//! One step's filter, built for one shot of one view.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::analysis::{ShotFacts, Stretch};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::filter::spec::args::Args;
use crate::filter::spec::descriptor::Filter;
use crate::filter::spec::input::StepInput;
use crate::filter::spec::step::NoiseSource;
use crate::filter::{Noted, Notes, Step};
use crate::frame::{Format, Image};

static BUILT_SO_FAR: AtomicU64 = AtomicU64::new(0);

pub struct BuiltStep {
    /// No other built step has this number, so results can be cached under it.
    pub id: u64,
    pub filter: Box<dyn Filter>,
    pub stretch: Stretch,
    /// What the filter noted while it was built, which holds for every frame.
    pub notes: Notes,
}

/// The scale that a step works on.
fn stretch_for(step: &Step, facts: &ShotFacts, context: &Context) -> Stretch {
    if !step.filter.follows_range && context.bits != Format::FLOAT_BITS {
        return Stretch::NONE;
    }
    let stretch = match facts.disparity_stretch {
        Some(stretch) if !context.neighbours.is_empty() => stretch,
        _ => facts.stretch,
    };
    match step.noise_source() {
        _ if context.bits == 8 => stretch,
        NoiseSource::Unused => stretch,
        NoiseSource::Given(noise) => stretch.for_noise(noise * stretch.refinement, context.bits),
        NoiseSource::Estimated => stretch.for_noise(facts.noise.unwrap_or(0.0), context.bits),
    }
}

impl BuiltStep {
    /// `facts` are those of the step's input, of which `image` is one frame. `earlier` are the
    /// notes of the steps that made it.
    pub fn new(
        step: &Step,
        mut facts: ShotFacts,
        image: &Image,
        earlier: &[Notes],
        context: &Context,
    ) -> Result<Self> {
        let stretch = stretch_for(step, &facts, context);
        let finer = stretch.refinement / facts.stretch.refinement;
        facts.noise = facts.noise.map(|noise| noise * finer);

        let args = Args::new(step.filter.name, &step.values, stretch.refinement);
        if stretch.refinement > 1.0 {
            args.note("range_gain", Noted::Number(stretch.refinement.into()));
        }
        let input = StepInput {
            earlier: earlier.to_vec(),
            ..StepInput::new(image, context, stretch.coding(facts.coding), facts)
        };
        let filter = (step.filter.build)(&args, &input);
        Ok(Self {
            filter: filter.map_err(|error| blame(step.filter.name, error))?,
            id: BUILT_SO_FAR.fetch_add(1, Relaxed),
            stretch,
            notes: args.into_notes(),
        })
    }

    pub fn apply(&self, image: &Image, context: &Context) -> Result<(Image, Notes)> {
        let mut notes = self.notes.clone();
        let result = self.stretch.enter(image, context, |image, context| {
            self.filter.apply(image, context, &mut notes)
        });
        let result = result.map_err(|error| blame(self.notes.filter, error))?;
        Ok((self.stretch.leave(image, result), notes))
    }
}

fn blame(filter: &str, error: Error) -> Error {
    match error {
        Error::Failed(problem) => Error::Failed(format!("{filter}: {problem}")),
        other => other,
    }
}
