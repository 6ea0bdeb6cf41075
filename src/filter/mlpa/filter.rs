//! `mlpa` as a filter: what it decides for a shot, and its passes over a frame.

use super::defaults::{Defaults, Input};
use super::model::{Model, Planes};
use super::params::{GUIDE, RADIUS, RIDGE, texture};
use super::samples::Samples;
use crate::analysis::{Fact, FactSet, Sampling};
use crate::context::Context;
use crate::error::Result;
use crate::filter::spec::args::Args;
use crate::filter::spec::derived::{self, SAMPLING};
use crate::filter::spec::descriptor::{Descriptor, Filter};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::Notes;
use crate::filter::spec::param::{Kind, Param};
use crate::frame::{Image, Kernel, Placement, Plane, zip};
use crate::simd::Cpu;

pub const MLPA: Descriptor = Descriptor {
    texture,
    facts: |_| FactSet::of(&[Fact::Sampling, Fact::Holes]),
    bytes_per_sample: 104,
    ..Descriptor::new(
        "mlpa",
        "Upsamples to the texture's size, fills holes, or denoises. It fits local polynomials \
         that stop at the texture's edges.",
        &[
            Param::new(
                "order",
                Kind::Whole(0, 2),
                "The polynomial's order: 0 fits constants, 1 planes and 2 quadrics.",
            )
            .or(1.0),
            Param::new(
                "input",
                Kind::Choice(&["clean", "coded", "noisy"]),
                "The kind of input, which sets the defaults below. Clean point samples are kept \
                 unchanged. Default: coded for a lossy stream or a given QP; clean if there are \
                 pixels to fill; otherwise noisy.",
            ),
            SAMPLING,
            Param::new(
                "radius",
                RADIUS,
                "The window's radius, in output pixels. Default: depends on the scale, the holes \
                 and `input`.",
            ),
            Param::new(
                "sigma_w",
                Kind::Real(1e-4, 1e6),
                "The change in the guide that reduces a neighbour's weight to 1/e, on a scale of \
                 0 to 1. Default: depends on `input`.",
            ),
            Param::new(
                "sigma_d",
                Kind::Real(0.01, 1e6),
                "The change in depth that reduces a neighbour's weight to 1/e, in 8-bit levels. \
                 It applies from the second pass on, or from the first for coded input. Default: \
                 depends on `input`.",
            ),
            Param::new(
                "epsilon_r",
                RIDGE,
                "The ridge regularization of the guide's coefficients. A larger value copies \
                 less of the texture's pattern. Default: depends on `input`.",
            ),
            Param::new(
                "epsilon_s",
                RIDGE,
                "The ridge regularization of the polynomial's coefficients, in units of the \
                 radius. Default: depends on `input`.",
            ),
            Param::new(
                "prior",
                Kind::Real(1e-8, 1.0),
                "The weight of the interpolated value at pixels that have no sample. Default: \
                 depends on `input`.",
            ),
            Param::new(
                "passes",
                Kind::Whole(1, 10),
                "The number of fitting passes. Each pass uses the depth edges of the previous \
                 one. Default: depends on `input`.",
            ),
            Param::new(
                "paths",
                Kind::Whole(1, 2),
                "How many of the two L-shaped paths between two pixels give their weight. 1 is \
                 twice as fast. Default: 1 for coded input without holes, otherwise 2.",
            ),
            GUIDE,
            Param::new(
                "siting",
                Kind::Choice(&["center", "corner"]),
                "Where each low-resolution sample lies in the block of output pixels that it \
                 covers.",
            )
            .or_word("center"),
            Param::new(
                "clamp",
                Kind::SWITCH,
                "Clamps the result to the range of the input samples. Default: true.",
            ),
            Param::new(
                "detail",
                Kind::Real(0.0, 20.0),
                "Adds back the detail that the filter removed, multiplied by this factor. A \
                 value above 1 enhances detail.",
            )
            .or(0.0),
        ],
        build,
    )
};

struct Mlpa {
    guide: &'static str,
    input: Input,
    /// Whether it was built to fill gaps between clean samples, and so leaves a frame without any.
    only_fills: bool,
    siting: &'static str,
    model: Model,
    prior: f32,
    passes: usize,
    clamp: bool,
    detail: f32,
}

