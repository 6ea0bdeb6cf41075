//! `auto` as a filter.

use ndarray::Array2;

use super::diffuser::{Diffuser, unit};
use crate::analysis::{Fact, FactSet};
use crate::context::Context;
use crate::error::Result;
use crate::filter::diffusion::Diffusion;
use crate::filter::spec::args::Args;
use crate::filter::spec::derived;
use crate::filter::spec::descriptor::{Descriptor, Filter, Unchanged};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::Notes;
use crate::filter::spec::param::{Kind, Param};
use crate::frame::Image;
use crate::simd::Cpu;

pub const AUTO: Descriptor = Descriptor {
    facts: |_| FactSet::of(&[Fact::Damage]),
    is_for_depth: true,
    ..Descriptor::new(
        "auto",
        "Removes coding damage from depth, in real time. It estimates the damage from the stream \
         and the pixels, and corrects no more than that. This is the default filter.",
        &[Param::new(
            "strength",
            Kind::Real(0.0, 10.0),
            "A value below 1 applies that share of the correction. A value above 1 adds diffusion \
             steps, which improve the rendered view and lower the depth's PSNR.",
        )
        .or(1.0)],
        build,
    )
};

struct Auto {
    diffuser: Diffuser,
    share: f32,
    afterwards: Option<Diffusion>,
}

fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    if input.is_colour {
        args.warn("it is tuned for depth, and this input is colour; for a photograph, try stv");
    }
    let strength = args.number("strength");
    let estimate = derived::damage(args, input);
    derived::warn_if_undamaged(args, input);
    let Some((diffuser, qp)) = Diffuser::new(estimate)
        .zip(estimate.qp)
        .filter(|_| strength > 0.0)
    else {
        return Ok(Box::new(Unchanged));
    };

    let steps = ((strength - 1.0) * qp as f32 / 4.0).round() as usize;
    let afterwards = (steps > 0).then(|| Diffusion::flattening(steps, unit(qp)));
    Ok(Box::new(Auto {
        diffuser,
        share: strength.min(1.0) * estimate.share(),
        afterwards,
    }))
}

impl Filter for Auto {
    fn apply(&self, image: &Image, context: &Context, _: &mut Notes) -> Result<Image> {
        let filled = image.filled();
        let channels = filled
            .iter()
            .map(|plane| self.diffuser.apply(context.cpu, plane, self.share));
        let result = image.with_channels(channels.collect());
        Ok(match &self.afterwards {
            Some(diffusion) => diffusion.image(context.cpu, &result),
            None => result,
        })
    }

    fn apply_to_bytes(&self, cpu: Cpu, samples: &Array2<u16>) -> Option<Array2<u16>> {
        self.afterwards
            .is_none()
            .then(|| self.diffuser.apply(cpu, samples, self.share))
    }
}
