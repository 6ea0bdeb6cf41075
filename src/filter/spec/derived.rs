//! The parameters whose defaults follow the facts of a shot, and the notes on those facts.

use super::args::Args;
use super::input::StepInput;
use super::notes::Noted;
use super::param::{Kind, Param};
use crate::analysis::alignment::MatchedView;
use crate::analysis::{DamageEstimate, Sampling};
use crate::frame::Coding;

pub const NOISE: Param = Param::new(
    "noise",
    Kind::Real(0.0, 100.0),
    "The noise's standard deviation, in 8-bit levels. Default: estimated for each shot.",
);

pub const SAMPLING: Param = Param::new(
    "sampling",
    Kind::Choice(&["points", "averages"]),
    "Whether low-resolution depth holds point samples or averages of several pixels. Scalers and \
     networks produce averages. Default: detected from each shot's edges.",
);

/// The `noise` given, or else the estimate.
pub fn noise(args: &Args, input: &StepInput) -> f32 {
    let estimated = input.facts.noise.unwrap_or(0.0);
    args.levels_or(NOISE.name, (estimated * 10.0).round() / 10.0)
}

/// The `sampling` given, or else the one detected. Coded depth has blurred edges either way.
pub fn sampling(args: &Args, input: &StepInput, is_coded: bool) -> Sampling {
    let likely = match is_coded {
        true => Sampling::Averages,
        false => Sampling::of(input.facts.mixed_edges.unwrap_or(0.0)),
    };
    match args.word_or(SAMPLING.name, likely.name()) {
        "points" => Sampling::Points,
        _ => Sampling::Averages,
    }
}

/// The shot's kind of depth and its QP, which the report then lists with the filter's settings.
pub fn damage<'a>(args: &Args, input: &'a StepInput) -> &'a DamageEstimate {
    let estimate = input.damage();
    args.note("depth", Noted::Word(estimate.kind().name()));
    args.note("damaged", Noted::Switch(estimate.qp.is_some()));
    args.note("qp_from", Noted::Word(estimate.source()));
    if let Some(qp) = estimate.qp.or(estimate.coding.equivalent_qp()) {
        args.note("qp", Noted::Number(qp.into()));
    }
    estimate
}

/// For a filter that has nothing to do but undo coding damage.
pub fn warn_if_undamaged(args: &Args, input: &StepInput) {
    let estimate = input.damage();
    if estimate.qp.is_none() && estimate.coding == Coding::Unknown && !input.facts.is_blank {
        args.warn(
            "a shot has no QP and shows no coding damage, so it is left as it is; if it was \
             coded, give --qp (`qp` in a job); if it is noisy, use lat-rtv; if it was estimated, \
             use refine",
        );
    }
}

/// The other views that line up with this one, the best first. A view counts only if its depth and
/// this one's have their textures' sizes.
pub fn other_views(args: &Args, input: &StepInput) -> Vec<MatchedView> {
    let views = &input.facts.other_views;
    if views.matched.is_empty() && views.refused > 0 {
        args.warn(
            "no other view lines up with this one where the camera file predicts, so none is \
             used; check the camera file and the names of the views",
        );
    }
    let is_full_size = |other: &&MatchedView| {
        input.texture == Some(input.dim) && input.full_size_views.contains(&other.view)
    };
    views.matched.iter().filter(is_full_size).cloned().collect()
}
