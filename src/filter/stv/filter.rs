//! `stv` as a filter: its settings, and the run of steps.

use rayon::prelude::*;

use super::energy;
use super::flow::Flow;
use crate::context::Context;
use crate::error::Result;
use crate::filter::spec::args::Args;
use crate::filter::spec::derived;
use crate::filter::spec::descriptor::{Descriptor, Filter};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::Notes;
use crate::filter::spec::param::{Kind, Param};
use crate::frame::{Image, Plane, flat, from_rows, map, pad_row, row, zip};
use crate::simd::{Cpu, LANES};
use crate::table::look_up;

/// Noise, diffusion time and k, as `scripts/tune.py stv` finds them on the training scenes.
const TABLE: [[f32; 3]; 7] = [
    [0.0, 0.0, 4.0],
    [4.0, 0.29, 4.0],
    [7.0, 0.95, 4.0],
    [10.0, 1.5, 1.7],
    [13.0, 1.9, 0.7],
    [20.0, 4.0, 0.24],
    [26.0, 5.5, 0.07],
];

pub const STV: Descriptor = Descriptor {
    check: |values| {
        // The scheme is explicit: the Laplacian's eigenvalues reach 8, the diffusivity 2, and the
        // fidelity k. Where k follows the noise, the table's largest counts.
        let limit = 2.0 / (16.0 + values.number("k").unwrap_or(TABLE[0][2].into()));
        match values.number("time_step") {
            Some(dt) if dt > limit => Err(format!(
                "a time_step of {dt} would diverge; it must be from 0.001 to 2/(16 + k) = \
                 {limit:.4}"
            )),
            _ => Ok(()),
        }
    },
    bytes_per_sample: 56,
    ..Descriptor::new(
        "stv",
        "Denoises with total variation at edges and with isotropic diffusion elsewhere, so that \
         ramps stay smooth.",
        &[
            derived::NOISE,
            Param::new(
                "iterations",
                Kind::Whole(0, 10_000),
                "The number of steps. Default: depends on the noise. With a tolerance, at most \
                 1000.",
            ),
            Param::new(
                "time_step",
                Kind::Real(0.001, 0.125),
                "The time step, at most 2/(16 + k). Default: 0.1 or less.",
            ),
            Param::new(
                "k",
                Kind::Real(0.0, 100.0),
                "The weight of the data term at the strongest edge. Default: depends on the \
                 noise.",
            ),
            Param::new(
                "tolerance",
                Kind::Real(0.0, 1.0),
                "Stops when a step's normalized change (NSDE) falls below this value. NSDE is \
                 |change|^2 / (|image|^2 x pixels). 0 turns the test off.",
            )
            .or(0.0),
        ],
        build,
    )
};

struct Stv {
    k: f32,
    tolerance: f32,
    time_step: f32,
    steps: usize,
}

fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    let [_, time, k] = look_up(&TABLE, derived::noise(args, input));
    let k = args.number_or("k", k);
    let tolerance = args.number("tolerance");
    let time_step = args.number_or("time_step", (1.9 / (16.0 + k)).min(0.1));
    let steps = args.count_or(
        "iterations",
        if tolerance > 0.0 {
            1000
        } else {
            (time / time_step).round() as usize
        },
    );
    Ok(Box::new(Stv {
        k,
        tolerance,
        time_step,
        steps,
    }))
}

impl Filter for Stv {
    fn apply(&self, image: &Image, context: &Context, _: &mut Notes) -> Result<Image> {
        let filled = Image::new(image.filled().into_owned());
        let strength = map(&energy::normalized(context.cpu, &filled.luma()), f32::sqrt);
        let exponent = widened(&map(&strength, |s| 2.0 / (1.0 + s)));
        let fidelity = widened(&match &image.known {
            Some(known) => zip(
                &strength,
                known,
                |s, known| if known { self.k * s } else { 0.0 },
            ),
            None => map(&strength, |s| self.k * s),
        });

        let channels = filled.channels.iter().map(|plane| {
            let input = &widened(plane);
            self.run(
                context.cpu,
                &Flow {
                    input,
                    exponent: &exponent,
                    fidelity: &fidelity,
                    time_step: self.time_step,
                },
                plane,
            )
        });
        Ok(image.with_channels(channels.collect()))
    }
}

impl Stv {
    fn run(&self, cpu: Cpu, flow: &Flow, start: &Plane) -> Plane {
        let mut current = start.clone();
        for _ in 0..self.steps {
            let next = flow.step(cpu, &current);
            let has_settled =
                self.tolerance > 0.0 && nsde(&current, &next) < f64::from(self.tolerance);
            current = next;
            if has_settled {
                break;
            }
        }
        current
    }
}

/// To whole vectors. The columns past the last are ignored.
fn widened(plane: &Plane) -> Plane {
    from_rows(
        (plane.nrows(), plane.ncols().next_multiple_of(LANES)),
        |y, out| pad_row(row(plane, y), 0, out),
    )
}

/// The normalized step difference energy. Rows are summed in order, whatever the threads.
pub(super) fn nsde(before: &Plane, after: &Plane) -> f64 {
    let of_row = |(before, after): (&[f32], &[f32])| {
        let change: f32 = before
            .iter()
            .zip(after)
            .map(|(a, b)| (a - b) * (a - b))
            .sum();
        [change, after.iter().map(|b| b * b).sum()]
    };
    let rows = flat(before)
        .par_chunks(before.ncols())
        .zip(flat(after).par_chunks(before.ncols()));
    let sums: Vec<[f32; 2]> = rows.map(of_row).collect();

    let [change, energy] = [0, 1].map(|i| sums.iter().map(|sum| f64::from(sum[i])).sum::<f64>());
    change / (energy * before.len() as f64).max(f64::MIN_POSITIVE)
}
