//! One step's filter, built for one sequence.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::stretch::Stretch;
use super::window::Reach;
use crate::analysis::noise::{self, NOISE};
use crate::error::{Error, Result};
use crate::filter::context::Context;
use crate::filter::spec::args::Args;
use crate::filter::spec::descriptor::Filter;
use crate::filter::spec::notes::{Noted, Notes};
use crate::filter::spec::step::Step;
use crate::frame::{Format, Image};

static BUILT_SO_FAR: AtomicU64 = AtomicU64::new(0);

pub struct BuiltStep {
    /// No other has it.
    pub number: u64,
    pub filter: Box<dyn Filter>,
    pub reach: Reach,
    pub stretch: Stretch,
    /// What it noted while it was built, which holds for every frame.
    pub notes: Notes,
}

/// Whether a step's strength follows the noise.
enum Wanted {
    No,
    Given(f32),
    Estimated,
}

fn wanted(step: &Step) -> Wanted {
    let takes_noise = step
        .filter
        .params
        .iter()
        .any(|param| param.name == NOISE.name);
    let has_own_strength = step
        .filter
        .params
        .iter()
        .any(|param| param.name == "lambda")
        && step.values.is_given("lambda");
    if !takes_noise || has_own_strength {
        return Wanted::No;
    }
    match step.values.number(NOISE.name) {
        Some(noise) => Wanted::Given(noise as f32),
        None if step.filter.estimates_noise => Wanted::Estimated,
        None => Wanted::No,
    }
}

impl BuiltStep {
    pub fn new(step: &Step, stretch: Stretch, image: &Image, context: &Context) -> Result<Self> {
        let stretch = if step.filter.follows_range || context.bits == Format::FLOAT_BITS {
            stretch
        } else {
            Stretch::NONE
        };
        let stretch = match wanted(step) {
            _ if context.bits == 8 => stretch,
            Wanted::No => stretch,
            Wanted::Given(noise) => stretch.for_noise(noise * stretch.refinement, context.bits),
            Wanted::Estimated => stretch.for_noise(
                stretch.enter(image, context, |image, _| noise::estimate(image)),
                context.bits,
            ),
        };

        let args = Args::new(step.filter.name, &step.values, stretch.refinement);
        if stretch.refinement > 1.0 {
            args.note("range_gain", Noted::Number(stretch.refinement.into()));
        }

        let filter = stretch.enter(image, context, |image, context| {
            (step.filter.build)(&args, image, context)
        });
        Ok(Self {
            filter: filter.map_err(|error| blame(step.filter.name, error))?,
            number: BUILT_SO_FAR.fetch_add(1, Relaxed),
            reach: step.reach(),
            stretch,
            notes: args.into_notes(),
        })
    }

    pub fn apply(
        &self,
        image: &Image,
        context: &Context,
        all_notes: &mut Vec<Notes>,
    ) -> Result<Image> {
        let mut notes = self.notes.clone();
        let result = self.stretch.enter(image, context, |image, context| {
            self.filter.apply(image, context, &mut notes)
        });
        all_notes.push(notes);
        let result = result.map_err(|error| blame(self.notes.filter, error))?;
        Ok(self.stretch.leave(image, result))
    }
}

fn blame(filter: &str, error: Error) -> Error {
    match error {
        Error::Failed(problem) => Error::Failed(format!("{filter}: {problem}")),
        other => other,
    }
}