fn build(args: &Args, step: &StepInput) -> Result<Box<dyn Filter>> {
    let guide = args.word("guide");
    let texture = if guide == "self" {
        None
    } else {
        step.texture_covering()?
    };
    let (height, width) = texture.unwrap_or(step.dim);
    let scale = (height as f32 / step.dim.0 as f32).max(width as f32 / step.dim.1 as f32);
    let holes = step.facts.holes;
    let hole_reach = holes.map_or(0.0, |holes| holes.reach);

    let has_gaps = scale > 1.0 || holes.is_some();
    let qp = step.coding.equivalent_qp();
    let likely = match (qp, has_gaps) {
        (Some(_), _) => "coded",
        (None, true) => "clean",
        (None, false) => "noisy",
    };
    let input = match Input::named(args.word_or("input", likely)) {
        Input::Clean if scale > 1.0 && are_averages(args, step) => Input::Averaged,
        input => input,
    };

    let order = args.count("order");
    let defaults = Defaults::new(input, scale, hole_reach, qp, order);
    let model = Model {
        order,
        radius: args.count_or("radius", defaults.radius),
        both_paths: args.count_or(
            "paths",
            if input == Input::Coded && holes.is_none() {
                1
            } else {
                2
            },
        ) == 2,
        sigma_w: args.number_or("sigma_w", defaults.sigma_w),
        sigma_d: args.levels_or("sigma_d", defaults.sigma_d),
        ridge: [
            args.number_or("epsilon_s", defaults.epsilon_s),
            args.number_or("epsilon_r", defaults.epsilon_r),
        ],
    };
    Ok(Box::new(Mlpa {
        guide,
        input,
        only_fills: input == Input::Clean && has_gaps,
        siting: args.word("siting"),
        model,
        prior: args.number_or("prior", defaults.prior),
        passes: args.count_or("passes", defaults.passes),
        clamp: args.switch_or("clamp", true),
        detail: args.number("detail"),
    }))
}

/// Means lie in the middle of their cells, so samples at the corners are points.
fn are_averages(args: &Args, step: &StepInput) -> bool {
    let may_be = args.word("siting") == "center" || args.has("sampling");
    may_be && derived::sampling(args, step, false) == Sampling::Averages
}

impl Filter for Mlpa {
    fn apply(&self, image: &Image, context: &Context, notes: &mut Notes) -> Result<Image> {
        let guide = context.guide(self.guide, image)?;
        let dim = guide[0].dim();
        if image.is_void() {
            notes.warn(
                "a frame has no known pixel, so its holes cannot be filled; check --invalid and \
                 --valid-range",
            );
            return Ok(image.resized(dim, Kernel::Nearest, Placement::Area));
        }

        if self.only_fills && image.known.is_none() && dim == image.dim() {
            return Ok(image.clone());
        }

        let scatter = matches!(self.input, Input::Clean | Input::Averaged);
        let samples = Samples::new(context.cpu, image, dim, self.siting, scatter);
        let trust = samples.trust(self.prior);
        let fit = |channel| self.fit(context.cpu, &samples, channel, trust.as_ref(), &guide);
        Ok(Image::new((0..image.channels.len()).map(fit).collect()))
    }
}

impl Mlpa {
    fn fit(
        &self,
        cpu: Cpu,
        samples: &Samples,
        channel: usize,
        trust: Option<&Plane>,
        guide: &[Plane],
    ) -> Plane {
        let start = samples.interpolated(channel);
        let pass = |values: &Plane, trust: Option<&Plane>, edges: Option<&Plane>| {
            let mut fitted = self.model.fit(
                cpu,
                &Planes {
                    values,
                    trust,
                    guide,
                    edges,
                },
            );
            if self.clamp {
                samples.clamp(channel, &mut fitted);
            }
            match self.input {
                Input::Clean => samples.over(&start, &fitted).unwrap_or(fitted),
                Input::Averaged => samples.unmixed(channel, fitted),
                Input::Coded | Input::Noisy => fitted,
            }
        };

        let mut result = pass(
            &start,
            trust,
            (self.input == Input::Coded).then_some(&*start),
        );
        for _ in 1..self.passes {
            result = if self.input == Input::Averaged {
                // A mixture is no pixel's depth, so the unmixed result takes the samples' place.
                pass(&result, None, Some(&result))
            } else {
                // Later passes fit the same samples; the last result only stands in between them.
                let values = samples.over(&start, &result);
                pass(values.as_ref().unwrap_or(&start), trust, Some(&result))
            };
        }

        if self.detail == 0.0 {
            result
        } else {
            zip(&result, &start, |base, input| {
                base + self.detail * (input - base)
            })
        }
    }
}
