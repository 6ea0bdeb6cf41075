//! The first stage: undoes coding damage, and enlarges the depth to its texture's size.

use crate::context::Context;
use crate::error::Result;
use crate::filter::refusals::refuse_colour;
use crate::filter::restore;
use crate::filter::spec::args::Args;
use crate::filter::spec::descriptor::Filter;
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::Notes;
use crate::frame::{Image, Kernel, Placement};

struct Prepare {
    restore: Box<dyn Filter>,
    dim: (usize, usize),
}

pub fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    refuse_colour(input.is_colour)?;
    let texture = input.texture_covering()?;
    if texture.is_none() {
        args.warn(
            "without a texture, this filter only removes coding damage; give one with --texture \
             (`texture` in a job)",
        );
    }
    Ok(Box::new(Prepare {
        restore: restore::at_own_size(args, input, "texture"),
        dim: texture.unwrap_or(input.dim),
    }))
}

impl Filter for Prepare {
    fn apply(&self, image: &Image, context: &Context, notes: &mut Notes) -> Result<Image> {
        let restored = self.restore.apply(image, context, notes)?;
        // A sharper kernel would ring, and the next stage keeps within the extremes that it gets.
        Ok(match restored.dim() == self.dim {
            true => restored,
            false => restored.resized(self.dim, Kernel::Bilinear, Placement::Area),
        })
    }
}
