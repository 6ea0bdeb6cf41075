//! Reweights and solves `(R + lambda L) s = R f`. The right-hand side is always the input (journal,
//! Eq. 19).

use super::solver::System;
use super::weights::Weights;
use crate::context::Context;
use crate::error::Result;
use crate::filter::spec::descriptor::Filter;
use crate::filter::spec::notes::Notes;
use crate::frame::{Image, Plane, map, zip};
use crate::simd::Cpu;

pub struct Smoother {
    pub lambda: f32,
    pub weights: Weights,
    pub rounds: usize,
    pub tolerance: f32,
    pub cycles: usize,
}

/// What stays the same from round to round.
struct Problem<'a> {
    cpu: Cpu,
    image: &'a Image,
    input: &'a [Plane],
    /// 1 at known pixels, else 0.
    trust: Plane,
}

impl Filter for Smoother {
    fn apply(&self, image: &Image, context: &Context, notes: &mut Notes) -> Result<Image> {
        if self.lambda == 0.0 || image.is_void() {
            return Ok(image.clone());
        }
        let input = image.filled();
        let trust = image
            .known
            .as_ref()
            .map_or_else(|| Plane::ones(image.dim()), |known| map(known, f32::from));
        let problem = Problem {
            cpu: context.cpu,
            image,
            input: &input,
            trust,
        };

        let mut current = input.to_vec();
        let mut converged = true;
        for round in 0..self.rounds {
            converged &= self.round(&problem, round, &mut current);
        }
        if !converged {
            notes.warn(format!(
                "the solver did not converge in {} cycles; raise `cycles` or `tolerance`, or \
                 lower `lambda`",
                self.cycles
            ));
        }
        Ok(image.with_channels(current))
    }
}

impl Smoother {
    /// Whether every channel's solve converged.
    fn round(&self, problem: &Problem, round: usize, current: &mut [Plane]) -> bool {
        let weights = self.weights.in_round(round);
        let field = weights.field(
            problem.cpu,
            current,
            problem.image.known.as_ref(),
            self.lambda,
        );

        let mut shared: Option<System> = None;
        let mut converged = true;
        for (channel, (input, current)) in problem.input.iter().zip(current).enumerate() {
            let mut system = shared.take().unwrap_or_else(|| {
                let robust = weights
                    .data(current, input, round)
                    .map(|data| zip(&data, &problem.trust, |a, b| a * b));
                System::new(
                    problem.cpu,
                    robust.as_ref().unwrap_or(&problem.trust),
                    &field.links(channel, current),
                )
            });
            converged &= system
                .solve(input, current, self.tolerance, self.cycles)
                .is_some();
            shared = (!weights.differ_by_channel()).then_some(system);
        }
        converged
    }
}
