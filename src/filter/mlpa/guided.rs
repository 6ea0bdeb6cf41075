//! The guided filter: MLPA of order 0 with even weights.

use super::model::{Model, Planes};
use super::params::{GUIDE, RADIUS, RIDGE, texture};
use crate::analysis::{Fact, FactSet};
use crate::context::Context;
use crate::error::Result;
use crate::filter::spec::args::Args;
use crate::filter::spec::derived::{self, SAMPLING};
use crate::filter::spec::descriptor::{Descriptor, Filter};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::Notes;
use crate::filter::spec::param::Param;
use crate::frame::{Image, Kernel, Placement, map};

pub const GUIDED: Descriptor = Descriptor {
    texture,
    facts: |_| FactSet::of(&[Fact::Sampling]),
    bytes_per_sample: 56,
    ..Descriptor::new(
        "guided",
        "Baseline: the guided filter (He et al.). It first upsamples bilinearly to the texture's \
         size.",
        &[
            Param::new("radius", RADIUS, "The window's radius, in pixels.").or(2.0),
            Param::new(
                "epsilon",
                RIDGE,
                "The regularization, for a guide on a scale of 0 to 1. A larger value smooths \
                 more.",
            )
            .or(1e-3),
            GUIDE,
            SAMPLING,
        ],
        build,
    )
};

struct Guided {
    guide: &'static str,
    placement: Placement,
    model: Model,
}

fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    let placement = match input.texture {
        Some(dim) if dim != input.dim => {
            derived::sampling(args, input, input.coding.equivalent_qp().is_some()).placement()
        }
        _ => Placement::Area,
    };
    let model = Model {
        order: 0,
        radius: args.count("radius"),
        both_paths: false,
        sigma_w: f32::INFINITY,
        sigma_d: f32::INFINITY,
        ridge: [1.0, args.number("epsilon")],
    };
    Ok(Box::new(Guided {
        guide: args.word("guide"),
        placement,
        model,
    }))
}

impl Filter for Guided {
    fn apply(&self, image: &Image, context: &Context, _: &mut Notes) -> Result<Image> {
        let guide = context.guide(self.guide, image)?;
        let dim = guide[0].dim();
        let enlarged =
            (dim != image.dim()).then(|| image.resized(dim, Kernel::Bilinear, self.placement));
        let image = enlarged.as_ref().unwrap_or(image);

        let trust = image
            .known
            .as_ref()
            .map(|known| map(known, |known| if known { 1.0 } else { 1e-8 }));
        let fit = |values| {
            self.model.fit(
                context.cpu,
                &Planes {
                    values,
                    trust: trust.as_ref(),
                    guide: &guide,
                    edges: None,
                },
            )
        };
        Ok(image.with_channels(image.filled().iter().map(fit).collect()))
    }
}
