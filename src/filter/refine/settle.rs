//! The last stage: runs `steady`, since the stages before it decide each frame on its own.

use super::outlines::OUTLINES_MOVED;
use super::prepare::LOOKS_EXACT;
use super::rematch::OTHER_VIEWS;
use crate::error::Result;
use crate::filter::spec::args::Args;
use crate::filter::spec::descriptor::{Filter, Unchanged};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::Noted;
use crate::filter::spec::param::Values;
use crate::filter::spec::reach::Reach;
use crate::filter::steady;

/// Networks give edges with a steepness of up to about 0.5. Matchers and renderers give over 0.8.
const MAX_SOFT_STEEPNESS: f32 = 0.6;

pub fn reach(values: &Values) -> Reach {
    let frames = values.number("steady").unwrap_or(0.0) as usize;
    Reach {
        before: frames,
        after: frames,
    }
}

/// Only a network's relative depth has no true scale. In any other, what looks like a jump in scale
/// may be a camera that shakes.
fn looks_relative(input: &StepInput) -> bool {
    // These are the facts of the chain's input, before the other stages sharpened it.
    let edges = input.facts.edges;
    let is_soft = edges.is_some_and(|edges| edges.figures.steepness < MAX_SOFT_STEEPNESS);
    is_soft && !input.larger_is_farther
}

pub fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    let frames = args.count("steady");
    let was_rematched = input.noted(OTHER_VIEWS) != Some(&Noted::Number(0.0));
    let were_outlines_moved = input.is_noted_on(OUTLINES_MOVED) && !input.is_noted_on(LOOKS_EXACT);
    if frames == 0 || !(were_outlines_moved || was_rematched) {
        return Ok(Box::new(Unchanged));
    }
    let removes_drift = args.switch_or("drift", !was_rematched && looks_relative(input));
    Ok(steady::as_stage(frames, removes_drift))
}
