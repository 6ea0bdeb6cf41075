//! A chain whose filters have been built for one sequence.

use std::borrow::Cow;

use super::args::Args;
use super::basis::Basis;
use super::chain::Chain;
use super::context::Context;
use super::descriptor::Filter;
use super::noise::{self, Wanted};
use super::notes::{Noted, Notes};
use super::step::Step;
use super::stretch::Stretch;
use crate::error::{Error, Result};
use crate::frame::{Format, Image, Layout, Meaning, Picture};
use crate::simd::Cpu;

/// A chain's result for one frame.
pub struct Output {
    pub image: Image,
    /// For each step.
    pub notes: Vec<Notes>,
}

struct Built {
    filter: Box<dyn Filter>,
    stretch: Stretch,
    /// What it noted while it was built, which holds for every frame.
    notes: Notes,
}

pub struct Started(Vec<Built>);

impl Started {
    /// Builds the filters on a sequence's first frame, each on what the one before made of it.
    pub fn new(
        chain: &Chain,
        basis: &Basis,
        image: &Image,
        context: &Context,
    ) -> Result<(Self, Output)> {
        Self::stretched(chain, basis.stretch, image, context)
    }

    pub(super) fn stretched(
        chain: &Chain,
        stretch: Stretch,
        image: &Image,
        context: &Context,
    ) -> Result<(Self, Output)> {
        if context.texture.is_none() {
            chain.check_without_texture().map_err(Error::Usage)?;
        }

        let mut image = Cow::Borrowed(image);
        let mut steps = Vec::new();
        let mut notes = Vec::new();
        for step in &chain.steps {
            let built = Built::new(step, stretch, &image, context)?;
            image = Cow::Owned(built.apply(&image, context, &mut notes)?);
            steps.push(built);
        }
        Ok((
            Self(steps),
            Output {
                image: image.into_owned(),
                notes,
            },
        ))
    }

    /// The result and the notes, where the chain is one filter that has a shortcut for this
    /// picture.
    pub fn shortcut(
        &self,
        cpu: Cpu,
        picture: &Picture,
        meaning: Meaning,
    ) -> Option<(Picture, Vec<Notes>)> {
        let is_plain = picture.format.bits == 8
            && picture.format.layout == Layout::Grey
            && meaning == Meaning::default();
        let ([only], true) = (&self.0[..], is_plain) else {
            return None;
        };
        let samples = only.filter.apply_to_bytes(cpu, &picture.planes[0])?;
        Some((
            Picture::new(picture.format, vec![samples]),
            vec![only.notes.clone()],
        ))
    }

    pub fn apply(&self, image: &Image, context: &Context) -> Result<Output> {
        let mut image = Cow::Borrowed(image);
        let mut notes = Vec::new();
        for built in &self.0 {
            image = Cow::Owned(built.apply(&image, context, &mut notes)?);
        }
        Ok(Output {
            image: image.into_owned(),
            notes,
        })
    }
}

impl Built {
    fn new(step: &Step, stretch: Stretch, image: &Image, context: &Context) -> Result<Self> {
        let stretch = if step.filter.follows_range || context.bits == Format::FLOAT_BITS {
            stretch
        } else {
            Stretch::NONE
        };
        let stretch = match noise::wanted(step) {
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
            stretch,
            notes: args.into_notes(),
        })
    }

    fn apply(&self, image: &Image, context: &Context, all_notes: &mut Vec<Notes>) -> Result<Image> {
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
