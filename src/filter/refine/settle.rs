//! The last stage: runs `steady`, since the stages before it decide each frame on its own.

use super::outlines::OUTLINES_MOVED;
use super::rematch::OTHER_VIEWS;
use crate::error::Result;
use crate::filter::spec::args::Args;
use crate::filter::spec::descriptor::{Filter, Unchanged};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::notes::Noted;
use crate::filter::spec::param::Values;
use crate::filter::spec::reach::Reach;
use crate::filter::steady;

pub fn reach(values: &Values) -> Reach {
    let frames = values.number("steady").unwrap_or(0.0) as usize;
    Reach {
        before: frames,
        after: frames,
    }
}

pub fn build(args: &Args, input: &StepInput) -> Result<Box<dyn Filter>> {
    let frames = args.count("steady");
    let was_rematched = input.noted(OTHER_VIEWS) != Some(&Noted::Number(0.0));
    let was_changed = input.is_noted_on(OUTLINES_MOVED) || was_rematched;
    Ok(match frames > 0 && was_changed {
        true => steady::with_defaults(frames),
        false => Box::new(Unchanged),
    })
}
