//! `restore` for depth that is smaller than its texture: cleans and enlarges in one step.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::clean::Restore;
use super::samples::{CHANNELS, Conditions, Samples, shrunk};
use crate::analysis::Sampling;
use crate::analysis::qp_estimation::{DamageEstimate, DepthKind};
use crate::context::Context;
use crate::error::Result;
use crate::filter::auto::unit;
use crate::filter::diffusion::Diffusion;
use crate::filter::refusals::{missing, only_channel};
use crate::filter::spec::args::Args;
use crate::filter::spec::derived;
use crate::filter::spec::descriptor::Filter;
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::{Noted, Notes};
use crate::frame::{Image, Kernel, Plane, confine, flat, from_bands, range};
use crate::network::{Network, Rows, Weights};
use crate::simd::{Cpu, vectorized};

static WEIGHTS: LazyLock<Weights> =
    LazyLock::new(|| Weights::built_in(include_bytes!("upsample.bin")));

static CODED_WEIGHTS: LazyLock<Weights> =
    LazyLock::new(|| Weights::built_in(include_bytes!("upsample-coded.bin")));

/// The greatest factor that it was trained for. It takes a greater one for this.
const MAX_SCALE: f32 = 16.0;

/// They flatten what coding leaves, which helps the rendered view and costs the depth nothing.
const SHARPEN_STEPS: usize = 4;

struct Upsample {
    conditions: Conditions,
    /// `None` where the depth is not damaged.
    cleaner: Option<Restore>,
    network: Network,
    sharpening: Option<Diffusion>,
}

fn conditions(scale: f32, sampling: Sampling, estimate: &DamageEstimate) -> Conditions {
    let octaves = scale.min(MAX_SCALE).log2() - 2.0;
    let [soft, sharp] = [DepthKind::Soft, DepthKind::Sharp].map(|kind| estimate.odds_of(kind));
    let qp = estimate.qp;
    Conditions {
        sampling,
        context: match qp {
            Some(qp) => [octaves, soft, sharp, (qp - 30) as f32 / 12.0],
            None => [octaves, f32::from(sampling == Sampling::Points), 0.0, 0.0],
        },
        least_span: 2.0 + qp.map_or(0.0, |qp| 3.0 * unit(qp)),
        flat_span: qp.map_or(1.0, unit),
    }
}

/// `dim` is the texture's.
pub fn build(args: &Args, input: &StepInput, dim: (usize, usize)) -> Result<Box<dyn Filter>> {
    let scale = ((dim.0 * dim.1) as f32 / (input.dim.0 * input.dim.1) as f32).sqrt();
    let estimate = derived::damage(args, input);
    args.note("used", Noted::Words(vec!["depth", "texture"]));

    let sampling = derived::sampling(args, input, estimate.qp.is_some());
    let conditions = conditions(scale, sampling, estimate);
    let has_ripples = estimate.qp.is_some() && estimate.kind() != DepthKind::Soft;
    let steps = args.count_or("sharpen", if has_ripples { SHARPEN_STEPS } else { 0 });
    let weights = if estimate.qp.is_some() {
        &CODED_WEIGHTS
    } else {
        &WEIGHTS
    };
    Ok(Box::new(Upsample {
        cleaner: Restore::before_upsampling(estimate),
        network: Network::new(weights, CHANNELS, &conditions.context),
        conditions,
        sharpening: (steps > 0)
            .then(|| Diffusion::flattening(steps, unit(estimate.qp.unwrap_or(22)))),
    }))
}

impl Upsample {
    fn enlarge(&self, cpu: Cpu, samples: &Samples, (height, width): (usize, usize)) -> Plane {
        let busy = samples.busy(cpu);
        from_bands((height, width), |top, out| {
            // By folded row, from when the network reads a row until it has answered for it.
            let waiting = RefCell::new(BTreeMap::new());
            let folded = (height.div_ceil(2), width.div_ceil(2));
            let mut rows = Rows::new(cpu, &self.network, folded, |y, inputs| {
                waiting.borrow_mut().insert(y, samples.fold(cpu, y, inputs));
            })
            .only(&busy);

            for (y, out) in (top..).zip(out.chunks_mut(width)) {
                let outputs = rows.output(y / 2);
                let mut waiting = waiting.borrow_mut();
                waiting.retain(|&row, _| row >= y / 2);
                let bases = &waiting[&(y / 2)][y % 2];
                vectorized!(cpu, _ => samples.correct(y, bases, outputs, out));
            }
        })
    }
}

impl Filter for Upsample {
    fn apply(&self, image: &Image, context: &Context, _: &mut Notes) -> Result<Image> {
        let texture = context.texture_covering(only_channel(image)?.dim())?;
        let texture = texture.ok_or_else(|| missing("a texture"))?;
        let dim = texture.dim();
        let filled = image.filled();
        let stored = &filled[0];

        // Unknown pixels stay unknown where they are the nearest.
        let blocky = || image.resized(dim, Kernel::Nearest, self.conditions.sampling.placement());
        let (low, high) = range(flat(stored));
        if low == high {
            return Ok(blocky());
        }

        let cpu = context.cpu;
        let small = shrunk(cpu, texture, stored.dim(), self.conditions.sampling);
        let clean = |cleaner: &Restore| cleaner.with_texture(cpu, stored, &small);
        let cleaned = self.cleaner.as_ref().map(clean);
        let planes = [stored, cleaned.as_ref().unwrap_or(stored)];
        let samples = Samples::new(cpu, &self.conditions, planes, texture, &small);
        let mut enlarged = self.enlarge(cpu, &samples, dim);

        // The network makes thin things stand out further than their means do, and may overdo it.
        confine(&mut enlarged, low, high);

        let result = match image.known {
            Some(_) => blocky().with_channels(vec![enlarged]),
            None => enlarged.into(),
        };
        Ok(match &self.sharpening {
            Some(diffusion) => diffusion.image(cpu, &result),
            None => result,
        })
    }
}
