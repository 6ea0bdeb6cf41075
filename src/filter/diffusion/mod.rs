//! Anisotropic diffusion: the six LAT-AD variants (Zhao et al.), `auto`, and Perona-Malik.

mod kernel;
#[cfg(test)]
mod reference;
mod schedule;

pub(super) use schedule::{Diffusion, Edge};

use super::activity;
use super::context::{Args, Context};
use super::descriptor::{Descriptor, Kind, Param, Run};
use crate::error::Result;
use crate::frame::Image;

/// The QP assumed for input that has none. Its setting does no harm even to depth coded at QP 16.
pub(super) const GENTLE_QP: i32 = 20;

const ITERATIONS: Kind = Kind::Whole(0, 10_000);
const RHO: Kind = Kind::Real(0.01, 1000.0);
const LAMBDA: Param =
    Param::new("lambda", Kind::Real(0.0, 0.25), "The time step. Above 0.25 it would diverge.").or(0.25);
const TOLERANCE: Param = Param::new(
    "tolerance",
    Kind::Real(0.0, 100.0),
    "Stop once the mean squared change of a step is below this. The journal tries 0.0001 and 0.001; 0 never stops.",
)
.or(0.0);

const fn params(rho: f64, interval: &'static str) -> [Param; 7] {
    [
        Param::new(
            "iterations",
            ITERATIONS,
            "Steps. Default: 11 below QP 37, else 21; with a tolerance, at most 1000.",
        ),
        Param::new("interval", Kind::Whole(1, 10_000), interval),
        Param::new("rho", RHO, "The edge threshold. Larger smooths more.").or(rho),
        LAMBDA,
        activity::LOW.or(1.0),
        activity::HIGH.or(30.0),
        TOLERANCE,
    ]
}

const FIXED: &str = "Steps between refreshes of the activity. Default: never.";
const TIMED: &str = "Steps between refreshes of the activity. Default: 1.";
const PERIODIC: &str = "Steps between refreshes of the activity. Default: 5 below QP 37, else 10.";
/// The square root of 300.
const RHO_I: f64 = 17.320_508_075_688_775;

const fn variant(names: [&'static str; 2], summary: &'static str, params: &'static [Param], run: Run) -> Descriptor {
    Descriptor { alias: Some(names[1]), check: activity::check, ..Descriptor::new(names[0], summary, params, run) }
}

/// Intervals below QP 37 and from it on. `None` never refreshes.
type Intervals = Option<[usize; 2]>;

macro_rules! variants {
    ($($constant:ident $name:literal $alias:literal $edge:ident $rho:expr, $help:ident $intervals:expr, $summary:literal;)*) => {$(
        pub const $constant: Descriptor = variant([$name, $alias], $summary, &params($rho, $help), |args, image, context| {
            lat_ad(args, image, context, Edge::$edge, $intervals)
        });
    )*};
}

variants! {
    FLAT "flat-ad" "flad-ad" Squared 30.0, FIXED None, "LAT-AD with the activity taken once.";
    TLAT "tlat-ad" "tlad-ad" Squared 30.0, TIMED Some([1, 1]), "LAT-AD with the activity refreshed every step.";
    PLAT "plat-ad" "plad-ad" Squared 30.0, PERIODIC Some([5, 10]), "LAT-AD with the activity refreshed periodically.";
    FLAT_I "flat-ad-i" "flad-ad-i" Linear RHO_I, FIXED None, "FLAT-AD with the second edge stop.";
    TLAT_I "tlat-ad-i" "tlad-ad-i" Linear RHO_I, TIMED Some([1, 1]), "TLAT-AD with the second edge stop.";
    PLAT_I "plat-ad-i" "plad-ad-i" Linear RHO_I, PERIODIC Some([5, 10]), "PLAT-AD with the second edge stop: the papers' best.";
}

fn lat_ad(args: &Args, image: &Image, context: &Context, edge: Edge, intervals: Intervals) -> Result<Image> {
    let (tolerance, coarse) = (args.number("tolerance"), usize::from(context.qp.is_some_and(|qp| qp >= 37)));
    if context.qp.is_none() && !args.has("iterations") && tolerance == 0.0 {
        args.warn(
            "the input has no QP, so the gentler setting for QP below 37 is used; give it with --qp (`qp` in a job)",
        );
    }
    let steps = args.count_or("iterations", if tolerance > 0.0 { 1000 } else { [11, 21][coarse] });
    let diffusion = Diffusion {
        steps,
        interval: args.count_or("interval", intervals.map_or(steps.max(1), |intervals| intervals[coarse])),
        edge,
        rho: args.number("rho"),
        lambda: args.number("lambda"),
        clip: (args.number("activity_min"), args.number("activity_max")),
        relative: true,
        tolerance,
    };
    Ok(diffusion.image(context.cpu, image))
}

pub const PERONA_MALIK: Descriptor = Descriptor::new(
    "perona-malik",
    "Baseline: diffusion with one edge threshold for the whole frame.",
    &[
        Param::new("iterations", ITERATIONS, "Steps.").or(11.0),
        Param::new("kappa", RHO, "The edge threshold, in 8-bit levels.").or(4.0),
        LAMBDA,
        TOLERANCE,
    ],
    |args, image, context| {
        // An activity clipped to one value is 1 everywhere.
        let plain = Diffusion { clip: (1.0, 1.0), ..Diffusion::fixed(args.count("iterations"), args.number("kappa")) };
        Ok(Diffusion { lambda: args.number("lambda"), tolerance: args.number("tolerance"), ..plain }
            .image(context.cpu, image))
    },
);

/// QP, steps and rho, chosen on the training scenes for both depth and view; `scripts/tune.py auto` searches them.
const AUTO_TABLE: [[f32; 3]; 9] = [
    [5.0, 0.0, 3.0],
    [10.0, 2.0, 5.0],
    [16.0, 4.0, 7.0],
    [22.0, 6.0, 9.0],
    [27.0, 8.0, 11.0],
    [31.0, 9.0, 13.0],
    [39.0, 11.0, 14.0],
    [45.0, 12.0, 15.0],
    [51.0, 12.0, 17.0],
];

/// What `auto` does at a QP, with its steps multiplied by `strength`.
pub(super) fn for_qp(args: &Args, qp: i32, strength: f32) -> Diffusion {
    let [_, steps, rho] = super::noise::look_up(&AUTO_TABLE, qp as f32);
    let steps = args.count_or("iterations", (steps * strength).round() as usize);
    Diffusion { relative: false, ..Diffusion::fixed(steps, args.number_or("rho", rho)) }
}

pub const AUTO: Descriptor = Descriptor::new(
    "auto",
    "LAT-AD with its strength chosen from each frame's QP. Real time, and the default.",
    &[Param::new(
        "strength",
        Kind::Real(0.0, 10.0),
        "Multiplies the steps. More favours the rendered view over depth PSNR.",
    )
    .or(1.0)],
    |args, image, context| {
        if image.channels.len() > 1 {
            args.warn("it is tuned for depth, and this input is colour; if it is depth, give --content depth");
        }
        let qp = args.qp_or(context, GENTLE_QP);
        args.note("qp", qp);
        Ok(for_qp(args, qp, args.number("strength")).image(context.cpu, image))
    },
);
